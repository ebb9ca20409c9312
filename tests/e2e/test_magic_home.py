"""--strip, against a mock Magic Home controller on loopback."""

import socket
import threading

from devices import DeviceTest, until

QUERY = "818a8b96"
LEGACY_QUERY = "ef0177"
ON, OFF = "71230fa3", "71240fa4"

# Power on, the colour (16, 32, 48), pattern 0x25 at the default speed, and the
# power off that ends every program.
SHOW = """
set 1 rcs
set 16 rcr
set 32 rcg
set 48 rcb
send
set 0x25 rgd
cmd
"""


def status(model, version):
    body = bytes([0x81, model, 0x23, 0x61, 0, 0, 0, 0, 0, 0, version, 0, 0])
    return body + bytes([sum(body) & 0xFF])


class Controller:
    """Keeps, in hex, all that each connection has sent it."""

    def __init__(self, replies):
        self.replies = replies
        self.connections = []
        self.peer = None
        self.socket = socket.socket()
        self.socket.bind(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.socket.getsockname()[1]}"
        self.thread = threading.Thread(target=self.serve, daemon=True)

    def switch_on(self):
        self.socket.listen()
        self.thread.start()

    def serve(self):
        while True:
            try:
                self.peer, _ = self.socket.accept()
            except OSError:
                return
            self.connections.append("")
            with self.peer:
                self.converse(self.peer)

    def converse(self, peer):
        try:
            while byte := peer.recv(1):
                self.connections[-1] += byte.hex()
                for request, reply in self.replies.items():
                    if self.connections[-1].endswith(request):
                        peer.sendall(reply)
        except OSError:
            pass

    def close(self):
        if self.thread.is_alive():
            self.socket.shutdown(socket.SHUT_RDWR)
        self.socket.close()


def current(model, version):
    """The replies of a current controller, which also answers "power on"."""
    return {QUERY: status(model, version),
            ON: bytes.fromhex("0f7123a3") + status(model, version)}


class MagicHome(DeviceTest):
    def controller(self, replies, on=True):
        controller = Controller(replies)
        self.addCleanup(controller.close)
        if on:
            controller.switch_on()
        return controller

    def assert_receives(self, controller, *connections):
        until(lambda: controller.connections == list(connections),
              lambda: f"got {controller.connections}, not {connections}")

    def show(self, controller):
        run = self.plain("run", self.write("show.sasm", SHOW),
                         "--strip", controller.address)
        self.assertEqual(run.stdout, "")
        return run.stderr

    def test_each_kind_gets_its_frames(self):
        for model, version, frames in [
                (0x33, 8, "3110203000000fa0" "6125100fa5"),
                (0x44, 9, "3110203000f00f90" "6125100fa5"),
                (0x35, 9, "311020300000f00f90" "38251064d1")]:
            with self.subTest(model=model):
                controller = self.controller(current(model, version))
                self.assertEqual(self.show(controller), "")
                self.assert_receives(controller, QUERY + ON + frames + OFF)

    def test_a_legacy_controller_is_asked_on_a_new_connection(self):
        reply = bytes.fromhex("6601234121000000000199")
        controller = self.controller({LEGACY_QUERY: reply})
        self.assertEqual(self.show(controller), "")
        self.assert_receives(
            controller, QUERY,
            LEGACY_QUERY + "cc2333" "56102030aa" "bb251044" "cc2433")

    def test_a_missing_controller_is_reported_once(self):
        said = self.show(self.controller({}, on=False))
        self.assertRegex(said, r"\Amote: warning: the strip at .*\n\Z")

    def test_tasks_go_on_until_the_controller_is_back(self):
        program = self.write("steps.mote", """
            strip.power(true)
            for red in 0..3 { strip.color(red, 0, 0) }
            print("ready")
            input.line()
            strip.color(0, 0, 9)
            input.line()
        """)
        controller = self.controller(current(0x44, 1), on=False)
        run = self.start("run", program, "--strip", controller.address)
        run.expect("ready")
        run.expect("reconnecting")
        controller.switch_on()
        first = QUERY + ON + "3102000000f00f32"
        self.assert_receives(controller, first)

        run.process.stdin.write(b"\n")
        run.process.stdin.flush()
        blue = "3100000900f00f39"
        self.assert_receives(controller, first + blue)
        controller.peer.shutdown(socket.SHUT_RDWR)
        self.assert_receives(controller, first + blue, QUERY + ON + blue)
        run.process.stdin.close()
        self.assertEqual((run.wait(), run.err.count("\n")), (0, 1))

    def test_a_device_drives_the_strip(self):
        controller = self.controller(current(0x44, 1))
        _, target = self.start_device("tcp://127.0.0.1:0",
                                      "--strip", controller.address)
        program = self.write("lamp.mote", "strip.color(1, 2, 3)")
        self.plain("push", program, "--to", target)
        self.assert_receives(controller, QUERY + "3101020300f00f36")

    def test_a_bad_address_is_wrong_usage(self):
        program = self.write("show.sasm", SHOW)
        for address in [":1", "127.0.0.1:0", "127.0.0.1:65536", "127.0.0.1:x"]:
            run = self.plain("run", program, "--strip", address, status=64)
            self.assertIn("is not HOST or HOST:PORT", run.stderr)
