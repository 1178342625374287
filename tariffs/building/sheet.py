"""A draft's document, with the names in it kept straight."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from core.errors import Refusal
from core.words import fold

from ..rating.catalog import RESERVED
from ..rating.funds import LONGEST_KEY
from ..rating.months import month_named
from ..rating.terms import Document, Settings

Entry = dict[str, Any]

_NOT_FORMULAS = ("label", "cite", "fund", "of", "credit", "reason", "every", "once_per", "partial_units")
# An input is also a column of accounts and quote files, beside these.
_COLUMNS = "account name meter status route cycle deposit email phone tariff start end gallons deducted total error"
_WORD = re.compile(r"[a-z][a-z0-9_]*")


def as_list(cell: str | list[str] | None) -> list[str]:
    return [cell] if isinstance(cell, str) else list(cell or [])


def is_on(text: str | None) -> bool:
    return (text or "").lower() in ("true", "yes", "on", "1", "y", "t")


def put(entry: Entry, key: str, value: object) -> None:
    """What is empty or false is left out, so that the file says only what matters."""
    if value:
        entry[key] = "true" if value is True else value
    else:
        entry.pop(key, None)


def new_key(label: str, taken: Collection[str], usual: str = "item") -> str:
    stem = re.sub(r"[^a-z0-9]+", "_", fold(label.replace("-", " "))).strip("_")[: LONGEST_KEY - 4].rstrip("_")
    stem = stem if stem[:1].isalpha() else f"{usual}_{stem}".rstrip("_")[: LONGEST_KEY - 4]
    return next(key for key in (stem, *(f"{stem}_{n}" for n in range(2, len(taken) + 3))) if key not in taken)


def moved(entries: Collection[str], name: str, step: int) -> list[str]:
    order = list(entries)
    if name not in order:
        raise Refusal("That is no longer in the draft.")
    order.insert(max(0, order.index(name) + step), order.pop(order.index(name)))
    return order


class Sheet:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._mentioned = self.mentioned()

    def section(self, name: str) -> dict[str, Any]:
        section: dict[str, Any] = self.document.setdefault(name, {})
        return section

    @property
    def charges(self) -> dict[str, Entry]:
        return self.section("charges")

    @property
    def inputs(self) -> dict[str, Entry]:
        return self.section("inputs")

    @property
    def tables(self) -> dict[str, list[list[Any]]]:
        return self.section("tables")

    @property
    def settings(self) -> Settings:
        return Settings.model_validate(self.document.get("settings", {}))

    def charge(self, key: str) -> Entry:
        if key not in self.charges:
            raise Refusal("That charge is no longer in the draft.")
        return self.charges[key]

    def choices(self, name: str) -> list[str]:
        spec = self.inputs.get(name, {})
        return list(spec.get("begins") or spec.get("choices", []))

    def input_of_type(self, kind: str) -> str:
        return next((name for name, spec in self.inputs.items() if spec.get("type") == kind), "")

    def new_name(self, label: str) -> str:
        """For an input or a table, which formulas must be able to tell from every other word."""
        taken = {*RESERVED, *_COLUMNS.split(), *self.inputs, *self.section("values"), *self.tables}
        name = new_key(label, taken)
        return new_key(f"{name} own", taken) if month_named(name) else name

    def reorder(self, section: str, order: list[str]) -> None:
        self.document[section] = {name: self.section(section)[name] for name in order}

    def mentioned(self) -> set[str]:
        return self.reached_from(
            [*self.charges.values(), *self.section("refusals").values(), *self.section("flags").values()]
        )

    def reached_from(self, entries: list[Any]) -> set[str]:
        """Every word of their formulas and conditions, and of the values and tables that those name."""
        found: set[str] = set()
        while words := {word for entry in entries for word in _words(entry)} - found:
            found |= words
            entries = [
                self.section(section)[word]
                for section in ("values", "tables")
                for word in words & self.section(section).keys()
            ]
        return found

    def times_named(self, name: str) -> int:
        parts = (entry for section in ("charges", "values", "tables") for entry in self.section(section).values())
        return sum(word == name for entry in parts for word in _words(entry))

    def finished(self) -> Document:
        """Without the tables, values and figures of accounts that this change has left unused."""
        for name in self._mentioned - self.mentioned():
            self.tables.pop(name, None)
            self.section("values").pop(name, None)
            if self.inputs.get(name, {}).get("type") in ("number", "count", "past_use") and not self.times_named(name):
                del self.inputs[name]
        return {name: section for name, section in self.document.items() if section}


def _words(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield from _WORD.findall(node)
    elif isinstance(node, list):
        for item in node:
            yield from _words(item)
    else:
        for key, item in node.items():
            if key in ("when", "unless"):
                yield from item
            elif key not in _NOT_FORMULAS:
                yield from _words(item)
