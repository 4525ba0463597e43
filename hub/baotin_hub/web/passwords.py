"""Operators' names and passwords. Only a salted scrypt hash is stored."""

import hashlib
import hmac
import re
import secrets
import unicodedata

from baotin_edge.errors import InputError

SHORTEST, LONGEST = 10, 200
SCHEME = "scrypt1"  # stands for the costs below; other costs need another name
_COST = {"n": 2**15, "r": 8, "p": 3, "maxmem": 2**26}


def tidy_name(name: str) -> str:
    """Keyboards differ in how they compose accents, and phones capitalise the first letter."""
    return unicodedata.normalize("NFC", name).strip().lower()


def check_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.@ -]{0,39}", tidy := tidy_name(name)):
        raise InputError("a name takes 1 to 40 letters, digits, spaces and . _ - @")
    return tidy


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise InputError(f"a password takes {SHORTEST} to {LONGEST} characters")
    salt = secrets.token_hex(16)
    return f"{SCHEME}${salt}${_digest(password, salt)}"


def matches(password: str, stored: str | None) -> bool:
    """Takes as long for an unknown name (`stored` None), so that timing reveals no names."""
    salt, _, digest = (stored or "").removeprefix(f"{SCHEME}$").partition("$")
    return hmac.compare_digest(_digest(password, salt), digest)


def _digest(password: str, salt: str) -> str:
    text = unicodedata.normalize("NFC", password).encode(errors="replace")
    return hashlib.scrypt(text, salt=salt.encode(), dklen=32, **_COST).hex()
