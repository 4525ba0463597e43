import socket
import subprocess
import sys

import pytest

from baotin_edge import strict_toml
from baotin_hub.cli import main
from baotin_hub.settings import HubSettings, load_settings
from tests.support.hub import kon_tum, write_stations
from tests.support.needs import ROOT

HOOK = '[[delivery.subscribers]]\nname = "a"\nwebhook = "https://example.org/"\n'
SIGNED = HOOK + 'secret = "0123456789abcdef"\n'


def test_init_writes_the_defaults_and_replaces_nothing(tmp_path):
    assert (main(["init", str(tmp_path)]), main(["init", str(tmp_path)])) == (0, 2)
    path = tmp_path / "hub.toml"
    assert strict_toml.load(HubSettings, path) == HubSettings(stations="stations.csv")
    assert load_settings(path).store.url == str(tmp_path / "baotin.db")


def test_the_example_loads():
    settings = load_settings(ROOT / "hub" / "hub.example.toml")
    assert settings.sites and settings.delivery.subscribers


def test_loading_settings_imports_nothing_heavy():
    heavy = "{'sqlalchemy', 'fastapi', 'httpx', 'matplotlib', 'obspy', 'scipy'}"
    code = f"import sys, baotin_hub.settings; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (HOOK + "min_magnitude = 3", "needs a secret"),
        (SIGNED, "would get nothing"),
        (SIGNED + 'sites = ["dam"]', "names the site 'dam'"),
        ((SIGNED + "min_magnitude = 3\n") * 2, "two subscribers"),
        (SIGNED + 'min_magnitude = 3\nemail = "a@example.org"', "email.host is needed"),
        (SIGNED + 'min_magnitude = 3\nemail = "a@x.org, b@x.org"', "one bare address"),
        (SIGNED.replace("https://", "file://") + "min_magnitude = 3", "must begin with http"),
        ('[delivery.email]\nusername = "a"\nsecurity = "none"', "never sent in the clear"),
        ('[store]\nurl = "mysql://a:hunter2@b/c"', "postgresql://"),
    ],
)
def test_a_mistake_is_named(text, complaint):
    with pytest.raises(strict_toml.SettingsError, match=complaint) as caught:
        strict_toml.loads(HubSettings, text)
    assert "hunter2" not in str(caught.value)


def test_serve_says_what_it_lacks(tmp_path):
    def complaint(*words):
        command = [sys.executable, "-m", "baotin_hub", "serve", *words]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert result.returncode == 2 and "Traceback" not in result.stderr
        return result.stderr

    assert "--stations" in complaint()
    write_stations(tmp_path / "list.csv", kon_tum().stations)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert "cannot listen" in complaint("--stations", "list.csv", "--port", port)
