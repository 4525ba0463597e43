"""The register of who may log in at the broker. It holds hashes, never passwords."""

import base64
import hashlib
import re
import secrets
from dataclasses import dataclass
from typing import Literal

from baotin_edge.strict_toml import REQUIRED, setting
from baotin_edge.wire.codec import STATION_CODE

Kind = Literal["station", "gateway", "reader", "hub"]
LOGIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_ROUNDS = 101  # Mosquitto's own; the passwords are random, so more would add nothing


@dataclass(frozen=True)
class Login:
    name: str = setting(REQUIRED, "The MQTT user name.")
    kind: Kind = setting(REQUIRED, "What it may do.")
    issued: str = setting(REQUIRED, "When.")
    password_hash: str = setting("", "Empty once revoked.", secret=True)
    stations: tuple[str, ...] = setting((), "Those it may speak for.")

    def __post_init__(self) -> None:
        if not LOGIN_NAME.fullmatch(self.name):
            raise ValueError(f"the name {self.name!r} may hold only letters, digits, . _ and -")
        for code in self.stations:
            if not STATION_CODE.fullmatch(code):
                raise ValueError(f"{code!r} is not NETWORK.STATION, such as VN.KT01")


@dataclass(frozen=True)
class Register:
    host: str = setting("", "The broker's name in the last credentials issued.")
    logins: tuple[Login, ...] = setting((), "Written by `baotin-hub station`.")


def new_password() -> str:
    return secrets.token_urlsafe(24)


def hash_password(password: str) -> str:
    """As mosquitto_passwd 2 does: PBKDF2 with SHA-512 and a 12-byte salt."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
