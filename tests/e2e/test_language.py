"""The parts of the Mote language that need pins, other programs or C."""

import subprocess
import sys
from pathlib import Path

from harness import MOTE, CommandTest

ROOT = Path(__file__).resolve().parents[2]


class Language(CommandTest):
    def output(self, *arguments):
        run = self.mote("run", "--fast", *arguments)
        self.assertEqual(run.stderr, "")
        return run.stdout.splitlines()

    def test_handlers_see_their_edges(self):
        program = self.write("edges.mote", """
            var button = 2
            on rising(button) { print("rising") }
            on falling(button) { print("falling"); return }
            on change(button) { print("change") }
            on change(3) { print("other pin") }
        """)
        inputs = self.write("in", "10 pin 2 1\n20 pin 2 0\n30 pin 2 1\n")
        self.assertEqual(
            self.output(program, "--input", inputs, "--for", "1s"),
            ["rising", "change", "falling", "change", "rising", "change"])

    def test_events_reach_other_programs(self):
        declaration = "event said(word: string, n: int)\n"
        listener = self.write(
            "listener.mote", declaration + "on said(w, n) { print(w, n) }")
        talker = self.write(
            "talker.mote",
            declaration + 'for i in 0..9 { emit said("w{i}", i) }')
        self.assertEqual(self.output(talker, listener),
                         [f"w{i} {i}" for i in range(9)])

    def test_a_fault_names_each_file_and_line(self):
        self.write("motor.mote",
                   "fn ratio(n: int) -> int {\n    return 1 / n\n}\n")
        run = self.mote("run", self.write(
            "robot.mote",
            'import "motor.mote"\nfn drive() {\n    print(motor.ratio(0))\n}\n'
            "task t {\n    drive()\n}\n"), status=70)
        self.assertRegex(
            run.stderr, r"(?s)motor\.mote:2:.*DivideByZero.*robot\.mote:3:"
                        r".*robot\.mote:6:")

    def test_the_examples_run(self):
        # One with a native of its own needs a host of its own.
        examples = [path for path in sorted(ROOT.glob("examples/*.mote"))
                    if b"native fn" not in path.read_bytes()]
        self.assertTrue(examples)
        inputs = self.write("in", "100 pin 2 0\n200 pin 2 1\n")
        for example in examples:
            with self.subTest(example.name):
                self.assertTrue(self.output(example, "--for", "2s", "--input",
                                            inputs, "--trace", "-"))

    def test_random_programs_agree_with_c(self):
        run = subprocess.run(
            [sys.executable, ROOT / "tests/differential/compare.py", MOTE],
            capture_output=True, text=True, timeout=600)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
