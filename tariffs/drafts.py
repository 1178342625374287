"""Drafting a tariff version: copying, raising and editing its figures, and telling two versions apart."""

import copy
import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from core.errors import Refusal
from core.numbers import Number, divide, format_number, parse_number
from core.words import humanize
from office import audit
from office.models import User

from .models import TariffVersion
from .printed import cell_text, column_title
from .published import compile_version
from .rating.errors import BadTariff
from .rating.terms import Document

PRICED_SECTIONS = ("values", "tables", "charges")

_PRICE = re.compile(r"\$(\d+(?:,\d{3})*(?:\.(\d+))?|\.(\d+))")


def is_price(text: str) -> bool:
    return bool(_PRICE.fullmatch(text))


def raise_prices(document: Document, percent: Number) -> Document:
    """Each figure written with `$` rises and is rounded to the decimals it had. Fees in the rules stay."""

    def raised(found: re.Match[str]) -> str:
        places = max(2, len(found[2] or found[3] or ""))
        return "$" + format_number(divide(parse_number(found[1]) * (100 + percent), 100), least=places, most=places)

    def walk(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: value if key in ("label", "cite") else walk(value) for key, value in node.items()}
        return [walk(item) for item in node] if isinstance(node, list) else _PRICE.sub(raised, node)

    return {
        name: walk(part) if percent and name in PRICED_SECTIONS else copy.deepcopy(part)
        for name, part in document.items()
    }


def copy_version(
    version: TariffVersion, *, effective_date: date, percent: Number = 0, by: User | None
) -> TariffVersion:
    """A draft. For the same date it becomes a new revision of the version; for another, a new version."""
    if not -100 < percent <= 1000:
        raise Refusal("The rise must be between -100 and 1,000 percent.")
    draft = TariffVersion(
        tariff=version.tariff,
        effective_date=effective_date,
        ordinance=version.ordinance,
        terms=raise_prices(version.terms, percent),
        based_on=version,
    )
    rise = f" with a rise of {format_number(percent)}%" if percent else ""
    return audit.save(draft, by=by, reason=f"Copied from the version of {version.effective_date}{rise}")


@transaction.atomic
def edit_draft(draft: TariffVersion, changes: dict[tuple[str, ...], Any], *, reason: str, by: User | None) -> None:
    """Each change is a path of keys and its new value, or None to remove it. Nothing that can't price is saved."""
    stored = TariffVersion.objects.select_for_update().get(pk=draft.pk)
    if not stored.is_draft:
        raise Refusal("A published version is never edited. Copy it to make a new revision.")
    before = copy.deepcopy(stored.terms)
    for (*path, last), value in changes.items():
        node = stored.terms
        for key in path:
            node = node.setdefault(key, {})
        if value is None:
            node.pop(last, None)
        else:
            node[last] = value
    try:
        compile_version(stored)
    except BadTariff as fault:
        where = ", ".join(f"row {key}" if isinstance(key, int) else key.replace("_", " ") for key in fault.place[1:])
        raise Refusal(f"{humanize(where)}: {fault.cause}.") from None
    if stored.terms != before:
        audit.save(draft, by=by, reason=reason, terms=stored.terms)


@transaction.atomic
def discard_draft(draft: TariffVersion) -> None:
    if not TariffVersion.objects.select_for_update().get(pk=draft.pk).is_draft:
        raise Refusal("A published version is never deleted.")
    TariffVersion.objects.filter(based_on=draft).update(based_on=draft.based_on)
    draft.delete()


class Difference(NamedTuple):
    what: str
    old: str
    new: str


def differences(old: Document, new: Document) -> list[Difference]:
    before, after = dict(_figures(old)), dict(_figures(new))
    return [
        Difference(what, before.get(what, ""), after.get(what, ""))
        for what in after | before
        if before.get(what) != after.get(what)
    ]


def _figures(document: Document) -> Iterator[tuple[str, str]]:
    """Every figure, under a name that stays the same when rows are added around it."""
    kinds = {
        "block",
        "class",
        "services",
        "area",
        "meter_size",
        "units",
        *document.get("inputs", {}),
        *document.get("values", {}),
    }
    for section, entries in document.items():
        for name, entry in entries.items():
            if section != "tables":
                yield from _leaves(
                    humanize(name)
                    + {
                        "inputs": " (input)",
                        "sections": " (section)",
                        "refusals": " (refusal)",
                        "flags": " (flag)",
                    }.get(section, ""),
                    entry,
                )
                continue
            header, *rows = ([cell_text(cell) for cell in row] for row in entry)
            keys = max(1, sum(title in kinds for title in header))
            for row in rows:
                place = " ".join(cell for cell in row[:keys] if cell != "any") or "any"
                for title, cell in zip(header[keys:], row[keys:], strict=True):
                    column = f", {column_title(title).lower()}" if len(header) > keys + 1 else ""
                    yield f"{humanize(name)}, {place}{column}", cell


def _leaves(what: str, node: Any) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _leaves(f"{what}, {key.replace('_', ' ')}", value)
    elif isinstance(node, list) and not all(isinstance(item, str) for item in node):
        for number, item in enumerate(node, 1):
            yield from _leaves(f"{what} {number}", item)
    else:
        yield what, cell_text(node)
