"""Drafting a tariff version: copying, raising and editing its figures, and telling two versions apart."""

import copy
import json
import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from core.errors import Refusal
from core.numbers import Number, divide, format_number, parse_number
from core.words import humanize
from office import audit
from office.models import User

from .building.sheet import Sheet
from .models import OldBill, TariffVersion
from .printed import cell_text, column_title
from .published import rates_with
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


def edit_draft(draft: TariffVersion, changes: dict[tuple[str, ...], Any], *, reason: str, by: User | None) -> None:
    """Each change is a path of keys and its new value, or None to remove it."""

    def change(sheet: Sheet) -> None:
        for (*path, last), value in changes.items():
            node = sheet.document
            for key in path:
                node = node.setdefault(key, {})
            if value is None:
                node.pop(last, None)
            else:
                node[last] = value

    change_draft(draft, change, reason=reason, by=by)


def changed_draft(draft: TariffVersion, change: Callable[[Sheet], object]) -> TariffVersion:
    """An unsaved copy, as it would be. Nothing that can't price is allowed."""
    sheet, trial = Sheet(copy.deepcopy(draft.terms)), copy.copy(draft)
    change(sheet)
    trial.terms = sheet.finished()
    try:
        rates_with(trial)
    except BadTariff as fault:
        raise Refusal(_in_words(fault, trial.terms)) from None
    return trial


def _in_words(fault: BadTariff, terms: Document) -> str:
    place = [f"row {key}" if isinstance(key, int) else key.replace("_", " ") for key in fault.place[1:]]
    if fault.place[:1] == ("charges",) and place:
        place[0] = terms["charges"][fault.place[1]].get("label") or place[0]
    return f"{humanize(', '.join(place))}: {fault.cause}." if place else f"{humanize(fault.cause)}."


@transaction.atomic
def change_draft(draft: TariffVersion, change: Callable[[Sheet], object], *, reason: str, by: User | None) -> None:
    """The change is made to the draft as it is stored now, so that two people's work is both kept."""
    stored = _locked_draft(draft)
    terms = changed_draft(stored, change).terms
    # Compared as text, because a change may be one of order alone.
    if json.dumps(terms) != json.dumps(stored.terms):
        audit.save(draft, by=by, reason=reason, terms=terms)


def _locked_draft(draft: TariffVersion) -> TariffVersion:
    stored = TariffVersion.objects.select_for_update().get(pk=draft.pk)
    if not stored.is_draft:
        raise Refusal("A published version is never edited. Copy it to make a new revision.")
    return stored


@transaction.atomic
def redate_draft(draft: TariffVersion, *, effective_date: date, ordinance: str, by: User | None) -> None:
    _locked_draft(draft)
    for bill in _own_old_bills(draft):
        audit.change(bill, by=by, reason="Its draft's date changed", rates_date=effective_date)
    audit.change(draft, by=by, reason="Date or ordinance changed", effective_date=effective_date, ordinance=ordinance)


def _own_old_bills(draft: TariffVersion) -> list[OldBill]:
    others = draft.tariff.versions.filter(effective_date=draft.effective_date).exclude(pk=draft.pk)
    return [] if others.exists() else list(draft.tariff.old_bills.filter(rates_date=draft.effective_date))


@transaction.atomic
def discard_draft(draft: TariffVersion) -> None:
    if not TariffVersion.objects.select_for_update().get(pk=draft.pk).is_draft:
        raise Refusal("A published version is never deleted.")
    for bill in _own_old_bills(draft):
        if "start" not in bill.facts:
            bill.delete()
    TariffVersion.objects.filter(based_on=draft).update(based_on=draft.based_on)
    draft.delete()


class Difference(NamedTuple):
    what: str
    old: str
    new: str


def differences(old: Document, new: Document) -> list[Difference]:
    before, after = dict(_figures(old)), dict(_figures(new))
    found = [
        Difference(what, before.get(what, ""), after.get(what, ""))
        for what in after | before
        if before.get(what) != after.get(what)
    ]
    was, now = old.get("charges", {}), new.get("charges", {})
    orders = [
        ", ".join(now[name]["label"] for name in charges if name in was and name in now) for charges in (was, now)
    ]
    return found + [Difference("Order of the charges", *orders)] * (orders[0] != orders[1])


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
