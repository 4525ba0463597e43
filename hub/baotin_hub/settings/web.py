"""Settings of the dashboard and the HTTP services."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from baotin_edge.strict_toml import setting
from baotin_hub.settings.language import Language


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class WebSettings:
    host: str = setting(
        "127.0.0.1",
        "Address to listen on. Keep it on loopback behind an HTTPS proxy: "
        "over plain HTTP, operators' passwords can be read on the way.",
    )
    port: int = setting(8080, "Port to listen on; 0 takes any free one.", 0, 65535)
    public_url: str = setting(
        "", "Address that people type, such as https://eew.example.org. Links in messages use it."
    )
    public: bool = setting(True, "Whether strangers may read. If not, all must sign in.")
    language: Language = setting("vi", "Language of the page until a visitor chooses one.")
    title: str = setting("", "Name of the network, shown at the top of the page.")
    catalogue_file: str = setting("", "Past earthquakes for the seismicity page (study extra).")
    water_level_file: str = setting("", "Reservoir levels for the seismicity page (study extra).")

    def __post_init__(self) -> None:
        parts = urlsplit(self.public_url)
        if self.public_url and (parts.scheme not in ("http", "https") or not parts.hostname):
            raise ValueError("public_url must begin with http:// or https:// and name a host")

    @property
    def message_url(self) -> str:
        """The same for messages. Empty where a link would lead to the reader's own device."""
        local = self.host in ("", "0.0.0.0", "::") or is_loopback(self.host)
        return "" if local and not self.public_url else self.url

    @property
    def url(self) -> str:
        """The base of links, with no slash at the end."""
        host = "localhost" if self.host in ("", "0.0.0.0", "::") else self.host
        host = f"[{host}]" if ":" in host else host
        return self.public_url.rstrip("/") or f"http://{host}:{self.port}"
