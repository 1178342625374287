"""Triggers by which the database itself refuses to change what was issued."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections


@dataclass(frozen=True)
class Guard:
    """Set as `guard` on a model: its rows that meet `when` can't be updated or deleted."""

    when: str = "TRUE"


def _wanted() -> Iterator[tuple[str, str, str, Guard]]:
    for model in apps.get_models():
        if isinstance(guard := getattr(model, "guard", None), Guard):
            for action in ("UPDATE", "DELETE"):
                yield f"{model._meta.db_table}_no_{action.lower()}", model._meta.db_table, action, guard


def missing_triggers(using: str = DEFAULT_DB_ALIAS) -> list[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled = 'A'")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        present = {name for (name,) in cursor.fetchall()}
    return [name for name, *_ in _wanted() if name not in present]


def trigger_stamp() -> str:
    """It changes whenever a trigger is dropped or turned off, even if it is put back, or a table is emptied."""
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        if cursor.db.vendor == "postgresql":
            cursor.execute(
                "SELECT md5(string_agg(concat_ws(' ', t.oid, t.xmin, f.xmin, c.relfilenode), ',' ORDER BY t.oid))"
                " FROM pg_trigger t JOIN pg_proc f ON f.oid = t.tgfoid JOIN pg_class c ON c.oid = t.tgrelid"
                " WHERE NOT t.tgisinternal"
            )
        else:
            cursor.execute("PRAGMA schema_version")
        return str(cursor.fetchone()[0])


def install_triggers(using: str = DEFAULT_DB_ALIAS, **_: object) -> None:
    """Runs after every `migrate`, because SQLite drops a table's triggers when a migration rebuilds it."""
    connection = connections[using]
    missing, tables = missing_triggers(using), connection.introspection.table_names()
    with connection.cursor() as cursor:
        for name, table, action, guard in _wanted():
            if name not in missing or table not in tables:
                continue
            trigger = f"TRIGGER {name} BEFORE {action} ON {table} FOR EACH ROW WHEN ({guard.when})"
            if connection.vendor == "postgresql":
                cursor.execute(
                    "CREATE OR REPLACE FUNCTION standpipe_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
                    " RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
                )
                cursor.execute(f"CREATE OR REPLACE {trigger} EXECUTE FUNCTION standpipe_refuse_change()")
                # Otherwise a session in the replica role passes it by.
                cursor.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER {name}")
            else:
                cursor.execute(f"CREATE {trigger} BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END")


def drop_triggers(using: str = DEFAULT_DB_ALIAS) -> None:
    """For a migration that must rewrite guarded rows. `migrate` puts them back when it ends."""
    connection = connections[using]
    with connection.cursor() as cursor:
        for name, table, _, _ in _wanted():
            cursor.execute(
                f"DROP TRIGGER IF EXISTS {name}{f' ON {table}' if connection.vendor == 'postgresql' else ''}"
            )
