"""Revisions, and the released database under every revision since. Nothing here names one."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from baotin_hub.catalogue.own import open_store
from baotin_hub.cli import main
from baotin_hub.store import migrations, schema, upgrade
from baotin_hub.store.backup import copy_rows, open_any_version
from baotin_hub.store.errors import StoreOutdated
from baotin_hub.store.file_lock import sole_hub
from baotin_hub.store.store import Store
from tests.support.broker import mosquitto
from tests.support.hub import RunningHub, a_report
from tests.support.needs import shared

NEXT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "{:04}", "{:04}"

def upgrade():
    op.create_table("later", sa.Column("id", sa.Integer, primary_key=True))
    op.add_column("events", sa.Column("later", sa.Text))
"""


@pytest.fixture
def released(tmp_path):
    return shutil.copyfile(shared("released/4e89773/hub/hub.db"), tmp_path / "released.db")


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path):
    if request.param == "sqlite":
        (tmp_path / "hub.db").touch()
        return str(tmp_path / "hub.db")
    return request.getfixturevalue("server").new_database()


@pytest.fixture
def old(empty, released):
    """The released database, in either kind of store."""
    if "://" not in empty:
        return str(shutil.copyfile(released, empty))
    with open_any_version(released) as source, open_any_version(empty) as target:
        with target.engine.begin() as connection:
            migrations.migrate(connection, 1)
        copy_rows(source, target)
    return empty


@pytest.fixture
def next_revision(tmp_path, monkeypatch):
    """A future release, so that there is always something to upgrade."""
    newest = migrations.newest_version()
    folder = shutil.copytree(migrations.VERSIONS, tmp_path / "code" / "versions")
    monkeypatch.setattr(migrations, "VERSIONS", folder)
    path = folder / f"{newest + 1:04}_later.py"
    path.write_text(NEXT.format(newest + 1, newest))
    return path


def tables_of(url):
    found = sa.MetaData()
    with open_any_version(url) as database, database.begin() as connection:
        found.reflect(connection)
    return found.tables


def assert_holds(url, released):
    """Every value of the released database."""
    with open_any_version(released) as before, open_any_version(url) as after:
        for name, table in tables_of(released).items():
            if name not in ("schema_version", "sessions"):
                rows = [sorted(map(repr, each.rows(table.select()))) for each in (before, after)]
                assert rows[0] == rows[1], name
        assert before.values(sa.text("SELECT count(*) FROM reports"))[0] > 5


def version_of(url):
    with open_any_version(url) as database:
        return database.version()


def hub_command(tmp_path, url, *words):
    (tmp_path / "hub.toml").write_text(f"[store]\nurl = '{url}'", "utf-8")
    with contextlib.chdir(tmp_path):
        return main(list(map(str, words)))


def test_the_revisions_are_one_chain_numbered_as_their_files():
    scripts = list(ScriptDirectory(migrations.VERSIONS.parent).walk_revisions())
    numbers = [f"{n:04}" for n in range(migrations.newest_version(), 0, -1)]
    assert [script.revision for script in scripts] == numbers
    assert [script.down_revision for script in scripts] == [*numbers[1:], None]
    assert sorted(path.name[:4] for path in migrations.VERSIONS.glob("*.py")) == numbers[::-1]


def test_the_first_revision_is_the_released_schema(tmp_path, released):
    def statements(path):
        with contextlib.closing(sqlite3.connect(path)) as connection:
            return {sql for (sql,) in connection.execute("SELECT sql FROM sqlite_master")}

    engine = sa.create_engine(f"sqlite:///{tmp_path}/first.db", poolclass=sa.NullPool)
    with engine.begin() as connection:
        migrations.migrate(connection, 1)
    assert statements(tmp_path / "first.db") == statements(released)


def test_the_revisions_make_the_declared_schema_and_lose_nothing(old, released, tmp_path):
    """If it fails after a change to a table: python -m tests.project.new_revision "..."."""
    upgrade.upgrade(old, tmp_path / "backup.db")
    with Store(old) as store, store.database.begin() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, schema.metadata) == []
    for name, table in tables_of(old).items():  # Alembic does not compare these
        declared = schema.metadata.tables[name].primary_key
        assert table.primary_key.columns.keys() == declared.columns.keys()
    assert_holds(old, released)


def test_a_released_hub_that_is_running_can_still_write_its_rows(released):
    for name, before in tables_of(released).items():
        now = schema.metadata.tables[name]
        assert now.primary_key.columns.keys() == before.primary_key.columns.keys()
        assert all(c.nullable or c.server_default for c in now.c if c.name not in before.c), name


def test_the_verb_upgrades_after_a_backup_once(old, released, next_revision, tmp_path, capsys):
    with pytest.raises(StoreOutdated, match="Run: baotin-hub upgrade"):
        Store(old)
    assert hub_command(tmp_path, old, "upgrade") == 0
    assert hub_command(tmp_path, old, "upgrade") == 0
    [backup] = tmp_path.glob("*.v1-*.backup")
    said = capsys.readouterr().out
    assert backup.name in said and "already" in said
    assert (version_of(backup), version_of(old)) == (1, migrations.newest_version())
    assert "later" in tables_of(old) and tables_of(backup).keys() == tables_of(released).keys()
    assert_holds(backup, released)
    with Store(old) as store:
        assert_holds(old, released)
        store.write([a_report()])
        assert store.event("e1") == a_report()


def test_a_revision_that_fails_changes_nothing(old, released, next_revision, tmp_path):
    next_revision.write_text(next_revision.read_text() + "    op.drop_table('missing')\n")
    assert hub_command(tmp_path, old, "upgrade") == 2
    assert version_of(old) == 1 and tables_of(old).keys() == tables_of(released).keys()
    assert "://" in old or not list(tmp_path.glob("*.backup"))
    assert_holds(old, released)


def test_without_a_backup_there_is_no_upgrade(old, next_revision, tmp_path):
    assert hub_command(tmp_path, old, "upgrade", "--backup", tmp_path / "hub.toml" / "x") == 2
    assert version_of(old) == 1


def test_only_sqlite_is_upgraded_unasked(old, next_revision):
    with contextlib.suppress(StoreOutdated):
        upgrade.open_to_write(old).close()
    assert (version_of(old) == 1) == ("://" in old)


def test_a_file_is_not_upgraded_under_a_running_hub(released, next_revision, tmp_path, capsys):
    with sole_hub(released, ""):
        assert hub_command(tmp_path, released, "upgrade") == 2
    assert "Restart that hub" in capsys.readouterr().err and version_of(released) == 1


def test_an_older_store_is_read_and_backed_up_as_it_is(old, released, next_revision, tmp_path):
    with open_store(old) as store:
        assert store.events() and store.database.version() == migrations.newest_version()
    assert not Path(store.database.name).exists()
    assert hub_command(tmp_path, old, "operator", "list") == 0
    assert hub_command(tmp_path, old, "backup", "backup.db") == 0
    assert version_of(old) == version_of(tmp_path / "backup.db") == 1
    assert_holds(tmp_path / "backup.db", released)


def test_an_old_backup_restores_into_the_new_schema(empty, released, next_revision, tmp_path):
    with open_any_version(empty) as database, database.engine.begin() as connection:
        migrations.migrate(connection, migrations.newest_version())
    before = released.read_bytes()
    assert hub_command(tmp_path, empty, "restore", released) == 0
    assert version_of(empty) == migrations.newest_version() and released.read_bytes() == before
    assert_holds(empty, released)


def test_the_hub_serves_the_released_database(tmp_path, released):
    folder = tmp_path / "hub"
    with mosquitto() as broker, upgrade.open_to_read(released) as store:
        hub = RunningHub(folder, broker, web_port=0)
        shutil.copyfile(released, hub.settings.store.url)
        with hub:
            served = hub.get("/api/v1/events").json()
        assert served and [e["event_id"] for e in served] == [e.event_id for e in store.events()]
    assert version_of(hub.settings.store.url) == migrations.newest_version()
    backups = [version_of(path) for path in folder.glob("*.backup")]
    assert backups == [1] * (migrations.newest_version() > 1)
