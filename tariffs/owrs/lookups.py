"""`depends_on` tables: reading their keys, and learning from them what kind of input each key is."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from core.errors import BadValue
from core.numbers import Number, parse_number
from core.sizes import format_size, parse_size
from core.words import slug

from ..rating.errors import Place
from ..rating.inputs import month_named
from .expressions import read_figure
from .faults import Broken

MOST_ROWS = 1_000


@dataclass(frozen=True)
class Entry:
    key: tuple[str, ...]
    value: Any
    place: Place


@dataclass(frozen=True)
class Lookup:
    inputs: list[str]
    entries: list[Entry]
    # Keys that don't have one part for each input.
    unread: list[Place]
    # Whether the keys are ranges of a number, already in a tariff's own words.
    ranged: bool = False


def input_name(name: str) -> str:
    """As a column of a user's file is named."""
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")
    return {"cust_class": "class", "usage_ccf": "usage"}.get(plain, plain)


def read_lookup(table: dict[str, Any], place: Place) -> Lookup:
    if "depends_on" not in table or "values" not in table:
        raise Broken(place, "a table needs both depends_on and values")
    inputs, values, at = table["depends_on"], table["values"], (*place, "values")
    inputs = re.split(r"\s*[|,]\s*", inputs) if isinstance(inputs, str) else inputs
    if not isinstance(inputs, list) or not inputs or not all(isinstance(name, str) and name for name in inputs):
        raise Broken((*place, "depends_on"), "the name of an input, or a list of names, belongs here")
    if isinstance(values, dict):
        rows = [(key, value, (*at, key)) for key, value in values.items()]
    elif isinstance(values, list) and all(isinstance(item, dict) for item in values):
        rows = [(key, value, (*at, number, key)) for number, item in enumerate(values) for key, value in item.items()]
    else:
        return _ranged(inputs, table, place)
    if len(rows) > MOST_ROWS:
        raise Broken(at, f"a table may have at most {MOST_ROWS:,} rows")
    entries = [Entry(_split(key, len(inputs)), value, where) for key, value, where in rows]
    unread = dict.fromkeys(entry.place for entry in entries if len(entry.key) != len(inputs) or not all(entry.key))
    sound = [entry for entry in entries if entry.place not in unread]
    if not sound:
        raise Broken(at, f"no key here gives a value for {' and for '.join(inputs)}")
    return Lookup(inputs, sound, list(unread))


def _split(key: str, count: int) -> tuple[str, ...]:
    """The bar that joins keys also turns up inside sizes, as in 1|1/2"."""
    parts = [part.strip() for part in key.split("|")] if count > 1 else [key.strip()]
    for position in reversed(range(len(parts) - 1)):
        if len(parts) > count and parts[position].isdigit() and re.match(r"[13]/[24]\b", parts[position + 1]):
            parts[position : position + 2] = ["|".join(parts[position : position + 2])]
    return tuple(parts)


def _ranged(inputs: list[str], table: dict[str, Any], place: Place) -> Lookup:
    """A list of values beside a list of the figures at which each starts to apply."""
    values = table["values"]
    lists = [item for key, item in table.items() if key not in ("depends_on", "values") and isinstance(item, list)]
    if len(inputs) != 1 or not isinstance(values, list) or len(lists) != 1 or len(lists[0]) != len(values):
        raise Broken((*place, "values"), "keys and values belong here")
    starts = [figure for start in lists[0] if isinstance(start, str) and (figure := read_figure(start))]
    numbers = list(map(parse_number, starts))
    if len(starts) != len(values) or numbers != sorted(set(numbers)):
        raise Broken(place, "the starts of its ranges must be figures that go up")
    keys = [f"{low} to {high}" for low, high in zip(["0", *starts[1:]], starts[1:], strict=False)]
    keys.append(f"{starts[-1] if keys else 0} or more")
    entries = [Entry((key,), values[row], (*place, "values", row)) for row, key in enumerate(keys)]
    # Highest first, so that a figure on an edge falls in the range that starts there.
    return Lookup(inputs, entries[::-1], [], ranged=True)


def _size(key: str) -> Number | None:
    try:
        return parse_size(key)
    except BadValue:
        return None


class Keys:
    """Every key that the file gives each input, whether or not a bill reaches it."""

    def __init__(self, lookups: list[Lookup], *, counted: set[str]) -> None:
        self._counted = counted | {input_name(lookup.inputs[0]) for lookup in lookups if lookup.ranged}
        self._spellings: dict[str, dict[str, str]] = defaultdict(dict)
        # Keys such as 5/8" x 3/4" that a table prices apart from the size they would be read as.
        self._apart: set[tuple[str, str]] = set()
        for lookup in lookups:
            for position, name in enumerate([] if lookup.ranged else map(input_name, lookup.inputs)):
                sizes: dict[object, Entry] = {}
                for entry in sorted(lookup.entries, key=lambda entry: len(entry.key[position])):
                    key = entry.key[position]
                    self._spellings[name].setdefault(slug(key), not_a_keyword(key))
                    rest = entry.key[:position] + entry.key[position + 1 :]
                    if (size := _size(key)) and sizes.setdefault((size, rest), entry).value != entry.value:
                        self._apart.add((name, slug(key)))
        self._sized = {"meter_size"} | {
            name for name, keys in self._spellings.items() if any('"' in key and _size(key) for key in keys)
        }

    def type_of(self, name: str) -> str:
        if name in self._sized:
            return "size"
        if name in ("month", "usage_month"):
            return "month"
        return "number" if name in self._counted or not self._spellings.get(name) else "text"

    def option(self, name: str, key: str) -> str:
        """The key as a tariff's table writes it."""
        return self._figure(name, key) or self._spellings[name].get(slug(key), key)

    def words(self, name: str) -> list[str]:
        return [key for key in self._spellings.get(name, {}).values() if not self._figure(name, key)]

    def _figure(self, name: str, key: str) -> str | None:
        match self.type_of(name):
            case "size" if (name, slug(key)) not in self._apart and (size := _size(key)):
                return format_size(size)
            case "month" if month := month_named(key):
                return str(month)
            case "number" | "month":
                return read_figure(key)
        return None


def not_a_keyword(key: str) -> str:
    """In a tariff's tables `any` and `none` mean something else. Capitals make no difference to a match."""
    return key.title() if key in ("any", "none") else key
