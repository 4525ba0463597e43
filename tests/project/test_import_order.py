"""Inside each package: imports run down the list of folders, and never in a circle."""

import ast
import functools
import graphlib
import itertools
from collections import defaultdict

import pytest

from tests.support.needs import ROOT

# A line may import from the lines below it, and from its own if that makes no circle.
ORDER = {
    "baotin_hub": """
        __main__ cli
        commands
        service
        web administration delivery fleet products review gateway earthworm
        fitting
        catalogue
        store security monitoring
        settings
        engine
        shaking batch
        inventory waveforms
        tables geo decoder
    """,
    "baotin_hub.service": """
        startup
        core background web
        common
    """,
    "baotin_hub.engine": """
        engine
        warn
        associate
        size
        locate
        stations
        report settings
    """,
}


@functools.cache
def modules():
    """The modules that each one imports, also inside a function or only for its types."""
    paths = {
        ".".join(path.relative_to(ROOT / top).with_suffix("").parts): path
        for top in ("edge", "hub", "sim")
        for path in (ROOT / top).glob("baotin_*/**/*.py")
    }
    known = {name.removesuffix(".__init__"): name for name in paths}
    found = {}
    for name, path in paths.items():
        wanted = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                wanted |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name}: import by the full name"
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                wanted |= {each if each in known else node.module for each in inner}
        found[name] = {known[each] for each in wanted & known.keys()}
    return found


def crossings(imports):
    """By folder: which of its files and subfolders imports which, with one import that does."""
    found = defaultdict(dict)
    for name, targets in imports.items():
        for target in targets - {name}:
            ours, theirs = name.split("."), target.split(".")
            depth = next(i for i, part in enumerate(ours) if part != theirs[i])
            found[".".join(ours[:depth])][ours[depth], theirs[depth]] = f"{name} -> {target}"
    return found


def circles(imports):
    """A circle of files is one between the parts of the smallest folder that holds it."""
    found = {}
    for folder, pairs in crossings(imports).items():
        sorter = graphlib.TopologicalSorter()
        for part, other in pairs:
            sorter.add(other, part)
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            found[folder] = [pairs[pair] for pair in itertools.pairwise(error.args[1])]
    return found


def test_no_folders_and_no_files_import_each_other_in_a_circle():
    assert len(modules()) > 300
    assert circles(modules()) == {}


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_down_the_list(folder):
    lines = {part: n for n, line in enumerate(ORDER[folder].split("\n")) for part in line.split()}
    inside = [
        name.removeprefix(f"{folder}.") for name in modules() if name.startswith(f"{folder}.")
    ]
    assert {name.split(".")[0] for name in inside} - {"__init__"} <= lines.keys(), "add it to ORDER"
    pairs = crossings(modules())[folder]
    assert pairs and [why for (a, b), why in pairs.items() if lines[a] > lines[b]] == []


def test_the_three_processes_share_only_what_is_common():
    pairs = crossings(modules())["baotin_hub.service"]
    assert [why for (a, b), why in pairs.items() if a != "startup" and b != "common"] == []


def test_a_circle_of_files_and_a_circle_of_folders_are_both_found():
    files = {"p.a.x": {"p.a.y"}, "p.a.y": {"p.a.z"}, "p.a.z": {"p.a.x"}}
    folders = {"p.a.x": {"p.b.x"}, "p.b.y": {"p.a.y"}}
    assert (len(circles(files)["p.a"]), len(circles(folders)["p"])) == (3, 2)
    assert circles({"p.a.x": {"p.b.x"}, "p.b.x": {"p.b.y"}}) == {}
