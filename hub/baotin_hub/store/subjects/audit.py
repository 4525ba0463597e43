"""What operators did. Every hub on the store reads their actions from here."""

from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from baotin_hub.store.data_types import AuditEntry
from baotin_hub.store.schema import column, metadata
from baotin_hub.store.subject import Queries

AUDIT = sa.Table(
    "audit",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    column("time", sa.Double),
    column("operator"),
    column("action", index=True),
    column("target", index=True),
    column("detail", sa.JSON),
)


class AuditQueries(Queries):
    def log(
        self,
        time: float,
        operator: str,
        action: str,
        target: str = "",
        detail: Mapping[str, Any] | None = None,
    ) -> AuditEntry:
        row = {"time": time, "operator": operator, "action": action, "target": target}
        insert = AUDIT.insert().values(**row, detail=dict(detail or {}))
        return AuditEntry(*self.database.rows(insert.returning(AUDIT))[0])

    def audit(
        self, target: str | None = None, limit: int = 200, actions: Iterable[str] | None = None
    ) -> list[AuditEntry]:
        """Newest first."""
        query = sa.select(AUDIT).order_by(AUDIT.c.id.desc()).limit(limit)
        if target is not None:
            query = query.where(AUDIT.c.target == target)
        if actions is not None:
            query = query.where(AUDIT.c.action.in_(list(actions)))
        return [AuditEntry(*row) for row in self.database.rows(query)]

    def muted(self) -> set[str]:
        c = AUDIT.c
        query = sa.select(c.target, c.detail).where(c.action == "mute").order_by(c.id)
        newest = {station: detail["muted"] for station, detail in self.database.rows(query)}
        return {station for station, muted in newest.items() if muted}
