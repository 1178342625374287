"""Rates written as a tariff file, which loads back as the same versions."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import yaml

from .files import FORMAT, OLD_BILLS, REMOVED, SECTIONS
from .rating.tariff import Rates
from .rating.terms import Document
from .samples import KnownBill

WIDEST = 110


def export_rates(rates: Rates, old_bills: Sequence[KnownBill] = ()) -> str:
    lines = [*_block({"format": FORMAT, "code": rates.code, "name": rates.name}, 0), "", "versions:"]
    before: Document = {}
    for version in rates.versions:
        entry = {"effective": version.effective_date.isoformat(), "ordinance": version.ordinance}
        lines += [*_block([entry | _changes(before, version.document)], 2), ""]
        before = version.document
    if old_bills:
        lines += [f"{OLD_BILLS}:", *_block([bill.as_written() for bill in old_bills], 2), ""]
    return "\n".join(lines)


def _changes(before: Document, after: Document) -> Document:
    """Only what the version restates, adds or removes."""
    changes: Document = {}
    for section in SECTIONS:
        old, new = before.get(section, {}), after.get(section, {})
        amended = [name for name in old if name in new] + [name for name in new if name not in old]
        if amended != list(new) or REMOVED in new.values():
            # An amendment can't reorder, and the order of the charges is the order of a bill's lines.
            changes.setdefault("restates", []).append(section)
            changes[section] = new
            continue
        stated = {name: entry for name, entry in new.items() if json.dumps(entry) != json.dumps(old.get(name))}
        if stated := stated | {name: REMOVED for name in old if name not in new}:
            changes[section] = stated
    return changes


def _block(value: Any, indent: int, *, tables: bool = False) -> list[str]:
    margin, lines = " " * indent, []
    if isinstance(value, list):
        for item in value:
            if _fits(item, indent):
                lines.append(f"{margin}- {_flow(item)}")
            else:
                first, *rest = _block(item, indent + 2)
                lines += [f"{margin}- {first.lstrip()}", *rest]
        return lines
    for key, item in value.items():
        name = margin + _scalar(key, inside=True)
        if tables and isinstance(item, list):
            lines += [f"{name}:", *(f"{margin}  - {row}" for row in _aligned(item))]
        elif not isinstance(item, dict | list):
            lines.append(f"{name}: {_scalar(str(item), inside=False)}")
        elif not item or (key not in (*SECTIONS, "blocks") and _fits(item, len(name))):
            lines.append(f"{name}: {_flow(item)}")
        else:
            lines += [f"{name}:", *_block(item, indent + 2, tables=key == "tables")]
    return lines


def _fits(value: Any, indent: int) -> bool:
    """Whether it reads well on one line. A charge or a version never does."""
    if isinstance(value, dict) and ("fund" in value or "effective" in value):
        return False
    return not isinstance(value, dict | list) or indent + len(_flow(value)) <= WIDEST


def _aligned(rows: list[list[Any]]) -> list[str]:
    """In columns, as an ordinance prints it."""
    cells = [list(map(_flow, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        f"[{(row[0] + ',').ljust(widths[0] + 1)} {', '.join(map(str.rjust, row[1:], widths[1:]))}]" for row in cells
    ]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return _scalar(str(value), inside=True)


@lru_cache(maxsize=4096)
def _scalar(text: str, *, inside: bool) -> str:
    """Unquoted where that reads back the same. `inside` is within brackets, where a comma would end it."""
    marks = "" if inside else r",\[\]"
    if re.fullmatch(rf"(?:[\w$(]|-[\w$])[\w$%&'()*+./<=>^ {marks}-]*(?<! )", text, re.ASCII):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=2**30).strip()
