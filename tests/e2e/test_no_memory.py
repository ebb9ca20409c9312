"""Each allocation of a command fails in turn, the C library's included. The
command must get by or say why not, and leave no file half written."""

import itertools
import subprocess
from pathlib import Path

from devices import DeviceTest, MOTE, until

SHIM = Path(__file__).with_name("failing_malloc.c")
FAILED = "[failed]"
PROGRAM = 'export var n = 7\npin.write(2, true)\nprint("n is {n}")\n'


class NoMemory(DeviceTest):
    def setUp(self):
        super().setUp()
        self.shim = self.folder / "shim.so"
        subprocess.run(["cc", "-shared", "-fPIC", SHIM, "-o", self.shim],
                       check=True)
        self.write("a.mote", PROGRAM)

    def failing(self, number):
        return {"LD_PRELOAD": str(self.shim), "FAILING": str(number)}

    def check(self, *words, makes=None):
        made = self.folder / (makes or "nothing")
        whole = self.plain(*words).stdout
        contents = makes and made.read_bytes()
        for number in itertools.count(1):
            made.unlink(missing_ok=True)
            before = set(self.folder.iterdir())
            done = self.plain(*words, status=None, env=self.failing(number))
            if FAILED not in done.stderr:
                self.assertGreater(number, 1)
                return
            with self.subTest(words=words, number=number, said=done.stderr):
                if done.returncode == 0:
                    self.assertEqual(done.stdout, whole)
                    self.assertEqual(makes and made.read_bytes(), contents)
                else:
                    self.assertIn(done.returncode, range(65, 75))
                    self.assertRegex(done.stderr, "(?i)error: .*memory")
                    self.assertEqual(set(self.folder.iterdir()), before)

    def test_compiling(self):
        self.write("a.sasm", "set 1 rcs\nsend\n")
        self.check("build", "a.mote", makes="a.mbc")
        self.check("dis", "a.mbc")
        self.check("asm", "a.sasm", "-o", "a.lsb", makes="a.lsb")

    def test_running(self):
        self.write("in", "5 pin 3 1\n")
        for trace in "a.txt", "a.vcd":
            self.check("run", "--fast", "a.mote", "--input", "in",
                       "--trace", trace, makes=trace)

    def test_steering_a_device(self):
        _, to = self.start_device("tcp://127.0.0.1:0")
        self.write("b.mote", "export var n = 7\nloop { wait 1h }\n")
        self.check("push", "--to", to, "--follow", "a.mote")
        self.plain("push", "--to", to, "b.mote")
        self.check("get", "--to", to, "b.mote", "n")

    def test_being_a_device(self):
        for listen in "tcp://127.0.0.1:0", "pty":
            for number in itertools.count(1):
                device = self.spawn(MOTE, "device", "--listen", listen,
                                    env=self.failing(number))
                with self.subTest(listen=listen, number=number):
                    self.check_device(device)
                device.kill()
                if FAILED not in device.err:
                    break

    def check_device(self, device):
        """It ends and says why, or it turns away one client at most."""
        def ended():
            return device.process.poll() is not None

        until(lambda: ended() or "listening" in device.err)
        if not ended():
            to = device.expect(r"listening on (\S+)\n")[1]
            for _ in range(2):
                if self.plain("ps", "--to", to, status=None).returncode == 0:
                    return
        self.assertIn(device.wait(), range(65, 75))
        self.assertRegex(device.err, "(?i)error: .*memory")
