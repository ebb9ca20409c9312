"""The Arduino library's sketches, built from its zip, on an Uno in simavr."""

import zipfile

from firmware import LiveLink, UnoTest, boards

SKETCHES = boards.FIRMWARE / "sketches"


class SerialLink(LiveLink, UnoTest):
    FIRMWARE = SKETCHES / "SerialLink.elf"

    def test_edges_and_analog_inputs(self):
        self.board.play([boards.Change(0, 15, 0.75), boards.Change(20, 2, 0)],
                        after=13)
        self.assertEqual(self.output_of(
            'on falling(2) { print("{pin.analog(15):.2}"); exit(0) }\n'
            "pin.mode(2, PULLUP); wait 5ms; pin.write(13, true)"), "0.75\n")

    def test_the_zip_is_laid_out_as_the_ide_wants(self):
        with zipfile.ZipFile(boards.FIRMWARE / "Mote.zip") as library:
            self.assertEqual(
                {name.split("/")[0] for name in library.namelist()}, {"Mote"})
            self.assertRegex(library.read("Mote/library.properties").decode(),
                             r"\nversion=\d+\.\d+\.\d+\n")


class AddNative(UnoTest):
    FIRMWARE = SKETCHES / "AddNative.elf"

    def test_a_program_calls_the_sketchs_native(self):
        self.assertEqual(self.output_of(
            "native fn reverse(byte: int) -> int\n"
            "print(reverse(3))\n"
            "try { reverse(256) } catch e { print(e) }"), "192\nOutOfRange\n")
