"""Macro: its tables cell by cell, imports, limits, hosts and small boards."""

import datetime
import operator
import os
import random
import re
import subprocess
from pathlib import Path

from devices import DeviceTest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "tests/scripts/macro"
PRINT = "invokestatic Console.WriteLine(x)\n"
THROWS = "throws"

SAMPLES = {"b": "#true", "by": "#7", "i": "#7", "d": "#^T02-01-1970",
           "e": "#{a}", "f": "#7.5", "s": '"7"'}

# For each cell that the table has: operands, and what they convert to.
CONVERSIONS = {
    "bcvtby": {"#true": "1", "#false": "0"},
    "bcvts": {"#true": "true", "#false": "false"},
    "bycvtb": {"#0": "false", "#2": "true"},
    "bycvti": {"#255": "255"},
    "bycvts": {"#200": "200"},
    "icvtb": {"#0": "false", "#256": "true"},
    "icvtby": {"#300": "44", "#-1": "255"},
    "icvtd": {"#0": "1970-01-01", "#-1": "1969-12-31 23:59:59",
              "#2147483647": "2038-01-19 03:14:07",
              "#-2147483648": "1901-12-13 20:45:52"},
    "icvte": {"#-5": "{-5}"},
    "icvtf": {"#3": "3", "#12345678": "1.23457e+07"},
    "icvts": {"#-2147483648": "-2147483648"},
    "dcvts": {"#^T05-06-0789T01:02": "0789-06-05 01:02:00"},
    "fcvtb": {"#0.25": "true", "#-0.0": "false"},
    "fcvtby": {"#257.9": "1"},
    "fcvti": {"#-2.9": "-2", "#1e20": "2147483647"},
    "fcvts": {"#0.1": "0.1", "#1e10": "1e+10"},
    "scvtb": {'"true"': "true", '" False "': "false", '"1"': THROWS,
              '"truer"': THROWS, '""': THROWS},
    "scvtby": {'"255"': "255", '"256"': THROWS, '"-1"': THROWS},
    "scvti": {'" +42 "': "42", '"-2147483648"': "-2147483648",
              '"2147483648"': THROWS, '"42949672970"': THROWS, '"1.5"': THROWS,
              '"-"': THROWS, '""': THROWS},
    "scvtd": {'"2024-02-29 13:05:00"': "2024-02-29 13:05:00",
              '"01/12/20T01:02:03.5"': "2020-12-01 01:02:03",
              '"9-SEP-1999"': "1999-09-09", '"29-02-1900"': THROWS,
              '"01-13-2020"': THROWS, '"0000-01-01"': THROWS,
              '"01-01-2020T24:00"': THROWS, '"01-Foo-2020"': THROWS,
              '""': THROWS},
    "scvte": {'"{ a b , c,A B}"': "{a b,c}", '"{ }"': "{}", '"a,b"': THROWS,
              '"{a,}"': THROWS, '"{a"': THROWS, '"{a}}"': THROWS, '""': THROWS},
    "scvtf": {'"-1.5"': "-1.5", '".5e+1"': "5", '"1e-07"': "1e-07",
              '"123456789012"': "1.23457e+11", '"0.000123"': "0.000123",
              '"1e99"': "inf", '"1,5"': THROWS, '"1e"': THROWS, '"."': THROWS},
}

COMPARISONS = {"ifeq": operator.eq, "ifne": operator.ne, "ifgt": operator.gt,
               "iflt": operator.lt, "ifge": operator.ge, "ifle": operator.le}


def attempts(pieces):
    """Code that prints what each piece pushes, or that it threw."""
    return "".join(
        f"pushh Exception,t{n}$\n{piece}\n{PRINT}poph\ngoto n{n}$\n"
        f't{n}$: pop\nsload "{THROWS}"\n{PRINT}n{n}$:\n'
        for n, piece in enumerate(pieces))


class MacroTest(DeviceTest):
    def output(self, text, *options, stdin=""):
        program = self.write("main.macro", text)
        return self.plain("run", "--fast", program, *options,
                          stdin=stdin).stdout.splitlines()

    def refusal(self, text):
        program = self.write("main.macro", text)
        return self.plain("check", program, status=65).stderr

    def check_attempts(self, cases):
        got = self.output(attempts(cases))
        self.assertEqual(dict(zip(cases, got)), cases)


class Tables(MacroTest):
    def test_each_conversion_that_the_table_has(self):
        self.check_attempts({
            f"{name.split('cvt')[0]}load {operand}\n{name}": result
            for name, cases in CONVERSIONS.items()
            for operand, result in cases.items()})

    def test_each_conversion_gives_its_type(self):
        operands = {name: next(iter(cases))
                    for name, cases in CONVERSIONS.items()}
        self.check_attempts({
            f"{name} {operand}\n{prefix}store r0\nsload \"ok\"":
                "ok" if prefix == name.split("cvt")[1] else THROWS
            for name, operand in operands.items() for prefix in SAMPLES
            if (prefix, name[-2:]) != ("i", "by")})

    def test_each_conversion_that_the_table_lacks(self):
        lacking = [(source, f"cvt{target}")
                   for source in SAMPLES for target in SAMPLES
                   if f"{source}cvt{target}" not in CONVERSIONS]
        self.assertEqual(len(lacking), 49 - 22)
        errors = self.refusal("".join(f"{a}{b}\n" for a, b in lacking))
        self.assertEqual(
            re.findall(r":(\d+):1: error: there is no conversion", errors),
            [str(line + 1) for line in range(len(lacking))])
        self.check_attempts({f"{source}load {SAMPLES[source]}\n{bare}": THROWS
                             for source, bare in lacking})

    def test_each_conditional_in_both_forms(self):
        truths = {(name, f"#{number}"): compare(number, 0)
                  for name, compare in COMPARISONS.items()
                  for number in (-1, 0, 1, -0.5, 0.0, 0.5)}
        for yes, no, operand, other in (
                ("iftrue", "iffalse", "#true", "#false"),
                ("ifnull", "ifnotnull", "#null", "#0")):
            truths |= {(yes, operand): True, (yes, other): False,
                       (no, operand): False, (no, other): True}
        cases = {}
        for n, ((name, operand), truth) in enumerate(truths.items()):
            cases[f"load {operand}\n{name}b"] = str(truth).lower()
            cases[f"bload_true\nload {operand}\n{name} y{n}$\n"
                  f"iffalseb\ny{n}$:"] = str(truth).lower()
        self.check_attempts(cases)

    def test_the_calendar_agrees_with_pythons(self):
        first = datetime.date.min
        chance = random.Random(5)
        days = [0, (datetime.date.max - first).days,
                *(chance.randrange(3_652_059) for _ in range(150))]
        cases = {}
        for count in days:
            day = first + datetime.timedelta(count)
            cases[f"dadd #^T{first}, #{count}"] = str(day)
            cases[f"dsub #^T{day}, #^T{first}"] = str(count)
            cases[f'scvtd "{day}"\ndsub #^T{first}'] = str(count)
        self.check_attempts(cases)


class Imports(MacroTest):
    def test_entries_and_methods_of_other_files(self):
        self.write("Base.macro", '.table\nstring AReallyBigString = "big"\n'
                   "int count\n")
        self.write("Tools.macro", ".import Base\n.method void Count()\n"
                   "iadd G^count, #1, G^count\n")
        self.assertEqual(self.output(
            ".import Tools\n.import Base\n.table\nint count = 9\n"
            ".method void Main()\ncall Count()\ncall g^Tools.Count()\n"
            f"sload G^AReallyBigString\n{PRINT}load G^count\n{PRINT}"
            f'load count\n{PRINT}load ("G^count")\n{PRINT}'),
            ["big", "2", "9", "2"])
        self.assertIn("did you mean 'G^count'",
                      self.refusal(".import Base\nload count\n"))

    def test_a_cycle_is_refused(self):
        self.write("Other.macro", ".import main\n")
        self.assertIn("Other.macro:1:9: error: import cycle",
                      self.refusal(".import Other\n"))


class Limits(MacroTest):
    def check_edge(self, limit, program, complaint):
        self.plain("check", self.write("edge.macro", program(limit)))
        self.assertIn(complaint, self.refusal(program(limit + 1)))

    def test_brackets(self):
        self.check_edge(
            256, lambda n: f".table\nint a[1]\nload {'a[' * n}#0{']' * n}\n",
            "at most 256 pairs")

    def test_parameters(self):
        self.check_edge(
            100, lambda n: f".method M({', '.join(['object'] * n)})\n",
            "at most 100 parameters")

    def test_array_length(self):
        self.check_edge(1 << 24, lambda n: f".table\nbyte a[{n}]\n",
                        "from 0 to 16777216")

    def test_classes_of_the_host(self):
        self.check_edge(
            18, lambda n: "".join(f".native C{i}.new()\n" for i in range(n)),
            "at most 18 classes")

    def test_deferred_operands(self):
        table = ".table\n" + "".join(f"int n{i}\n" for i in range(100))
        self.assertIn("at most 50000",
                      self.refusal(table + 'move #1, ("n1")\n' * 501))

    def test_import_depth(self):
        def chain(length):
            for i in range(length):
                self.write(f"f{i}.macro", f".import f{i - 1}\n" if i else "")
            return f".import f{length - 1}\n"

        self.check_edge(64, chain, "at most 64 deep")

    def test_deep_stacks_and_many_entries(self):
        stores = "".join(f"store v{i}\n" for i in range(200))
        loads = "".join(f"add v{i}\n" for i in range(200))
        self.assertEqual(
            self.output("iload_2\nfload #0.5\n" * 100 + stores + "iload_0\n" +
                        loads + PRINT), ["250"])

    def test_running_out_of_memory_can_be_caught(self):
        self.assertEqual(
            self.output("pushh Exception,full$\n1$: iload_1\ngoto 1$\nfull$:\n"
                        "invokevirtual get_Message()\n" + PRINT,
                        "--memory", "20000"), ["out of memory"])

    def test_typed_programs_need_no_heap(self):
        for name in ("threads/locks_are_fair", "exceptions/cascade",
                     "control/gosub", "control/special_registers"):
            with self.subTest(name):
                self.plain("build", str(SCRIPTS / f"{name}.macro"),
                           "--board", "uno", "-o", "image.mbc")


class Hosts(MacroTest):
    def survey(self, answers, status=0):
        return self.plain("run", str(ROOT / "examples/survey.macro"),
                          stdin=answers, status=status).stdout.splitlines()

    def test_the_survey_branches_and_recovers(self):
        age = "How old are you?"
        again = "Please give a number of years, such as 30."
        self.assertEqual(self.survey("9\nChess\n"), [
            age, "What is your favourite game?", "Chess sounds fun.",
            "Thank you."])
        self.assertEqual(self.survey("old\n-4\n40\nwater, Tea\n"), [
            age, again, age, again, age,
            "Which drinks do you like? Put commas between them.",
            "Your hot drinks: {Tea}", "Thank you."])
        self.assertEqual(self.survey("", status=1)[-1], "Let us stop there.")

    def test_a_c_host_adds_a_class_and_takes_control(self):
        sources = [ROOT / "examples/tally.c", *ROOT.glob("src/vm/*.c"),
                   *ROOT.glob("src/device/*.c")]
        subprocess.run([os.environ.get("CC", "cc"), f"-I{ROOT}/include",
                        f"-I{ROOT}/src", *sources, "-o", "tally"],
                       cwd=self.folder, check=True, timeout=120)

        def run(program):
            self.plain("build", program, "-o", "image.mbc")
            return subprocess.run(
                ["./tally", "image.mbc"], cwd=self.folder, check=True,
                text=True, capture_output=True, timeout=30).stdout.splitlines()

        self.assertEqual(run(str(ROOT / "examples/tally.macro")), [
            "host: a tally for tea", "host: was handed halfway",
            "host: goes on", "out of range", "5", "1"])
        # The class shares the name Add with List, and one call meets both.
        self.assertEqual(run(self.write("both.macro", """
            .native Tally.new(string)
            .native Tally.Add(int)
            .native int Tally.get_Votes()
            .method Main()
                sload "x"
                new Tally(string)
                store r0
                load r0
                call Give(object)
                new List()
                call Give(object)
                load r0
                invokevirtual Votes
                icvts
                new Question(string)
                invokevirtual Ask()
            .method Give(object to)
                load to
                iload_3
                invokevirtual Add(x)
        """)), ["host: a tally for x", "host: was handed 3"])

    def check_hand_overs(self, command):
        def answer(line):
            command.process.stdin.write(line)
            command.process.stdin.flush()

        command.expect("tick\n")
        self.assertEqual(command.out, "ready\ntick\n")
        answer(b"\n")
        command.expect("Name\\?\nName\\?\n")
        answer(b"Ada\n")
        self.assertEqual(command.wait(), 0)
        self.assertEqual(command.out, "ready\ntick\nName?\nName?\nAda\n")

    def hand_over_program(self):
        return self.write("hands.macro", f"""
            .method Main()
                thread Tick, t
                start t
                wait "ready"
                sload "Name?"
                new Question(string)
                store q
                load q
                invokevirtual Show()
                load q
                invokevirtual Ask()
                load q
                invokevirtual get_Response()
                {PRINT}
            .method Tick()
                wait #50
                sload "tick"
                {PRINT}""")

    def test_run_waits_to_be_continued(self):
        self.check_hand_overs(self.start("run", self.hand_over_program()))

    def test_a_device_waits_to_be_continued(self):
        self.to = ["--to", self.start_device("tcp://127.0.0.1:0")[1]]
        self.check_hand_overs(
            self.start("push", self.hand_over_program(), "--follow"))

    def test_global_entries_can_be_read_and_set_on_a_device(self):
        self.to = ["--to", self.start_device("tcp://127.0.0.1:0")[1]]
        self.mote("push", self.write(
            "level.macro", '.table\nint level = 4\n1$: wait #10\ngoto 1$\n'))
        self.assertEqual(self.get("level.macro", "level"), "4")
        self.mote("set", "level.macro", "level", "9")
        self.assertEqual(self.get("level.macro", "level"), "9")
