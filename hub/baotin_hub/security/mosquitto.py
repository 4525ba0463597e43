"""The text of Mosquitto's configuration, password file and access list."""

from collections.abc import Iterable
from pathlib import Path

from baotin_edge.wire import codec
from baotin_hub.security.logins import Login
from baotin_hub.settings.security import SecondListener, SecuritySettings

_NOTICE = "# Written by `baotin-hub station`, which will overwrite any change."


def configuration(settings: SecuritySettings, listener: SecuritySettings | SecondListener) -> str:
    folder = Path(settings.folder)
    return f"""{_NOTICE}
allow_anonymous false
{_file_option(settings, "password_file", "passwords")}
{_file_option(settings, "acl_file", "acl")}

# Without this, a reply to a pick waits 40 ms.
set_tcp_nodelay true

# Caps, so that a client that never reads or never returns cannot fill the memory.
max_inflight_messages 200
max_queued_messages 50000
max_queued_bytes 16000000
max_packet_size 1000000
persistent_client_expiration 7d
retain_available false

listener {f"{listener.port} {listener.listen}".strip()}
certfile {folder / "server.crt"}
keyfile {folder / "server.key"}
"""


def _file_option(settings: SecuritySettings, option: str, name: str) -> str:
    """Mosquitto 2.1 moves both options into plugins, and 3.0 is to drop them."""
    line = f"{option} {Path(settings.folder, name)}"
    if not settings.plugins:
        return line
    return f"global_plugin {Path(settings.plugins, f'mosquitto_{option}.so')}\nplugin_opt_{line}"


def passwords(logins: Iterable[Login]) -> str:
    return "".join(f"{login.name}:{login.password_hash}\n" for login in logins)


def access_list(logins: Iterable[Login], prefix: str) -> str:
    lines = [_NOTICE]
    for login in logins:
        lines += ["", f"user {login.name}"]
        lines += [f"topic {right} {topic}" for right, topic in _rights(login, prefix)]
    return "\n".join(lines) + "\n"


def _rights(login: Login, prefix: str) -> list[tuple[str, str]]:
    alarms, reports = codec.alarm_topic(prefix), codec.report_topic(prefix)
    if login.kind == "hub":
        own = (alarms, reports, codec.request_topic(prefix), codec.leader_topic(prefix))
        return [("read", codec.station_topics(prefix)), *(("readwrite", topic) for topic in own)]
    if login.kind == "reader":
        return [("read", alarms), ("read", reports)]
    rights = [("read", alarms)] if login.kind == "station" else []
    for code in login.stations:  # a box reads its own topics to notice a clone
        rights.append(("readwrite", codec.station_topics(prefix, code)))
        rights.append(("read", codec.request_topic(prefix, code)))
    return rights
