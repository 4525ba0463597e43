import importlib
import re

import pytest

from tests.project import settings_reference
from tests.support.needs import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("hardware/*.md")])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_verbs_exist(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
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
