"""A backup is a store of its own in one SQLite file, whichever database it came from.

It keeps the schema version of its source, so the release that wrote the store can restore it.
"""

import contextlib
import os
from collections import Counter
from collections.abc import Generator
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from baotin_hub.store import migrations
from baotin_hub.store.database import Database, create_file
from baotin_hub.store.errors import StoreError, StoreUnavailable
from baotin_hub.store.schema import SCHEMA_VERSION
from baotin_hub.store.subjects.operators import SESSIONS

_ROWS_AT_ONCE = 500


def back_up(url: str | Path, path: Path, *, checked: bool = False) -> Counter[str]:
    """One moment of the store, taken while the hub runs. Returns the rows of each table.

    With `checked`, the copy gets its name only if it passes `check_backup`.
    """
    partial = path.with_name(f".{path.name}.part")
    partial.unlink(missing_ok=True)
    with contextlib.ExitStack() as stack:
        source = stack.enter_context(open_any_version(url))
        stack.callback(partial.unlink, missing_ok=True)
        create_file(partial)
        with open_any_version(partial) as copy:
            (_copy_file if source.is_sqlite else _copy_server)(source, copy)
            copy.rows(sa.text("PRAGMA journal_mode=DELETE"))  # no files beside it
            counts = _row_counts(copy)
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if checked:
            check_backup(partial)
        partial.replace(path)
    return counts


def check_backup(path: Path) -> Counter[str]:
    """Reads every page and index of the file. Returns the rows of each table."""
    with open_any_version(path) as database:
        try:
            findings = database.values(sa.text("PRAGMA integrity_check(1)"))
        except StoreUnavailable as error:  # SQLite cannot even begin to read it
            findings = [str(error).rpartition(": ")[2]]
        if findings != ["ok"]:
            raise StoreError(f"{path}: the backup is damaged: {' '.join(findings[0].split())}")
        return _row_counts(database)


def open_any_version(url: str | Path) -> contextlib.closing[Database]:
    return contextlib.closing(Database(url, create=False, older_too=True))


def copy_rows(source: Database, target: Database) -> Counter[str]:
    """All or nothing, and only into an empty store of the same version."""
    # A server's database may hold other programs' tables too; a file holds only ours.
    names = [table.name for table in _tables(source if source.is_sqlite else target)]
    counts: Counter[str] = Counter()
    with target.begin() as connection, contextlib.closing(_read(source, names)) as batches:
        tables = {name: _reflect(name, connection) for name in names}
        for table in tables.values():
            if connection.execute(sa.select(1).select_from(table).limit(1)).first():
                raise StoreError(
                    f"{target.name}: not empty. Stop the hub, and move the file away "
                    "or name a new database in store.url"
                )
        for name, rows in batches:
            connection.execute(tables[name].insert(), rows)
            counts[name] += len(rows)
        for name in () if target.is_sqlite else counts:
            if (serial := tables[name].autoincrement_column) is not None:
                sequence = sa.func.pg_get_serial_sequence(name, serial.name)
                connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
    return counts


def _copy_file(source: Database, copy: Database) -> None:
    """By SQLite itself, and not row by row: a hub that is being upgraded waits for this."""
    with source.begin() as connection:
        connection.execute(sa.text("VACUUM INTO :path"), {"path": copy.name})
    with copy.begin() as connection:
        connection.exec_driver_sql("PRAGMA secure_delete=ON")
        connection.execute(SESSIONS.delete())


def _copy_server(source: Database, copy: Database) -> None:
    with copy.explained(), copy.engine.begin() as connection:
        migrations.migrate(connection, source.version())
    copy_rows(source, copy)


def _row_counts(database: Database) -> Counter[str]:
    count = sa.select(sa.func.count())
    return Counter({t.name: database.values(count.select_from(t))[0] for t in _tables(database)})


def _tables(database: Database) -> list[sa.Table]:
    """As they are, of whatever version. Sessions stay behind, so a restore signs everyone out."""
    found = sa.MetaData()
    with database.begin() as connection:
        found.reflect(connection)
    return [t for t in found.sorted_tables if t.name not in (SCHEMA_VERSION.name, SESSIONS.name)]


def _reflect(name: str, connection: sa.Connection) -> sa.Table:
    table = sa.Table(name, sa.MetaData(), autoload_with=connection)
    for column in table.c:
        if isinstance(column.type, sa.JSON):
            column.type.none_as_null = bool(column.nullable)  # an empty column stays empty
    return table


def _read(
    database: Database, names: list[str]
) -> Generator[tuple[str, list[dict[str, Any]]], None, None]:
    with database.begin() as connection:
        snapshot = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        connection.exec_driver_sql("BEGIN" if database.is_sqlite else snapshot)
        for name in names:
            query = _reflect(name, connection).select().execution_options(yield_per=_ROWS_AT_ONCE)
            for rows in connection.execute(query).mappings().partitions():
                yield name, [dict(row) for row in rows]
