"""The package that `make package` wrote, for tests that play its user."""

import os
import shutil
import subprocess
from pathlib import Path

MOTE = Path(os.environ["MOTE"]).resolve()
ROOT = Path(__file__).resolve().parents[2]
VERSION = subprocess.check_output([MOTE, "--version"], text=True).split()[1]


def package():
    found = list((ROOT / "build").glob(f"mote_{VERSION}_*.deb"))
    if not found:
        raise FileNotFoundError(f"no package of {VERSION}: run 'make package'")
    return found[0]


def unpack(folder):
    """Returns the prefix. Nothing is installed on this computer."""
    subprocess.run(["dpkg-deb", "--extract", package(), folder], check=True)
    return Path(folder) / "usr"


def copy_checkout(folder):
    """The files as they stand, without any build."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(
        ".git", "build", "build-*", "node_modules", "__pycache__"))


def make_repository(folder):
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@invalid",
           "-c", "commit.gpgsign=false"]
    for words in "init -q -b main", "add -A", "commit -qm Mote":
        subprocess.run(git + words.split(), cwd=folder, check=True)
