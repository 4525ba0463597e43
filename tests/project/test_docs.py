import importlib
import re

import pytest

from tests.project import settings_reference
from tests.support.needs import ROOT

README = ROOT / "README.md"
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [README, *MANUAL, *sorted(ROOT.glob("hardware/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor of each link within the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert set(MANUAL) - {target for target, _ in links(README)} == set()


@pytest.mark.parametrize("reader", ["technician", "operator"])
def test_pages_come_in_both_languages_with_the_same_sections(reader):
    folder = ROOT / "docs" / reader
    outlines = {page.name: re.findall(r"(?m)^#+ ", prose(page)) for page in folder.glob("*.md")}
    for name in {"README"} | {name.split(".")[0] for name in outlines}:
        assert outlines[f"{name}.md"] == outlines[f"{name}.vi.md"], name


@each_page
def test_verbs_exist(page):
    text = page.read_text(encoding="utf-8")
    for command, verb in re.findall(
        r"(?m)(?:^ *|`)baotin-(edge|hub|sim|study) ([a-z][a-z-]+)", text
    ):
        assert verb in importlib.import_module(f"baotin_{command}.cli").VERBS


def test_the_settings_page_is_current():
    current = settings_reference.PAGE.read_text(encoding="utf-8") == settings_reference.page()
    assert current, "run `make docs`"


def test_every_public_name_can_be_imported():
    text = (ROOT / "docs/interface.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `(baotin_[\w.]+)` \| (.*) \|$", text)
    assert len(listed) > 10
    for module, names in listed:
        for name in re.findall(r"`(\w+)`", names):
            assert hasattr(importlib.import_module(module), name), f"{module}.{name}"
