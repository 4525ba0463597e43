"""The PostgreSQL lock that chooses the leader. It lasts as long as one connection."""

import contextlib

import sqlalchemy as sa

from baotin_hub.store.database import Database
from baotin_hub.store.errors import StoreUnavailable

_LEADER_LOCK = 0x6261_6F74_696E_0002
# From PostgreSQL 14 on, the server drops a holder that froze or lost power, and frees the lock.
_LIMIT_IDLING = sa.text(
    "SELECT set_config(name, '1500', false) FROM pg_settings WHERE name = 'idle_session_timeout'"
)


class Lease:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._connection: sa.Connection | None = None
        self._held = False

    def hold(self) -> bool:
        """Take the lock or keep it; False if another has it. Call several times a second."""
        try:
            if self._connection is None:
                self._connection = self._database.engine.connect()
                self._connection.execution_options(isolation_level="AUTOCOMMIT")
                self._connection.execute(_LIMIT_IDLING)
            question = sa.true() if self._held else sa.func.pg_try_advisory_lock(_LEADER_LOCK)
            self._held = bool(self._connection.scalar(sa.select(question)))
        except sa.exc.SQLAlchemyError as error:
            self.release()
            raise StoreUnavailable(f"{self._database.name}: the lock is out of reach") from error
        return self._held

    def release(self) -> None:
        connection, self._connection, self._held = self._connection, None, False
        if connection is not None:
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                connection.invalidate()  # really close it: in the pool it would keep the lock
                connection.close()
