"""What a test needs from outside the project. It skips without it; CI allows no skip."""

import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def shared(relative):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, which is not part of the project")
    return path


def program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if not found:
        pytest.skip(f"needs the system program {name}")
    return found


def command(name):
    """One of our own installed commands, such as baotin-hub."""
    return str(Path(sys.executable).with_name(name))
