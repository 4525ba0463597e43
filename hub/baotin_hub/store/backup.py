"""A backup is a store of its own in one SQLite file, whichever database it came from."""

import contextlib
from collections import Counter
from collections.abc import Generator
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from baotin_hub.store import schema
from baotin_hub.store.records import StoreError
from baotin_hub.store.store import Store

# Sessions stay behind: a restored store signs everyone out.
_TABLES = [
    t for t in schema.metadata.sorted_tables if t not in (schema.schema_version, schema.sessions)
]
_ROWS_AT_ONCE = 500


def back_up(store: Store, path: Path) -> Counter[str]:
    """One moment of the store, taken while the hub runs. Returns the rows of each table."""
    partial = path.with_name(f".{path.name}.part")
    partial.unlink(missing_ok=True)
    try:
        with Store(partial) as copy:
            counts = _copy(store, copy)
            copy.database.rows(sa.text("PRAGMA journal_mode=DELETE"))  # no files beside it
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return counts


def restore(path: Path, url: str) -> Counter[str]:
    """All of the backup or nothing, and only into an empty store."""
    with Store(path, create=False) as backup:
        if backup.database.values(sa.text("PRAGMA quick_check")) != ["ok"]:
            raise StoreError(f"{path}: the backup is damaged")
        with Store(url) as store:
            return _copy(backup, store)


def _copy(source: Store, target: Store) -> Counter[str]:
    counts: Counter[str] = Counter()
    with target.database.begin() as connection, contextlib.closing(_read(source)) as batches:
        for table in _TABLES:
            if connection.execute(sa.select(1).select_from(table).limit(1)).first():
                raise StoreError(
                    f"{target.database.name}: not empty. Stop the hub, and move the file away "
                    "or name a new database in store.url"
                )
        for table, rows in batches:
            connection.execute(table.insert(), rows)
            counts[table.name] += len(rows)
        if not target.database.is_sqlite and counts[schema.audit.name]:
            sequence = sa.func.pg_get_serial_sequence(schema.audit.name, "id")
            connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(schema.audit.c.id))))
    return counts


def _read(store: Store) -> Generator[tuple[sa.Table, list[dict[str, Any]]], None, None]:
    with store.database.begin() as connection:
        snapshot = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        connection.exec_driver_sql("BEGIN" if store.database.is_sqlite else snapshot)
        for table in _TABLES:
            result = connection.execute(table.select().execution_options(yield_per=_ROWS_AT_ONCE))
            for rows in result.mappings().partitions():
                yield table, [dict(row) for row in rows]
