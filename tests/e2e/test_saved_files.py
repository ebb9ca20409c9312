"""Every form of text, as people save it and paste it."""

import os
import re

from harness import CommandTest

EVERY_BUILD = True

# Each ending's clean file, and its trace. A "~" is a space between two words,
# and 0.5 or 15 is a number that someone might write with a comma.
FORMS = {
    ".mote": ('// café\nvar x =~0.5\nprint("né{x}")\n', "né0.5\n"),
    ".uzi": ("task t() {\n  write(D9,~0.5);\n}\n\"café\"\n", "0 pin 9 0.502\n"),
    ".uza": ("; café\nglobal half~0.5\nglobal pin 9\ntask t running\n"
             "read_global pin\nread_global half\nprim_call write\n",
             "0 pin 9 0.502\n"),
    ".uzb": ("0, 0, 15, 1, 2, 7, 63, 0, 0, 0,~4, 9,\n"
             "128, 3, 132, 131, 161, 0\n", "0 pin 9 0.502\n"),
    ".s": ('# café\nmain:\n  push "né"\n  call prints\n  push~15\n'
           "  call printv\n  call println\n  kill\n", "né15\n"),
    ".esp": ("// café\nuint $x =~15\nprint 'né', $x, 0ah\n", "né15\n"),
    ".bin": ("09 02 41\n09~02 0a\n", "A\n"),
    ".sasm": ("# café\nset 1 rcs\nset~15 rcr\nsend\n",
              "0 power on\n0 rgb 15 0 0\n0 power off\n"),
    ".macro": ('// café\nsload "né"\ninvokestatic Console.WriteLine(string)\n'
               "fload~#0.5\ninvokestatic Console.WriteLine(float)\n",
               "né\n0.5\n"),
    ".input": ("# café\n10 pin 2~1\n20 pin 14 0.5\n", "1 0.5\n"),
}
LISTENER = "wait 30ms; print(int(pin.read(2)), pin.analog(14))"

SAVED = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "trailing blanks": lambda text: text.replace("\n", " \t\n"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last newline": lambda text: text.rstrip(),
}


class SavedFiles(CommandTest):
    def arguments(self, name):
        files = [name]
        if name.lower().endswith(".input"):
            files = [self.write("listener.mote", LISTENER), "--input", name]
        return "run", "--fast", "--for", "1s", "--trace", "-", *files

    def check(self, name, contents, trace, **options):
        run = self.mote(*self.arguments(self.write(name, contents)), **options)
        self.assertEqual((run.stdout, run.stderr), (trace, ""))

    def check_cause(self, ending, contents, cause):
        with self.subTest(ending=ending, cause=cause):
            self.refused(65, cause,
                         *self.arguments(self.write("a" + ending, contents)))

    def test_the_way_of_saving_changes_nothing(self):
        for ending, (text, trace) in FORMS.items():
            for way, save in SAVED.items():
                with self.subTest(ending=ending, way=way):
                    self.check("a" + ending, save(text.replace("~", " ")),
                               trace)

    def test_the_path_and_the_locale_change_nothing(self):
        (self.folder / "Mes Données").mkdir()
        for ending, (text, trace) in FORMS.items():
            for locale in "C", "de_DE.UTF-8":
                with self.subTest(ending=ending, locale=locale):
                    self.check("Mes Données/ÉTÉ 2" + ending.upper(),
                               text.replace("~", " "), trace,
                               env=os.environ | {"LC_ALL": locale})

    def test_a_non_breaking_space_is_named(self):
        for ending, (text, _) in FORMS.items():
            for encoding in "utf-8", "cp1252":
                pasted = text.replace("~", "\u00a0").encode(encoding)
                self.check_cause(ending, pasted, "non-breaking space")

    def test_curly_quotes_are_named(self):
        for ending in ".mote", ".uzi", ".s", ".esp", ".macro":
            text = FORMS[ending][0].replace("~", " ")
            straight, left, right = "'‘’" if "'" in text else '"“”'
            for opening in left, straight:
                pasted = re.sub(f"{straight}(.*){straight}",
                                rf"{opening}\1{right}", text)
                self.check_cause(ending, pasted, "curly quote")

    def test_a_decimal_comma_is_named(self):
        for ending in FORMS.keys() - {".uzb", ".bin"}:
            text = FORMS[ending][0].replace("~", " ")
            self.check_cause(ending, re.sub(r"0\.5|15", "1,5", text),
                             "decimal comma")

    def test_what_is_not_hex_is_named(self):
        for text in "09,02,41\n", "0x09 0x02 0x41\n":
            self.check_cause(".bin", text, "only pairs of hex digits")

    def test_a_binary_given_as_text_is_named(self):
        for ending in FORMS.keys() - {".uzb", ".bin"}:
            self.check_cause(ending, bytes(range(256)), "a binary file")

    def test_an_unknown_encoding_is_named(self):
        for ending in FORMS.keys() - {".uzb", ".bin"}:
            text = FORMS[ending][0].replace("café", "出力")
            self.check_cause(ending, text.encode("shift_jis", "replace"),
                             "save it as UTF-8")

    def test_a_folder_is_named(self):
        for ending in FORMS:
            (self.folder / ("a" + ending)).mkdir()
            self.refused(66, "it is a folder", *self.arguments("a" + ending))
