"""Connections to either database, and what differs between the two."""

import contextlib
import os
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from baotin_hub.store import migrations, schema
from baotin_hub.store.errors import StoreError, StoreOutdated, StoreUnavailable

WAIT_S = 2  # for a lock or a connection
# A server that vanishes without closing its connections must be noticed in seconds.
_POSTGRESQL = {
    "connect_timeout": WAIT_S,
    "tcp_user_timeout": 5000,
    "keepalives_idle": 2,
    "keepalives_interval": 1,
    "client_encoding": "utf8",
    "options": f"-c lock_timeout={WAIT_S}s -c idle_in_transaction_session_timeout=60s",
}


class Database:
    """Connects on first use. With `create`, that use makes the tables if there are none.

    It takes only the newest schema, unless `older_too`.
    """

    def __init__(self, url: str | Path, create: bool, *, older_too: bool = False) -> None:
        self._create, self._older_too = create, older_too
        self._checked = False
        if "://" in str(url):
            try:
                address = sa.make_url(str(url)).set(drivername="postgresql+psycopg")
            except (ValueError, sa.exc.ArgumentError):
                raise StoreError("store.url is not postgresql://USER:PASSWORD@HOST/NAME") from None
            self.name = address.set(drivername="postgresql", query={}).render_as_string()
            self.engine = sa.create_engine(address, connect_args=_POSTGRESQL, pool_pre_ping=True)
        else:
            self.name = str(url)
            if create and not Path(url).exists():
                create_file(Path(url))
            _check_file(Path(url))
            address = sa.URL.create("sqlite", database=str(url))
            self.engine = sa.create_engine(address, connect_args={"timeout": WAIT_S})

    @property
    def is_sqlite(self) -> bool:
        return self.engine.dialect.name == "sqlite"

    @contextlib.contextmanager
    def begin(self) -> Iterator[sa.Connection]:
        """One transaction."""
        with self.explained():
            if not self._checked:
                self._check_schema()
            with self.engine.begin() as connection:
                yield connection

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Turns the driver's errors into StoreError."""
        try:
            yield
        except (sa.exc.DataError, sa.exc.IntegrityError):
            raise  # the fault is the record's, and trying again would not help
        except sa.exc.DBAPIError as error:
            said = str(error.orig).strip().partition("\n")[0]
            foreign = getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB
            raise (StoreError if foreign else StoreUnavailable)(f"{self.name}: {said}") from error
        except sa.exc.TimeoutError as error:
            raise StoreUnavailable(f"{self.name}: every connection is busy") from error

    def rows(self, query: sa.Executable) -> Sequence[Sequence[Any]]:
        with self.begin() as connection:
            return connection.execute(query).all()

    def values(self, query: sa.Executable) -> list[Any]:
        return [row[0] for row in self.rows(query)]

    def insert(self, table: sa.Table) -> sa.Executable:
        """An insert that passes over a key that is there already, or obeys `replace_if`."""
        insert = sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)
        if "replace_if" not in table.info:
            return insert.on_conflict_do_nothing()
        return insert.on_conflict_do_update(
            index_elements=list(table.primary_key),
            set_={c.name: insert.excluded[c.name] for c in table.c if not c.primary_key},
            where=table.info["replace_if"](table.c, insert.excluded),
        )

    def version(self) -> int:
        with self.begin() as connection:
            return migrations.stored_version(connection)

    def used_bytes(self) -> int:
        """About the size of a backup. Pages that deletions have freed do not count."""
        in_file = (
            "SELECT (page_count - freelist_count) * page_size "
            "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        )
        query = in_file if self.is_sqlite else "SELECT pg_database_size(current_database())"
        return int(self.values(sa.text(query))[0])

    def close(self) -> None:
        self.engine.dispose()

    def _check_schema(self) -> None:
        with self.engine.begin() as connection:
            if self._create and not sa.inspect(connection).get_table_names():
                self._create_schema(connection)
            found, newest = migrations.stored_version(connection), migrations.newest_version()
        if not found:
            raise StoreError(f"{self.name}: not a Baotin store")
        mismatch = f"{self.name}: the schema is version {found}; this Baotin reads {newest}"
        if found > newest:
            raise StoreError(mismatch)
        if found < newest and not self._older_too:
            raise StoreOutdated(f"{mismatch}. Run: baotin-hub upgrade")
        self._checked = True

    def _create_schema(self, connection: sa.Connection) -> None:
        if self.is_sqlite:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")  # readers never block the writer
        migrations.lock_schema(connection)
        if not migrations.stored_version(connection):  # else another process was quicker
            schema.metadata.create_all(connection)
            migrations.set_version(connection, migrations.newest_version())


def create_file(path: Path) -> None:
    """It will hold password hashes. Root gives it to the folder's owner, as whom the hub runs."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(FileExistsError):  # another process was quicker
        descriptor = os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o640)
        try:
            if sys.platform != "win32" and os.geteuid() == 0:
                folder = path.parent.stat()
                with contextlib.suppress(PermissionError):  # a file system without owners
                    os.fchown(descriptor, folder.st_uid, folder.st_gid)
        finally:
            os.close(descriptor)


def _check_file(path: Path) -> None:
    """SQLite has one message for all of these."""
    if path.is_dir():
        raise StoreError(f"{path} is a folder; name a file, such as {path / 'baotin.db'}")
    if not path.exists():
        raise StoreError(f"{path}: there is no store here")
    if not os.access(path, os.R_OK):
        raise StoreError(f"{path}: this user may not read it")
