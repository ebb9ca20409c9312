"""What the tests of devices share: commands in the background, and waiting."""

from __future__ import annotations

import os
import re
import socket
import subprocess
import tempfile
import threading
import time
import unittest
from pathlib import Path
from typing import Callable, TypeVar

MOTE = os.path.abspath(os.environ.get("MOTE", "build/mote"))
FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
PATIENCE_S = 30

T = TypeVar("T")


def until(condition: Callable[[], T], what: Callable[[], str] = str) -> T:
    """Waits for a true value, and returns it."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain; {what()}")
        time.sleep(0.01)
    return value


class Background:
    """A command whose output goes to files, so that it never blocks."""

    def __init__(
        self,
        folder: Path,
        command: list[str],
        env: dict[str, str] | None = None,
    ) -> None:
        logs = Path(tempfile.mkdtemp(dir=folder))
        self.out_path, self.err_path = logs / "out", logs / "err"
        with self.out_path.open("wb") as out, self.err_path.open("wb") as err:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
                env={**os.environ, **(env or {})},
            )

    @property
    def out(self) -> str:
        return self.out_path.read_text(errors="replace")

    @property
    def err(self) -> str:
        return self.err_path.read_text(errors="replace")

    def expect(self, pattern: str) -> re.Match[str]:
        """Waits until it has written this, to either stream."""

        def both() -> str:
            return self.out + self.err

        found = until(
            lambda: re.search(pattern, both()),
            lambda: f"no {pattern!r} in {both()[-2000:]!r}",
        )
        assert found is not None
        return found

    def wait(self) -> int:
        return self.process.wait(PATIENCE_S)

    def kill(self) -> None:
        """Ends it as a power cut would."""
        self.process.kill()
        self.process.wait()
        assert self.process.stdin is not None
        self.process.stdin.close()


class DeviceTest(unittest.TestCase):
    """Runs commands in a folder of its own. `self.to` names their device."""

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.to: list[str] = []

    def write(self, name: str, text: str) -> str:
        """Replaces a file at one stroke, as editors do."""
        (self.folder / "draft").write_text(text)
        (self.folder / "draft").replace(self.folder / name)
        return name

    def spawn(
        self, *command: str, env: dict[str, str] | None = None
    ) -> Background:
        background = Background(self.folder, list(command), env)
        self.addCleanup(background.kill)
        return background

    def start(self, *words: str) -> Background:
        return self.spawn(MOTE, words[0], *self.to, *words[1:])

    def start_device(
        self, listen: str, *options: str
    ) -> tuple[Background, str]:
        device = self.spawn(MOTE, "device", "--listen", listen, *options)
        return device, device.expect(r"listening on (\S+)\n")[1]

    def plain(
        self,
        *words: str,
        status: int | None = 0,
        stdin: str = "",
        env: dict[str, str] | None = None,
    ) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [MOTE, *words],
            cwd=self.folder,
            input=stdin,
            text=True,
            capture_output=True,
            timeout=PATIENCE_S,
            env={**os.environ, **(env or {})},
        )
        if status is not None:
            self.assertEqual(done.returncode, status, done.stderr)
        return done

    def mote(
        self, *words: str, status: int | None = 0, stdin: str = ""
    ) -> subprocess.CompletedProcess[str]:
        return self.plain(
            words[0], *self.to, *words[1:], status=status, stdin=stdin
        )

    def get(self, file: str, variable: str) -> str:
        return self.mote("get", file, variable).stdout.removesuffix("\n")

    def await_listing(self, pattern: str) -> None:
        until(
            lambda: re.search(pattern, self.mote("ps").stdout),
            lambda: f"no {pattern!r} in {self.mote('ps').stdout}",
        )

    def connect(self) -> socket.socket:
        """Opens a connection to the device, which must be on TCP."""
        port = int(self.to[1].rsplit(":", 1)[1])
        connection = socket.create_connection(("127.0.0.1", port), PATIENCE_S)
        self.addCleanup(connection.close)
        return connection

    def relayed(
        self, tap: Callable[[bytes], object], *words: str
    ) -> Background:
        """Runs a command, and shows `tap` what it sends to the device."""

        def copy(
            source: socket.socket,
            sink: socket.socket,
            tap: Callable[[bytes], object],
        ) -> None:
            while data := source.recv(4096):
                tap(data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

        with socket.create_server(("127.0.0.1", 0)) as relay:
            relay.settimeout(PATIENCE_S)
            target = f"tcp://127.0.0.1:{relay.getsockname()[1]}"
            command = self.start(*words, "--to", target)
            with relay.accept()[0] as near, self.connect() as far:
                back = threading.Thread(target=copy, args=(far, near, len))
                back.start()
                copy(near, far, tap)
                back.join()
        self.assertEqual(command.wait(), 0, command.err)
        return command
