"""A test case that runs the command in a folder of its own."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

MOTE = os.environ["MOTE"]
DEADLINE_S = 60


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, contents):
        """Returns the name, to be passed on to the command."""
        data = contents.encode() if isinstance(contents, str) else contents
        (self.folder / name).write_bytes(data)
        return name

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def mote(self, *arguments, status=0, **options):
        options = {"stdout": subprocess.PIPE, "input": ""} | options
        run = subprocess.run([MOTE, *arguments], cwd=self.folder,
                             stderr=subprocess.PIPE, encoding="utf-8",
                             timeout=DEADLINE_S, **options)
        self.assertEqual(run.returncode, status, run.stderr)
        return run

    def refused(self, status, part, *arguments, **options):
        run = self.mote(*arguments, status=status, **options)
        self.assertIn(part, run.stderr)
        self.assertFalse(run.stdout)

    def start(self, *arguments, **options):
        """Returns the running process, which ends with the test."""
        options = {"stdin": subprocess.DEVNULL} | options
        process = self.enterContext(
            subprocess.Popen([MOTE, *arguments], cwd=self.folder, **options))
        self.addCleanup(process.kill)
        return process
