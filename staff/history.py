"""Who changed what, from what to what, and why. It only shows: nothing here can revert a record."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from core.money import dollars
from core.numbers import format_number
from core.words import humanize
from office.fields import ExactField

from .blocks import Grid, cell

_CENTS = {"approval_limit", "cost", "debt_service"}


def history_grid(histories: Iterable[QuerySet], *, limit: int = 200, title: str = "History") -> Grid:
    rows = []
    for history in histories:
        latest: dict[int, Any] = {}
        for record in history.select_related("history_user").order_by("history_id"):
            changes = _changes(latest.get(record.id), record)
            latest[record.id] = record
            what = humanize(str(record.instance_type._meta.verbose_name))
            rows.append(
                (record.history_date, record.history_user or "Standpipe", what, changes, record.history_change_reason)
            )
    rows.sort(key=lambda row: row[0], reverse=True)
    return Grid(["When", "Who", "Record", "Change", "Why"], rows[:limit], title=title)


def _changes(before: Any, after: Any) -> str:
    if before is None:
        return "Added"
    lines = []
    for change in after.diff_against(before, foreign_keys_are_objs=True).changes:
        field = after.instance_type._meta.get_field(change.field)
        old, new = (_spell(field, value) for value in (change.old, change.new))
        lines.append(f"{humanize(str(field.verbose_name))}: {old} → {new}")
    return "\n".join(lines)


def _spell(field: Any, value: Any) -> str:
    if value in (None, "", {}):
        return "(empty)"
    if field.name in _CENTS:
        return dollars(value)
    if isinstance(field, ExactField):
        return format_number(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} {item}" for key, item in value.items() if item)
    return str(dict(field.flatchoices).get(value) or cell(value).text) if field.choices else cell(value).text
