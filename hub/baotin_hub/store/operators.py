"""Who may sign in, and who is signed in. Only hashes are kept."""

import sqlalchemy as sa

from baotin_hub.store.database import Database
from baotin_hub.store.schema import operators, sessions


class Operators:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, name: str, password_hash: str) -> None:
        """Add an operator or change the password, which ends that person's sessions."""
        with self._database.begin() as connection:
            row = {"name": name, "password_hash": password_hash}
            connection.execute(self._database.upsert(operators), row)
            connection.execute(sessions.delete().where(sessions.c.name == name))

    def remove(self, name: str) -> bool:
        with self._database.begin() as connection:
            connection.execute(sessions.delete().where(sessions.c.name == name))
            removal = operators.delete().where(operators.c.name == name)
            return connection.execute(removal).rowcount > 0

    def names(self) -> list[str]:
        return sorted(self._database.values(sa.select(operators.c.name)))

    def password_hash(self, name: str) -> str | None:
        query = sa.select(operators.c.password_hash).where(operators.c.name == name)
        return next(iter(self._database.values(query)), None)

    def open_session(self, token_hash: str, name: str, expires_at: float) -> None:
        with self._database.begin() as connection:
            row = {"token_hash": token_hash, "name": name, "expires_at": expires_at}
            connection.execute(sessions.insert(), row)

    def session(self, token_hash: str, now: float) -> str | None:
        """The operator's name, while the session lasts."""
        query = sa.select(sessions.c.name).where(
            sessions.c.token_hash == token_hash, sessions.c.expires_at > now
        )
        return next(iter(self._database.values(query)), None)

    def close_session(self, token_hash: str) -> None:
        with self._database.begin() as connection:
            connection.execute(sessions.delete().where(sessions.c.token_hash == token_hash))
