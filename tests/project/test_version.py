"""`pip install -U` leaves the old code in place unless the version is higher."""

import subprocess
import tomllib

import pytest

from tests.support.needs import ROOT

# Add each release's commit and version here once it is made.
RELEASES = {"4e89773": "0.1.0", "36c4421": "0.1.0"}


def numbers(version):
    return tuple(map(int, version.split(".")))


def version_in(pyproject):
    return tomllib.loads(pyproject)["project"]["version"]


@pytest.mark.parametrize("commit", RELEASES)
def test_the_version_is_above_every_releases(commit):
    ours = version_in((ROOT / "pyproject.toml").read_text("utf-8"))
    assert numbers(ours) > numbers(RELEASES[commit])
    show = ["git", "-C", ROOT, "show", f"{commit}:pyproject.toml"]
    if released := subprocess.run(show, capture_output=True, text=True).stdout:  # with history
        assert version_in(released) == RELEASES[commit]
