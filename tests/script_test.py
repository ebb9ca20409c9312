"""Runs one script test. scripts/README.md gives the expectations' syntax."""

import difflib
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

REFUSED, FAULTED = 65, 70
TIME_LIMIT_S = 120

DIRECTIVE = re.compile(
    r'(?://|#|;|(")) ?(expect(?: [a-z]+)?|args|input|drive):(?: (.*))?'
    r'(?(1)")$')
DIAGNOSTIC = re.compile(
    r"(\S.*?)(?::(\d+):\d+|: byte \d+)?: (error|warning): (.*)")


@dataclass(frozen=True)
class Diagnostic:
    path: str
    line: int
    severity: str
    text: str

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.severity}: {self.text}"

    def is_met_by(self, other: "Diagnostic") -> bool:
        return (self.text in other.text
                and (self.path, self.line, self.severity)
                == (other.path, other.line, other.severity))


@dataclass
class Script:
    args: list[str] = field(default_factory=list)
    typed: list[str] = field(default_factory=list)
    drives: list[str] = field(default_factory=list)
    output: list[str] = field(default_factory=list)
    trace: list[str] = field(default_factory=list)
    stderr: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    implied_status: int = 0
    stated_status: int | None = None

    def take(self, key: str, value: str, name: str, line: int) -> None:
        lists = {"input": self.typed, "drive": self.drives,
                 "expect": self.output, "expect trace": self.trace,
                 "expect stderr": self.stderr}
        diagnostics = {"expect error": ("error", REFUSED),
                       "expect fault": ("error", FAULTED),
                       "expect warning": ("warning", 0)}
        if key in lists:
            lists[key].append(value)
        elif key in diagnostics:
            severity, status = diagnostics[key]
            self.diagnostics.append(Diagnostic(name, line, severity, value))
            self.implied_status = status or self.implied_status
        elif key == "args":
            self.args += shlex.split(value)
        elif key == "expect exit":
            self.stated_status = int(value)
        else:
            raise ValueError(f"line {line}: unknown directive '{key}'")

    @property
    def status(self) -> int:
        stated = self.stated_status
        return self.implied_status if stated is None else stated


def read_script(path: Path) -> Script:
    script = Script()
    text = path.read_text(encoding="utf-8", errors="replace")
    for number, line in enumerate(text.split("\n"), 1):
        if found := DIRECTIVE.search(line):
            script.take(found[2], found[3] or "", path.name, number)
    return script


def lines_of(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n") if text else []


def differences(what: str, wanted: list[str], got: list[str]) -> list[str]:
    return list(difflib.unified_diff(wanted, got, f"expected {what}", what,
                                     lineterm=""))[:40]


def check_stderr(script: Script, stderr: str) -> list[str]:
    problems = [f"missing from standard error: {part}"
                for part in script.stderr if part not in stderr]
    unmet = list(script.diagnostics)
    for line in lines_of(stderr):
        if not (found := DIAGNOSTIC.fullmatch(line)):
            continue
        got = Diagnostic(found[1], int(found[2] or 0), found[3], found[4])
        met = next((each for each in unmet if each.is_met_by(got)), None)
        if met:
            unmet.remove(met)
        elif not any(part in line for part in script.stderr):
            problems.append(f"unexpected: {line}")
    return problems + [f"missing: {each}" for each in unmet]


def check(mote: Path, path: Path, *options: str) -> list[str]:
    """Returns the ways in which the script fails."""
    script = read_script(path)
    with tempfile.TemporaryDirectory() as scratch:
        trace, drives = Path(scratch, "trace"), Path(scratch, "drives")
        trace.touch()
        drives.write_text("\n".join(script.drives), encoding="utf-8")
        run = subprocess.run(
            [mote, "run", "--fast", "--trace", trace, "--input", drives,
             *options, path.name, *script.args],
            input="".join(f"{line}\n" for line in script.typed).encode(),
            cwd=path.parent, capture_output=True, timeout=TIME_LIMIT_S)
        traced = lines_of(trace.read_text(encoding="utf-8"))
    stdout = run.stdout.decode(errors="replace")
    stderr = run.stderr.decode(errors="replace")
    problems = differences("output", script.output, lines_of(stdout))
    if script.trace:
        problems += differences("trace", script.trace, traced)
    problems += check_stderr(script, stderr)
    if run.returncode != script.status:
        problems += [f"status {run.returncode}, not {script.status}", stderr]
    return problems
