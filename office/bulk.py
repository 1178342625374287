"""Inserting many rows at close to the driver's own speed."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models

from .fields import DerivedField

T = TypeVar("T")

# Rows in one statement's `IN (…)`, well under SQLite's limit on variables.
BATCH = 5000


_iso_date = lru_cache(maxsize=4096)(date.isoformat)


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    stream = iter(items)
    while batch := list(islice(stream, size)):
        yield batch


def insert(model: type[models.Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[int]:
    """Insert rows of values for the named fields and return their ids. Other fields take their defaults."""
    if not rows:
        return []
    assert connection.in_atomic_block, "ids are reserved under the transaction's lock"
    fields = {field.attname: field for field in model._meta.concrete_fields if not field.primary_key}
    if derived := [field for field in fields.values() if isinstance(field, DerivedField)]:
        sources = [(field, [names.index(source) for source in field.sources]) for field in derived]
        rows = [(*row, *(field.derive(" ".join([row[n] for n in at])) for field, at in sources)) for row in rows]
        names = [*names, *(field.attname for field in derived)]
    given = [fields.pop(name) for name in names]
    blank = model()
    defaults = [field.get_db_prep_save(field.pre_save(blank, True), connection) for field in fields.values()]
    ids = _reserve_ids(model._meta.db_table, len(rows))
    columns = [
        [None if value is None else adapt(value) for value in column] if (adapt := _adapter(field)) else column
        for field, column in zip(given, zip(*rows, strict=True), strict=True)
    ]
    values = zip(ids, *columns, *([default] * len(ids) for default in defaults), strict=True)
    write_rows(model._meta.db_table, ["id", *(str(field.column) for field in [*given, *fields.values()])], values)
    return ids


def write_rows(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Rows whose values are ready for the driver."""
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", list(rows))


def _adapter(field: models.Field) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return json.dumps
    if isinstance(field, models.DateTimeField) or hasattr(field, "from_db_value"):
        return lambda value: field.get_db_prep_save(value, connection)
    return _iso_date if isinstance(field, models.DateField) else None


def _reserve_ids(table: str, count: int) -> list[int]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # The lock that the insert would take, but sooner, so that `last_ids` knows to wait for these.
            cursor.execute(f"LOCK TABLE {table} IN ROW EXCLUSIVE MODE")
            # As a subquery, the sequence is looked up once and not for every id.
            sequence = "(SELECT pg_get_serial_sequence(%s, 'id')::regclass)"
            cursor.execute(f"SELECT nextval({sequence}) FROM generate_series(1, %s)", [table, count])
            return [number for (number,) in cursor.fetchall()]
        cursor.execute("SELECT COALESCE(MAX(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
        (last,) = cursor.fetchone()
        return list(range(last + 1, last + 1 + count))
