#!/usr/bin/env python3
"""Checks the compiler and the VM against C, on random programs.

    tests/differential/compare.py build/mote --count 100000

Each seed gives a Mote program and its twin in C. The Mote program runs with
and without the optimiser and, if it needs no heap, on the small instruction
set too. All must print what the twin prints. A program that does not is cut
down to the statements that matter, and shown.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from programs import Twins, generate

HERE = Path(__file__).resolve().parent

# How many programs share a run of the C compiler, and a run of `mote`.
C_BATCH = 250
MOTE_BATCH = 25

WAYS = ((), ("--no-optimise",))
SMALL_WAYS = (("--board", "uno"), ("--board", "uno", "--no-optimise"))

Outputs = dict[int, list[str]]


def by_seed(text: str) -> Outputs:
    outputs: Outputs = defaultdict(list)
    for line in text.splitlines():
        seed, _, rest = line.partition(" ")
        outputs[int(seed) if seed.isdigit() else -1].append(rest)
    return outputs


class Comparison:
    def __init__(self, mote: str, folder: Path) -> None:
        self.mote = mote
        self.folder = folder

    def run_c(self, programs: list[Twins]) -> Outputs:
        source, binary = self.folder / "twins.c", self.folder / "twins"
        calls = "".join(f"main_{each.seed}();\n" for each in programs)
        source.write_text('#include "twin.h"\n' +
                          "".join(each.c() for each in programs) +
                          f"int main(void) {{\n{calls}}}\n")
        subprocess.run([os.environ.get("TWIN_CC", "clang"), "-O0", "-w",
                        "-ffp-contract=off", f"-I{HERE}", source, "-o", binary,
                        "-lm"], check=True, capture_output=True)
        return by_seed(subprocess.run([binary], check=True, text=True,
                                      capture_output=True, timeout=60).stdout)

    def run_mote(self, programs: list[Twins],
                 way: tuple[str, ...]) -> tuple[Outputs, str]:
        """The outputs, and what went wrong if the run failed."""
        paths = [self.folder / f"p{i}.mote" for i in range(len(programs))]
        for path, each in zip(paths, programs):
            path.write_text(each.mote())
        try:
            run = subprocess.run([self.mote, "run", "--fast", *way, *paths],
                                 capture_output=True, text=True, timeout=30)
        except subprocess.TimeoutExpired:
            return by_seed(""), "it did not end"
        failure = f"status {run.returncode}\n{run.stderr}"
        return by_seed(run.stdout), failure if run.returncode else ""

    def difference(self, program: Twins, way: tuple[str, ...],
                   expected: list[str]) -> str:
        outputs, failure = self.run_mote([program], way)
        got = outputs[program.seed]
        if failure or got == expected:
            return failure
        return f"outputs\nC printed    {expected}\nMote printed {got}"

    def difference_from_c(self, program: Twins, way: tuple[str, ...]) -> str:
        try:
            expected = self.run_c([program])[program.seed]
        except subprocess.SubprocessError:
            return ""
        return self.difference(program, way, expected)

    def reduce(self, program: Twins, way: tuple[str, ...],
               found: str) -> Twins:
        """Removes statements for as long as it fails in the same way."""
        symptom = found.splitlines()[0]
        for gone in reversed(program.removable):
            smaller = program.without(gone)
            if smaller.lines != program.lines and self.difference_from_c(
                    smaller, way).startswith(symptom):
                program = smaller
        return program

    def suspects(self, programs: list[Twins], way: tuple[str, ...],
                 expected: Outputs) -> list[Twins]:
        found = []
        for start in range(0, len(programs), MOTE_BATCH):
            batch = programs[start:start + MOTE_BATCH]
            outputs, failure = self.run_mote(batch, way)
            found += [each for each in batch
                      if outputs[each.seed] != expected[each.seed]
                      ] or (batch if failure else [])
        return found

    def check(self, seeds: range, reduces: bool) -> bool:
        """Stops at the first difference, and shows it."""
        programs = [generate(seed) for seed in seeds]
        small = [each for each in programs if not each.heap]
        expected = self.run_c(programs)
        for way in WAYS + SMALL_WAYS:
            suspects = self.suspects(programs if way in WAYS else small, way,
                                     expected)
            for each in suspects:
                found = self.difference(each, way, expected[each.seed])
                if found and reduces:
                    each = self.reduce(each, way, found)
                    found = self.difference_from_c(each, way)
                if found:
                    print(f"seed {each.seed} differs under `mote run "
                          f"{' '.join(way)}`: {found}\n\n{each.mote()}")
                    return False
            if suspects:
                print(f"seeds {[each.seed for each in suspects]} differ under "
                      f"`mote run {' '.join(way)}`, but only beside others")
                return False
        return True


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("mote", help="the command's path")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--whole", action="store_true",
                        help="show a program that differs without reducing it")
    options = parser.parse_args()
    end = options.first + options.count
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(options.mote, Path(folder))
        for start in range(options.first, end, C_BATCH):
            seeds = range(start, min(start + C_BATCH, end))
            if not comparison.check(seeds, not options.whole):
                return 1
    print(f"{options.count} programs agree with C, from seed {options.first}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
