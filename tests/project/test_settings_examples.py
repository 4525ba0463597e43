"""Every settings example in the manual works in the file that its reader has."""

import re
import textwrap
import tomllib

import pytest

from baotin_edge import strict_toml
from baotin_hub.cli import main
from baotin_hub.gateway.settings import GatewaySettings
from baotin_hub.settings import HubSettings
from baotin_sim.synthetic.scenario import Scenario
from tests.support.needs import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("hardware/*.md")])
EXAMPLES = {
    str(page.relative_to(ROOT)): found
    for page in PAGES
    if (found := re.findall(r"(?ms)^ *```toml\n(.*?)^ *```", page.read_text("utf-8")))
}
# The examples of every other page are for hub.toml.
OTHER_FILES = {
    "docs/administrator/gateway.md": GatewaySettings,
    "docs/seismologist/simulator.md": Scenario,
}
BY_HAND = """[[sites]]
id = "thuong-kon-tum"
latitude = 14.7
longitude = 108.23
[delivery.email]
host = "smtp.example.org"
sender = "baotin@example.org"
"""


def applied(example, text):
    """As the manual says: keys go under their heading if the file has it, in place of the same."""
    for table in re.split(r"(?m)^(?=\[[\[a-z].*\] *(?:#.*)?$)", example):
        heading, _, keys = table.partition("\n") if table.startswith("[") else ("", "", table)
        start = text.find(f"\n{heading}\n") + len(heading) + 2 if heading else 0
        if heading.startswith("[[") or (heading and f"\n{heading}\n" not in text):
            text += f"\n{table}"
            continue
        own, bracket, rest = text[start:].partition("\n[")
        for key in re.findall(r"(?m)^(\w+) *=", keys):
            own = re.sub(rf"(?m)^{key} =.*", "", own)
        text = f"{text[:start]}{keys}{own}{bracket}{rest}"
    return text


@pytest.fixture(scope="module")
def hub_files(tmp_path_factory):
    """From `init` and from `setup`, each with a site of the guide and a mail server."""
    folder = tmp_path_factory.mktemp("hubs")
    assert main(["init", str(folder / "init.toml")]) == 0
    flags = ["--no-questions", "--no-start", "--site", "Thượng Kon Tum, 14.7, 108.23"]
    flags += ["--email", "duty@example.org", "--smtp", "smtp.example.org"]
    assert main(["setup", "--config", str(folder / "setup.toml"), *flags]) == 0
    by_init, by_setup = ((folder / name).read_text("utf-8") for name in ("init.toml", "setup.toml"))
    return [applied(BY_HAND, by_init), by_setup]


@pytest.mark.parametrize("page", EXAMPLES)
def test_a_pages_examples_apply_one_after_another(page, hub_files, caplog):
    cls = OTHER_FILES.get(page, HubSettings)
    starts = {HubSettings: hub_files, GatewaySettings: [strict_toml.dumps(GatewaySettings())]}
    for text in starts.get(cls, [""]):
        for example in EXAMPLES[page]:
            before, text = tomllib.loads(text), applied(textwrap.dedent(example), text)
            strict_toml.loads(cls, text, page)
            assert tomllib.loads(text).keys() >= before.keys() | tomllib.loads(example).keys()
    assert "has no effect" not in caplog.text


def test_a_table_that_is_defined_a_second_time_is_caught(hub_files):
    text = applied('[delivery]\ntelegram.token = "1:a"\n', hub_files[0])
    with pytest.raises(strict_toml.SettingsError, match="not valid TOML"):
        strict_toml.loads(HubSettings, text)


@pytest.mark.parametrize("page", ["README.md", "README.vi.md"])
def test_the_guides_lists_set_up_a_hub(page, tmp_path, monkeypatch):
    text = (ROOT / "docs/administrator" / page).read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    for name, rows in re.findall(r"(?s)`(\w+\.csv)`:\n\n```csv\n(.*?)```", text):
        (tmp_path / name).write_text(rows, "utf-8")
    flags = "--no-start --sites sites.csv --stations stations.csv --config etc/hub.toml"
    assert main(["setup", *flags.split()]) == 0
    assert '["dak-drinh"]' in (tmp_path / "etc/logins/VN.KT01.toml").read_text("utf-8")


def test_the_guide_has_the_same_steps_and_commands_in_both_languages():
    english, vietnamese = (
        re.findall(
            r"(?ms)^#+ \d*|```sh.*?```", (ROOT / "docs/administrator" / name).read_text("utf-8")
        )
        for name in ("README.md", "README.vi.md")
    )
    assert english == vietnamese and len(english) > 10
