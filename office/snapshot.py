"""Reading with several queries as of one moment, while the office goes on working."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection

_inside = ContextVar("inside_snapshot", default=False)


@contextmanager
def snapshot() -> Iterator[None]:
    """Only for reading. Not `atomic`, which on SQLite would take the one write lock."""
    if connection.in_atomic_block or _inside.get():
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if connection.vendor == "postgresql" else "BEGIN")
        token = _inside.set(True)
        try:
            yield
        finally:
            _inside.reset(token)
            cursor.execute("ROLLBACK")
