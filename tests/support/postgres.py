"""A private PostgreSQL server on a free loopback port."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from baotin_sim.broker import free_port
from tests.support.broker import wait_for


class Postgres:
    """`with Postgres() as server: url = server.new_database()`."""

    def __init__(self):
        found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
        if not found[-1]:
            pytest.skip("needs the PostgreSQL server (Debian: apt install postgresql)")
        self._bin = Path(found[-1]).parent
        # The server will not run as root, and pytest's own folders are closed to other users.
        self._folder = Path(tempfile.mkdtemp(prefix="baotin-postgres-"))
        self._run_as = {"cwd": self._folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:
            shutil.chown(self._folder, "nobody")
            self._run_as["user"] = "nobody"
        self._numbers = itertools.count(1)
        self.port = free_port()

    def __enter__(self):
        options = ["-D", "data", "-U", "baotin", "-A", "trust", "-E", "UTF8", "--locale=C", "-N"]
        subprocess.run([self._bin / "initdb", *options], check=True, **self._run_as)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        self._process = subprocess.Popen(
            [self._bin / "postgres", *options], stderr=subprocess.DEVNULL, **self._run_as
        )
        wait_for(self._answers, "PostgreSQL")

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait(60)

    def url(self, database="postgres"):
        return f"postgresql://baotin@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"test{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True
