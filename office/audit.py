"""The one path by which audited records are written, so that history always has who and why."""

from collections.abc import Sequence
from itertools import product
from typing import Any, TypeVar

from django.db import connection, models
from django.utils import timezone

from . import bulk
from .fields import DerivedField
from .models import User

M = TypeVar("M", bound=models.Model)


def save(record: M, *, by: User | None, reason: str, **changes: object) -> M:
    """Given changes, only those fields are written, so a stale copy can't undo someone else's work."""
    for name, value in changes.items():
        setattr(record, name, value)
    vars(record).update(_history_user=by, _change_reason=reason)
    derived = [field.name for field in record._meta.concrete_fields if isinstance(field, DerivedField)]
    record.save(update_fields=[*changes, *derived] if changes and not record._state.adding else None)
    return record


def insert(
    model: type[models.Model], names: Sequence[str], rows: Sequence[Sequence[Any]], *, by: User | None, reason: str
) -> list[int]:
    """`bulk.insert`, with a history record for each row."""
    ids = bulk.insert(model, names, rows)
    _add_history(model, ids, "+", by, reason)
    return ids


def update(model: type[M], records: Sequence[M], names: Sequence[str], *, by: User | None, reason: str) -> None:
    """Write these fields of many records, with a history record for each."""
    derived = [f for f in model._meta.concrete_fields if isinstance(f, DerivedField) and set(f.sources) & set(names)]
    for field, record in product(derived, records):
        field.pre_save(record, False)
    model._default_manager.bulk_update(records, [*names, *(field.name for field in derived)])
    _add_history(model, [record.pk for record in records], "~", by, reason)


def _add_history(model: type[models.Model], ids: Sequence[int], change: str, by: User | None, reason: str) -> None:
    quote = connection.ops.quote_name
    history = model.history.model._meta  # type: ignore[attr-defined]
    kept = {field.column for field in history.concrete_fields}
    columns = ", ".join(quote(str(field.column)) for field in model._meta.concrete_fields if field.column in kept)
    stamp = connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        for batch in bulk.batches(ids):
            cursor.execute(
                f"INSERT INTO {quote(history.db_table)}"
                f" ({columns}, history_date, history_change_reason, history_type, history_user_id)"
                f" SELECT {columns}, %s, %s, %s, CAST(%s AS bigint) FROM {quote(model._meta.db_table)}"
                f" WHERE id IN ({', '.join(['%s'] * len(batch))})",
                [stamp, reason, change, by.pk if by else None, *batch],
            )


def change(record: models.Model, *, by: User | None, reason: str, **values: object) -> None:
    """Like `save`, but leaves no history if nothing differs."""
    if changes := {name: value for name, value in values.items() if getattr(record, name) != value}:
        save(record, by=by, reason=reason, **changes)
