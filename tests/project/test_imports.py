"""The shape of the project: who may import whom, and what each install needs."""

import ast
import subprocess
import sys

import pytest

from tests.support.needs import ROOT

ALLOWED = {
    "edge/baotin_edge": set(),
    "edge/baotin_field": {"baotin_edge"},
    "hub/baotin_hub": {"baotin_edge"},
    "hub/baotin_study": {"baotin_edge", "baotin_hub"},
    "sim/baotin_sim": {"baotin_edge", "baotin_hub"},
}
IMPURE = {
    "asyncio",
    "datetime",
    "logging",
    "os",
    "pathlib",
    "random",
    "socket",
    "threading",
    "time",
}
HIDE = """
import importlib, sys
sys.modules.update(dict.fromkeys(sys.argv[2].split()))  # None makes an import fail
sys.exit(importlib.import_module(sys.argv[1] + ".cli").main(sys.argv[3:]))
"""
HUB_EXTRA = "scipy obspy matplotlib sqlalchemy fastapi shapely tqdm httpx cryptography uvicorn"
STUDY_EXTRA = "sklearn pyproj shapefile tifffile"


def imports(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.split(".")[0])
    assert found
    return found


def without(modules, package, *words):
    command = [sys.executable, "-c", HIDE, package, modules, *words]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_run_one_way(folder):
    ours = {name for name in imports(folder) if name.startswith("baotin_")}
    assert ours - {folder.split("/")[1]} <= ALLOWED[folder]


@pytest.mark.parametrize("folder", ["edge/baotin_edge/signal", "hub/baotin_hub/engine"])
def test_the_core_knows_no_socket_thread_file_or_clock(folder):
    assert not imports(folder) & IMPURE


@pytest.mark.parametrize(("package", "verb"), [("baotin_edge", "run"), ("baotin_field", "setup")])
def test_the_plain_install_needs_no_extra(package, verb):
    assert without(f"{HUB_EXTRA} {STUDY_EXTRA}", package, verb, "--help").returncode == 0


@pytest.mark.parametrize(
    ("package", "verb", "extra"),
    [
        ("baotin_hub", "backup", "hub"),
        ("baotin_sim", "replay", "sim"),
        ("baotin_study", "faults", "study"),
    ],
)
def test_a_missing_extra_is_named(package, verb, extra):
    words = ["x"] if verb == "backup" else []
    done = without(f"{HUB_EXTRA} {STUDY_EXTRA}", package, verb, *words)
    assert done.returncode == 2
    assert f"Install the '{extra}' extra" in done.stderr
