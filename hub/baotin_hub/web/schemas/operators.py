"""Signing in, operators' actions and their log."""

from typing import Any

from pydantic import AwareDatetime, Field

from baotin_hub.store.subjects.operators import Role
from baotin_hub.web.schemas.base import PRINTABLE, Answer, RequestBody, Time


class LogEntry(Answer):
    time: Time
    operator: str | None
    """Null unless you are signed in."""
    action: str
    target: str
    detail: dict[str, Any]


class Session(Answer):
    operator: str | None
    csrf_token: str | None
    """Send it as X-CSRF-Token with every change."""
    role: Role | None
    sites: list[str]
    """Those that an operator acts for. Higher roles act for all."""


class SignIn(RequestBody):
    name: str = Field(max_length=100, pattern=PRINTABLE)
    password: str = Field(max_length=1000)


class Cancellation(RequestBody):
    reason: str = Field("", pattern=PRINTABLE)


class Source(RequestBody):
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float


class ReviewedSolution(Source):
    origin_time: AwareDatetime


class Muting(RequestBody):
    muted: bool = True
