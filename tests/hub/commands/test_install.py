"""hub/install.sh, laid out under a folder, and its units. `make boot-check` runs them."""

import os
import re
import subprocess

from tests.support.needs import ROOT


def install(root, *words):
    command = ["sh", ROOT / "hub/install.sh", *words]
    env = os.environ | {"DESTDIR": str(root)}
    return subprocess.run(command, env=env, capture_output=True, text=True)


def unit(root, name):
    text = (root / f"etc/systemd/system/{name}.service").read_text()
    return dict(re.findall(r"(?m)^(\w+)=(.*)", text))


def test_the_gateway_shares_nothing_with_the_hub(tmp_path):
    assert "baotin-hub setup" in install(tmp_path).stdout
    hub, gateway = unit(tmp_path, "baotin-hub"), unit(tmp_path, "baotin-gateway")
    for key in ("User", "Group", "StateDirectory", "CacheDirectory"):
        assert hub[key] != gateway[key]
    assert f"-/var/lib/{hub['StateDirectory']}" in gateway["InaccessiblePaths"].split()


def test_an_upgrade_keeps_the_settings_and_moves_the_gateways_status(tmp_path):
    (folder := tmp_path / "etc/baotin").mkdir(parents=True)
    (folder / "hub.toml").write_text("# ours\n")
    (folder / "gateway.toml").write_text('status_file = "/var/lib/baotin/status.json"\n')
    for _ in range(2):
        assert "Upgraded" in install(tmp_path).stdout
        assert (folder / "hub.toml").read_text() == "# ours\n"
        assert '"/var/lib/baotin-gateway/status.json"' in (folder / "gateway.toml").read_text()


def test_a_folder_without_wheels_is_refused_before_any_change(tmp_path):
    refusal = install(tmp_path, "--wheels", str(tmp_path))
    assert refusal.returncode == 1 and "no baotin-*.whl" in refusal.stderr
    assert not any(tmp_path.iterdir())
