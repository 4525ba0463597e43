"""Prints the time of each entry in the hub's log, unless the store is damaged."""

import sqlite3
import sys

from baotin_edge.times import iso
from baotin_hub.store.store import Store

PATH = "/var/lib/baotin/baotin.db"

if (verdict := sqlite3.connect(PATH).execute("PRAGMA integrity_check").fetchall()) != [("ok",)]:
    sys.exit(f"the store is damaged: {verdict}")
with Store(PATH, create=False) as store:
    print(*(iso(entry.time) for entry in store.audit()))
