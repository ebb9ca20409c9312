"""What the command does with Rhock and LED files, besides running them."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

MOTE = os.environ["MOTE"]
ROOT = Path(__file__).resolve().parents[2]


class RhockAndLed(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, *arguments):
        return subprocess.run([MOTE, *arguments], cwd=self.folder, timeout=60,
                              capture_output=True, encoding="utf-8")

    def output(self, *arguments):
        run = self.call(*arguments)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return run.stdout

    def test_objects_run_together(self):
        scripts = ROOT / "tests/scripts/rhock"
        first, second = scripts / "programs.s", scripts / "files/counter.s"
        self.output("asm", first, "--with", second, "-o", "a.rhobj")
        self.output("asm", second, "-o", "b.rhobj")
        self.assertEqual(
            self.output("run", "--fast", "a.rhobj", "--load", "b.rhobj"),
            "2\n2\n12\n0\n")

    def test_a_fault_in_a_binary_gives_the_byte(self):
        for text, binary, program, byte in [
                ("t.s", "t.rhobj", "main:\npush 1\nadd\n", 34),
                ("t.sasm", "t.lsb", "set 1 rgd\ndiv\n", 3)]:
            (self.folder / text).write_text(program)
            self.output("asm", text, "-o", binary)
            run = self.call("run", "--fast", binary)
            self.assertEqual(run.returncode, 70)
            self.assertIn(f"{binary}: byte {byte}: error:", run.stderr)

    def test_either_form_is_known_without_its_ending(self):
        for dialect, example in [("rhock", "beacon.s"),
                                 ("led", "sunrise.sasm")]:
            source = ROOT / "examples" / example
            (self.folder / "text").write_bytes(source.read_bytes())
            self.output("asm", source, "-o", "binary")
            traces = {self.output("run", "--fast", "--trace", "-",
                                  "--dialect", dialect, file)
                      for file in [source, "text", "binary"]}
            self.assertEqual(len(traces), 1)
            self.assertNotEqual(traces, {""})

    def test_the_examples_fit_an_uno(self):
        for example, most in [("beacon.s", 700), ("sunrise.sasm", 200)]:
            self.output("build", ROOT / "examples" / example,
                        "--board", "uno", "-o", "t.mbc")
            self.assertLess((self.folder / "t.mbc").stat().st_size, most)
