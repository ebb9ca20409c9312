"""The two-file VM compiles quietly for every processor that Mote runs on."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"]
LEAST = ["-DMOTE_FLOATS=0", "-DMOTE_HEAP=0", "-DMOTE_FUSED=0", "-DMOTE_WIDE=0",
         "-DMOTE_THREADED=0"]
COMPILERS = [
    ["gcc"],
    ["clang"],
    ["avr-gcc", "-mmcu=atmega328p"],
    ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", "-ffreestanding"],
]


class Amalgamation(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.output(ROOT / "tools/amalgamate.py", ".")

    def output(self, *command):
        run = subprocess.run(command, cwd=self.folder, timeout=300,
                             capture_output=True, text=True)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return run.stdout

    def test_is_two_files(self):
        self.assertEqual(sorted(os.listdir(self.folder)), ["mote.c", "mote.h"])

    def test_compiles_without_a_warning(self):
        for compiler in COMPILERS:
            for options in [], LEAST:
                with self.subTest(compiler=compiler[0], options=options):
                    self.output(*compiler, *STRICT, *options, "-c", "mote.c")

    def test_every_global_name_has_the_prefix(self):
        self.output("gcc", "-c", "mote.c")
        names = self.output("nm", "-gj", "--defined-only", "mote.o").split()
        self.assertIn("mote_step", names)
        self.assertEqual([n for n in names if not n.startswith("mote_")], [])

    def test_the_header_is_cpp_too(self):
        self.output("clang", "-Wall", "-Werror", "-fsyntax-only", "-xc++",
                    "mote.h")
