"""The script tests, on the ESP8266's processor in QEMU.

There an unaligned access traps. The image and the VM's buffer lie at odd
addresses, to tempt it.
"""

import subprocess
import sys
from pathlib import Path

from devices import DeviceTest
from firmware import PROGRAMS, boards

TESTS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(TESTS))
import script_test  # noqa: E402


def runs_by_itself(script):
    """The rig has no inputs, options or time limit, and compiles nothing."""
    return (script.output and script.status != script_test.REFUSED
            and not (script.args or script.typed or script.drives))


class Lx106(DeviceTest):
    def run_there(self, paths):
        """Returns each program's output and exit status."""
        with (self.folder / "images").open("w+b") as images:
            for path in paths:
                self.plain("build", str(path), "-o", "image.mbc")
                image = (self.folder / "image.mbc").read_bytes()
                images.write(len(image).to_bytes(4, "little") + image)
            images.seek(0)
            done = subprocess.run(
                ["qemu-system-xtensa", "-M", "sim", "-cpu", "lx106",
                 "-semihosting", "-display", "none", "-monitor", "none",
                 "-serial", "none",
                 "-kernel", boards.FIRMWARE / "lx106-rig.elf"],
                stdin=images, stdout=subprocess.PIPE, timeout=120)
        *results, _ = done.stdout.split(b"\xff\xfe")
        self.assertEqual((done.returncode, len(results)), (0, len(paths)),
                         paths[len(results):][:1])
        return [(result[:-1].decode(), result[-1]) for result in results]

    def test_the_languages_scripts_pass(self):
        scripts = {path: script
                   for path in sorted(TESTS.glob("scripts/mote/*/*.mote"))
                   if runs_by_itself(script := script_test.read_script(path))}
        self.assertGreater(len(scripts), 60)
        for path, (output, status) in zip(scripts, self.run_there([*scripts])):
            with self.subTest(str(path.relative_to(TESTS))):
                self.assertEqual((script_test.lines_of(output), status),
                                 (scripts[path].output, scripts[path].status))

    def test_programs_print_what_they_do_in_the_simulator(self):
        paths = [PROGRAMS / name for name in (
            "arithmetic.mote", "floats.mote", "maths.mote", "tasks.mote",
            "threads.macro")]
        self.assertEqual(
            self.run_there(paths),
            [(self.plain("run", "--fast", str(path)).stdout, 0)
             for path in paths])
