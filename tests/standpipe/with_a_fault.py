"""The `standpipe` command, or a Celery worker, with small batches and a fault at a chosen statement.

FAULT is `kill`, `drop` or `slow`, then which occurrence, then words of the SQL: `kill 2 INSERT INTO "billing_entry"`.
`COMMIT` is met just after a transaction has committed.
"""

import os
import signal
import sys
import time
from importlib import import_module

import django
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper

from standpipe.cli import main

action, occurrence, words = (os.environ.get("FAULT") or "none 0 -").split(" ", 2)
seen = 0


def meet(sql):
    global seen
    if words not in sql:
        return
    seen += 1
    if action == "slow":
        time.sleep(int(occurrence) / 1000)
    elif seen == int(occurrence) and action == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    elif seen == int(occurrence) and action == "drop":
        _drop()


def _drop():
    with connection.connection.connect(os.environ["DATABASE_URL"]) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.connection.info.backend_pid])


def watch(owner, name, sql_of):
    original = getattr(owner, name)

    def watched(*arguments, **options):
        result = original(*arguments, **options)
        meet(sql_of(*arguments))
        return result

    setattr(owner, name, watched)


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    if sys.argv[1] != "demo":
        django.setup()
        import_module("billing.bills.runs").CHUNK_SIZE = 10
        import_module("billing.daily").BATCH = 10
        import_module("billing.imports.accounts").ACCOUNTS_AT_ONCE = 10
        watch(import_module("office.bulk"), "write_rows", lambda table, *_: f'INSERT INTO "{table}"')
        watch(CursorWrapper, "execute", lambda cursor, sql, *_: str(sql))
        watch(BaseDatabaseWrapper, "commit", lambda wrapper: "COMMIT")
    if sys.argv[1] in ("worker", "beat"):
        import_module("config.celery").app.start(sys.argv[1:])
    else:
        main()
