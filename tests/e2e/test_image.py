"""Images: those of earlier releases, and the example of a host in C."""

import subprocess
from pathlib import Path

from harness import CommandTest

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures"


class Images(CommandTest):
    def test_version_1_still_runs(self):
        run = self.mote("run", "--fast", "--trace", "trace",
                        FIXTURES / "first.mbc", status=3)
        self.assertEqual(run.stdout, "Jammed Point(144, 0.745356)\nby 4 27\n")
        self.assertEqual((self.folder / "trace").read_text(),
                         "0 pin 13 1\n10 pin 13 0\n20 pin 13 1\n")

    def test_an_image_depends_on_the_source_alone(self):
        self.write("moved.mote", (FIXTURES / "first.mote").read_text())
        self.mote("build", FIXTURES / "first.mote", "-o", "a.mbc")
        self.mote("build", "moved.mote", "-o", "b.mbc")
        self.assertEqual((self.folder / "a.mbc").read_bytes(),
                         (self.folder / "b.mbc").read_bytes())

    def test_the_example_host_runs_its_native(self):
        self.mote("build", ROOT / "examples/beep.mote", "-o", "beep.mbc")
        subprocess.run(["cc", f"-I{ROOT}/include", ROOT / "examples/host.c",
                        *ROOT.glob("src/vm/*.c"), "-o", "host"],
                       cwd=self.folder, check=True)
        self.assertEqual(
            subprocess.check_output(["./host", "beep.mbc"], cwd=self.folder),
            b"beep at 440 Hz\nbeep at 880 Hz\nbeep at 1760 Hz\n")
