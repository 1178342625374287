"""Django's SQLite backend, with writers taking turns.

SQLite keeps no queue for its write lock: a bill run that commits one chunk and begins the next takes the lock
again before a waiting cashier wakes. So every writer first passes a turnstile, the lock of a second, empty
database, and stays in it until the real lock is its own.
"""

import sqlite3
from contextlib import closing
from datetime import date
from functools import lru_cache

from django.db.backends.sqlite3 import base


@lru_cache(maxsize=4096)
def _date(stored: bytes) -> date:
    return date.fromisoformat(stored[:10].decode())


# A run reads the same few dates a million times.
sqlite3.register_converter("date", _date)


class DatabaseWrapper(base.DatabaseWrapper):
    def _start_transaction_under_autocommit(self) -> None:
        path = ":memory:" if self.is_in_memory_db() else f"{self.settings_dict['NAME']}-turnstile"
        timeout = self.settings_dict["OPTIONS"]["timeout"]
        with self.wrap_database_errors, closing(sqlite3.connect(path, timeout, isolation_level=None)) as turnstile:
            turnstile.execute("BEGIN EXCLUSIVE")
            super()._start_transaction_under_autocommit()  # type: ignore[misc]
