#!/usr/bin/env python3
"""Times one `mote push --save` to groups of 20 and 200 simulated devices.

Each device is a process with a store file of its own, and all share the machine
with a Mosquitto on loopback. The time runs from the command's start until every
device has saved the program, started it and said so.
"""

from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools/rigs"))
from boards import wait_for  # noqa: E402
from broker import Broker  # noqa: E402

ROUNDS = 5


def measure(command: Path, count: int) -> list[float]:
    times = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Broker(folder)
        stack.callback(broker.stop)
        group = f"mqtt://127.0.0.1:{broker.port}/bench"

        def mote(*words: str) -> str:
            return subprocess.check_output(
                [command, *words, "--to", group, "--key", "key"],
                cwd=folder,
                stderr=subprocess.STDOUT,
                text=True,
            )

        subprocess.run([command, "key", "key"], cwd=folder, check=True)
        for i in range(count):
            device = stack.enter_context(
                subprocess.Popen(
                    [
                        command,
                        "device",
                        "--listen",
                        f"{group}/d{i}",
                        "--key",
                        "key",
                        "--store",
                        f"d{i}.store",
                    ],
                    cwd=folder,
                    stderr=subprocess.DEVNULL,
                )
            )
            stack.callback(device.kill)
        wait_for(lambda: mote("ps").count(" online ") == count, "the devices")

        for turn in range(ROUNDS):
            (folder / "blink.mote").write_text(
                f"task blink every {500 + turn}ms {{ pin.toggle(13) }}\n"
            )
            start = time.monotonic()
            results = mote("push", "blink.mote", "--save")
            times.append(time.monotonic() - start)
            assert results.count(": updated") == count, results
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mote", type=Path, help="the command to time")
    command = parser.parse_args().mote.resolve()
    print(f"Updating a group, by the median and the slowest of {ROUNDS}:")
    for count in 20, 200:
        times = measure(command, count)
        median = statistics.median(times)
        print(f"{count:5} devices {median:6.2f} s {max(times):6.2f} s")


if __name__ == "__main__":
    main()
