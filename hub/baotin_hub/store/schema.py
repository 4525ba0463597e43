"""The tables. What is searched for has a column; the whole record is JSON in `body`."""

from typing import Any

import sqlalchemy as sa

VERSION = 1
metadata = sa.MetaData()


class _Text(sa.TypeDecorator[str]):
    """PostgreSQL takes no NUL, and neither database half a surrogate pair."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and value.encode(errors="replace").decode().replace("\0", "?")


def _key(name: str, kind: Any = _Text) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _column(name: str, kind: Any = _Text, *, index: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, index=index)


schema_version = sa.Table("schema_version", metadata, _key("version", sa.Integer))

# The newest report of each event.
events = sa.Table(
    "events",
    metadata,
    _key("event_id"),
    _column("version", sa.Integer),
    _column("status"),
    _column("mode"),
    _column("issued_at", sa.Double, index=True),
    _column("origin_time", sa.Double, index=True),
    _column("latitude", sa.Double),
    _column("longitude", sa.Double),
    _column("depth_km", sa.Double),
    _column("magnitude", sa.Double),
)
reports = sa.Table(
    "reports", metadata, _key("event_id"), _key("version", sa.Integer), _column("body", sa.JSON)
)
alarms = sa.Table(
    "alarms",
    metadata,
    _key("event_id"),
    _key("site"),
    _key("sequence", sa.Integer),
    _column("issued_at", sa.Double, index=True),
    _column("body", sa.JSON),
)
# What stations sent, and the engine's suspicions of them.
# `part` tells apart two messages of one kind, time and station.
messages = sa.Table(
    "messages",
    metadata,
    _key("kind"),
    _key("time", sa.Double),
    _key("station"),
    _key("part"),
    _column("received_at", sa.Double),
    _column("body", sa.JSON),
)
waveforms = sa.Table(
    "waveforms", metadata, _key("event_id"), _key("station"), _column("miniseed", sa.LargeBinary)
)
deliveries = sa.Table(
    "deliveries",
    metadata,
    _key("id"),
    _column("event_id", index=True),
    _column("state", index=True),
    _column("attempts", sa.Integer),
    _column("created_at", sa.Double, index=True),
    _column("body", sa.JSON),
)
station_health = sa.Table("station_health", metadata, _key("station"), _column("body", sa.JSON))
operators = sa.Table("operators", metadata, _key("name"), _column("password_hash"))
sessions = sa.Table(
    "sessions", metadata, _key("token_hash"), _column("name"), _column("expires_at", sa.Double)
)
# Also the hubs' order book: each one reads operators' actions from here.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _column("time", sa.Double),
    _column("operator"),
    _column("action", index=True),
    _column("target", index=True),
    _column("detail", sa.JSON),
)
