#!/usr/bin/env python3
"""Starts the Uno's firmware in simavr, pushes a program, and shows its pins."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from boards import Change, Uno

GLANCE_S = 0.1


def show(changes: list[Change]) -> None:
    """Prints a line for each change, but one for a pin that changes fast."""
    counts = Counter(change.pin for change in changes)
    shown = set()
    for ms, pin, level in changes:
        if counts[pin] <= 4:
            print(f"{ms:.0f} pin {pin} {level}", flush=True)
        elif pin not in shown:
            print(f"{ms:.0f} pin {pin} pulses", flush=True)
            shown.add(pin)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mote", help="the command")
    parser.add_argument("program")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Uno(Path(folder)) as uno:
        status = subprocess.call([options.mote, "push", options.program,
                                  "--to", uno.target])
        if status != 0:
            return status
        print(f"An Uno runs {options.program} until you press Ctrl-C. In "
              f"another terminal, try:\n    {options.mote} push "
              f"{options.program} --watch --to {uno.target}", flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            while True:
                time.sleep(GLANCE_S)
                count = len(uno.changes)
                show(uno.changes[:count])
                del uno.changes[:count]
    return 0


if __name__ == "__main__":
    sys.exit(main())
