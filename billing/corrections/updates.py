"""Fields that a file changed on records that were already there, and putting them back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from django.apps import apps

from core.errors import Refusal
from core.numbers import format_number
from core.progress import Progress, quietly
from office import audit, bulk
from office.models import User

RECORDS_AT_ONCE = 500
# A bill that was issued after one of these changed rests on it.
PRICED_BY = {"tariff_id", "customer_class", "services", "area", "units", "line_size", "inputs", "size"}


class Change(NamedTuple):
    # Such as `accounts.Customer`.
    model: str
    pk: int
    field: str
    before: Any
    after: Any


def write_changes(changes: Iterable[Change], *, by: User | None, reason: str, progress: Progress = quietly) -> None:
    """Refused if a record no longer has the value that is to be replaced."""
    wanted: dict[str, dict[int, list[Change]]] = defaultdict(lambda: defaultdict(list))
    for change in changes:
        wanted[change.model][change.pk].append(change)
    done, total = 0, sum(map(len, wanted.values()))
    for label, by_record in wanted.items():
        model = apps.get_model(label)
        for ids in bulk.batches(by_record, RECORDS_AT_ONCE):
            progress("Saving the changes", done, total)
            records = model.objects.in_bulk(ids)
            own = [change for pk in ids for change in by_record[pk]]
            for change in own:
                record, field = records[change.pk], model._meta.get_field(change.field)
                if getattr(record, change.field) != field.to_python(change.before):
                    raise Refusal(
                        f"It can't be taken back, because the {field.verbose_name} of {record} has changed since."
                    )
                setattr(record, change.field, field.to_python(change.after))
            names = sorted({change.field for change in own})
            if hasattr(model, "history"):
                audit.update(model, list(records.values()), names, by=by, reason=reason)
            else:
                model.objects.bulk_update(records.values(), names)
            done += len(ids)


def as_kept(changes: Iterable[Change]) -> list[list[Any]]:
    """In the form of `Correction.changes`."""
    return [[c.model, c.pk, {c.field: [_plain(c.before), _plain(c.after)]}] for c in changes]


def _plain(value: Any) -> Any:
    return format_number(value) if isinstance(value, Fraction) else value


def opposites(kept: list[list[Any]]) -> Iterator[Change]:
    for model, pk, fields in kept:
        for field, (before, after) in fields.items():
            yield Change(model, pk, field, after, before)
