"""What the tests of the real firmware share, and what holds on every board."""

import bisect
import re
import sys
from pathlib import Path

from devices import FIXTURES, DeviceTest, until

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools/rigs"))
import boards  # noqa: E402

PROGRAMS = FIXTURES / "boards"


class FirmwareTest(DeviceTest):
    """Has `self.board`, powered on with an empty store.

    Any test fails if the C stack has come so near its end that an interrupt at
    the deepest point, taking INTERRUPT_STACK bytes, would have overrun it.
    """

    def new_board(self):
        raise NotImplementedError

    def setUp(self):
        super().setUp()
        self.power_on()
        self.addCleanup(self.power_off)

    def power_on(self):
        self.board = self.new_board()
        self.to = ["--to", self.board.target]

    def power_off(self):
        with self.board:
            self.assertGreaterEqual(self.board.stack()[1], self.INTERRUPT_STACK)

    def power_cycle(self):
        self.power_off()
        self.power_on()

    def push(self, text, *options, status=0):
        return self.mote("push", self.write("app.mote", text), *options,
                         status=status)

    def output_of(self, text):
        return self.push(text, "--follow").stdout

    def next_changes(self, pin, count):
        self.board.changes.clear()
        return self.board.wait_for_changes(pin, count)


class UnoTest(FirmwareTest):
    NAME = "uno"
    FIRMWARE = boards.FIRMWARE / "uno.elf"
    INTERRUPT_STACK = 32

    def new_board(self):
        return boards.Uno(self.folder, self.FIRMWARE)


class MicrobitTest(FirmwareTest):
    NAME = "microbit"
    INTERRUPT_STACK = 160

    def new_board(self):
        return boards.Microbit(self.folder)


class LiveLink:
    """Tests for any FirmwareTest to inherit."""

    def test_a_spinning_loop_is_replaced(self):
        self.push("loop { }")
        self.assertEqual(self.output_of('print("replaced")'), "replaced\n")

    def test_a_flood_of_prints_is_replaced(self):
        self.push('loop { print("and on", 1.5) }', "--save")
        self.power_cycle()
        self.assertEqual(self.output_of('print("replaced")'), "replaced\n")

    def test_a_saved_program_starts_at_power_on(self):
        self.push("task t every 20ms { pin.toggle(12) }", "--save")
        self.push("task t every 20ms { pin.toggle(13) }", "--save")
        self.push("task t every 20ms { pin.toggle(8) }")
        self.power_cycle()
        self.board.wait_for_changes(13, 4)
        self.assertEqual({change.pin for change in self.board.changes}, {13})
        self.mote("rm", "app")
        self.power_cycle()
        self.assertNotIn("app", self.mote("ps").stdout)

    def test_get_and_set_reach_into_a_busy_loop(self):
        self.push("var given = 0\nvar less = 0\nloop { less = given - 1 }")
        self.mote("set", "app.mote", "given", "-2147483648")
        until(lambda: self.get("app.mote", "less") == "2147483647")

    def test_a_fault_is_kept_and_has_its_line(self):
        self.push("var zero = int(pin.read(8))\n"
                  "fn share(n: int) -> int {\n"
                  "    return n / zero\n"
                  "}\n"
                  "print(share(1))\n", "--save")
        self.power_cycle()
        self.start("monitor", "app.mote").expect(
            r"app\.mote:3:\d+: .*DivideByZero")

    def test_what_does_not_fit_leaves_the_old_program(self):
        self.push("task t every 20ms { pin.toggle(13) }")
        refusal = self.push("var a = [0; 4000]\na[time.ms()] = 1\nprint(a[0])",
                            status=65)
        self.assertRegex(refusal.stderr, r"\d+ (more )?bytes")
        self.next_changes(13, 2)

    def test_a_programs_signals_end_with_it(self):
        self.push("pin.pwm(6, 0.5); wait 1h")
        self.next_changes(6, 4)
        self.push("task t every 20ms { pin.toggle(13) }")
        self.next_changes(13, 2)
        self.next_changes(13, 2)
        self.assertNotIn(6, [change.pin for change in self.board.changes])


class BoardTable:
    """Tests that `mote build --board NAME` agrees with the firmware."""

    def builds(self, file):
        return self.plain("check", file, "--board", self.NAME,
                          status=None).returncode == 0

    def test_the_table_has_the_firmwares_memory(self):
        self.push("print(1)")
        built = self.plain("build", "app.mote", "--board", self.NAME)
        memory = re.search(r"'s (\d+)", built.stdout + built.stderr)[1]
        self.assertRegex(self.mote("ps").stdout.replace(",", ""),
                         rf"of {memory}\b")

    def test_the_largest_program_that_builds_runs(self):
        def array_of(cells):
            return self.write("app.mote", f"var a = [0; {cells}]\n"
                              "a[time.ms() & 1] = 7\nprint(a[0] + a[1])")
        too_many = bisect.bisect(range(4096), False, lo=2,
                                 key=lambda n: not self.builds(array_of(n)))
        self.assertEqual(
            self.mote("push", array_of(too_many - 1), "--follow").stdout, "7\n")

    def test_the_table_has_the_firmwares_natives(self):
        offered = self.mote("ps", "--natives").stdout
        listed = (boards.ROOT / "src/device/native_list.h").read_text()
        table = (boards.ROOT / "src/compiler/boards.c").read_text()
        row = re.search(rf'"{self.NAME}",[^}}]*', table)[0]
        lacks = tuple(re.findall(r'"(.+?)"', row)[1:])
        signatures = re.findall(r'NATIVE\("(.+?)"', listed)
        self.assertEqual(
            [each for each in signatures if each not in offered],
            [each for each in signatures if each.startswith(lacks)])


class SameAsSimulator:
    """Tests for a FirmwareTest that has `push_with_inputs()` to inherit."""

    INPUTS = [boards.Change(200, 2, 0), boards.Change(300, 2, 1),
              boards.Change(700, 8, 1), boards.Change(800, 2, 0)]

    def assert_same_output(self, path):
        simulated = self.plain("run", "--fast", str(path))
        self.assertTrue(simulated.stdout)
        self.assertEqual(self.mote("push", str(path), "--follow").stdout,
                         simulated.stdout)

    def test_programs_print_what_they_do_in_the_simulator(self):
        for name in "arithmetic", "floats", "maths", "tasks":
            with self.subTest(name):
                self.assert_same_output(PROGRAMS / f"{name}.mote")
                self.mote("stop", name)

    def test_inputs_and_timers_come_in_the_simulators_order(self):
        program = str(PROGRAMS / "inputs.mote")
        self.write("inputs", "".join(f"{ms + 10} pin {pin} {level}\n"
                                     for ms, pin, level in self.INPUTS))
        simulated = self.plain("run", "--fast", "--input", "inputs", program,
                               status=3)
        self.assertEqual(len(simulated.stdout.splitlines()), 6)
        push = self.push_with_inputs(program, self.INPUTS)
        self.assertEqual((push.wait(), push.out), (3, simulated.stdout))
