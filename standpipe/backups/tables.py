"""Every table as lines of JSON, which either kind of database can write and read."""

import base64
import json
import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date, time
from pathlib import Path
from typing import Any

from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models.functions import Cast

from office.bulk import batches, write_rows

Migrations = list[tuple[str, str]]


def models_at(migrations: Migrations) -> dict[str, type[models.Model]]:
    """The tables as they were after these migrations, by name."""
    state = MigrationLoader(None).project_state(migrations)
    return {
        model._meta.db_table: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
    }


@contextmanager
def one_moment(scratch: Path) -> Iterator[None]:
    """Inside, the database stands still for us, while the office goes on working."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
        return
    # A long read would stop SQLite's writers, so we read a copy.
    live = connection.settings_dict["NAME"]
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        connection.ensure_connection()
        with closing(sqlite3.connect(Path(folder, "copy"))) as copy:
            connection.connection.backup(copy)
        connection.close()
        connection.settings_dict["NAME"] = Path(folder, "copy")
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict["NAME"] = live


def _as_json(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _is_own(field: models.Field) -> bool:
    """Our own column types are text in the database, and are kept as that text."""
    return hasattr(field, "from_db_value") and not isinstance(field, models.JSONField)


def dump(model: type[models.Model]) -> Iterator[bytes]:
    """A line of column names, then lines that each hold a batch of rows."""
    fields = model._meta.concrete_fields
    yield json.dumps([field.column for field in fields]).encode() + b"\n"
    columns = [Cast(field.attname, models.TextField()) if _is_own(field) else field.attname for field in fields]
    for rows in batches(model._default_manager.order_by("pk").values_list(*columns).iterator(2000), 2000):
        yield json.dumps(rows, default=_as_json).encode() + b"\n"


def load(model: type[models.Model], lines: Iterable[bytes]) -> int:
    """Returns how many rows there were."""
    batches_of_rows = map(json.loads, lines)
    by_column = {field.column: field for field in model._meta.concrete_fields}
    fields = [by_column[column] for column in next(batches_of_rows)]
    readers = [(position, reader) for position, field in enumerate(fields) if (reader := _reader(field))]
    count = 0
    for rows in batches_of_rows:
        for row in rows:
            for position, reader in readers:
                if row[position] is not None:
                    row[position] = reader(row[position])
        write_rows(model._meta.db_table, [str(field.column) for field in fields], rows)
        count += len(rows)
    return count


def _reader(field: models.Field) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return json.dumps
    if isinstance(field, models.BinaryField):
        return base64.b64decode
    kind = field.target_field if isinstance(field, models.ForeignKey) else field
    if isinstance(kind, models.DateTimeField | models.TimeField | models.UUIDField | models.DecimalField):
        return lambda value: kind.get_db_prep_save(kind.to_python(value), connection)
    return None
