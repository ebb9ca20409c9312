"""What the command does with Rhock and LED files, besides running them."""

from pathlib import Path

from devices import DeviceTest, until

ROOT = Path(__file__).resolve().parents[2]


class RhockAndLed(DeviceTest):
    def output(self, *arguments):
        run = self.plain(*arguments)
        self.assertEqual(run.stderr, "")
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
            run = self.plain("run", "--fast", binary, status=70)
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

    def test_the_host_reaches_variables_and_events(self):
        counter = str(ROOT / "tests/scripts/rhock/files/counter.s")
        reader = self.write(
            "reader.s", "main:\npush 77 0\ncall printv\ncall println\nstop")
        self.to = ["--to", self.start_device("tcp://127.0.0.1:0")[1]]
        self.mote("push", counter)
        self.mote("set", counter, "heard", "0.25")
        self.mote("emit", "3", "1.5")
        until(lambda: self.get(counter, "heard") == "1.75")
        self.assertEqual(self.mote("push", reader, "--follow").stdout,
                         "1.75\n")
