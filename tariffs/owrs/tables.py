"""A `depends_on` table as the rows of a tariff's table."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

from ..rating.errors import Place
from ..rating.tables import NO_PRICE
from .draft import Draft
from .faults import Broken, Weight
from .fields import Part
from .lookups import Lookup, input_name

MOST_COLUMNS = 4

Rows = dict[tuple[str, ...], list[str]]


def write_table(
    lookup: Lookup,
    keys: list[str],
    columns: list[str],
    parts: list[Part],
    cells: Callable[[Part], Sequence[str]],
    draft: Draft,
    place: Place,
) -> list[list[Any]]:
    """A row that can't be read has no price, and the other rows stand."""
    names = list(map(input_name, lookup.inputs))
    rows: Rows = {}
    broken = []
    for entry, part in zip(lookup.entries, parts, strict=True):
        key = entry.key if lookup.ranged else tuple(map(draft.keys.option, names, entry.key))
        try:
            figures = list(cells(part))
        except Broken as fault:
            figures = []
            broken.append(fault)
        figures += [NO_PRICE] * (len(columns) - len(figures))
        if rows.setdefault(key, figures) != figures:
            draft.faults.add(Weight.DOUBT, entry.place, "an earlier row has the same key and another figure")
    if len(broken) == len(parts):
        raise broken[0]
    for problem in broken:
        draft.faults.add(Weight.GAP, problem.place, problem.cause)
    for where in lookup.unread:
        draft.faults.add(Weight.GAP, where, f"the key needs one part for each of {', '.join(lookup.inputs)}")
    options = [list(dict.fromkeys(key[position] for key in rows)) for position in range(len(keys))]
    holes = prod(map(len, options)) - len(rows)
    if holes:
        cause = f"some pairings of {' and '.join(lookup.inputs)} have no row, and so no price"
        draft.faults.add(Weight.WARNING, place, cause)
    across = [i for i, name in enumerate(names) if draft.keys.type_of(name) == "text" and keys[i] == name]
    across = [i for i in across if len(options[i]) <= MOST_COLUMNS and options[i] == draft.keys.words(names[i])]
    if len(keys) == 2 and len(columns) == 1 and across:
        return _with_columns(rows, keys, options, across[-1])
    # Another table may name a choice that this one doesn't. Saying so keeps it from being taken for an oversight.
    partial = any(set(draft.keys.words(name)) - set(own) for name, own in zip(names, options, strict=True))
    rest = [["any"] * len(keys) + [NO_PRICE] * len(columns)] if holes or partial or "class" in keys else []
    return [keys + columns, *([*key, *figures] for key, figures in rows.items()), *rest]


def _with_columns(rows: Rows, keys: list[str], options: list[list[str]], across: int) -> list[list[Any]]:
    """As an ordinance prints it, with a column for each area or season."""
    down = 1 - across
    table = [[keys[down], *(f"{keys[across]}={option}" for option in options[across])]]
    for row in options[down]:
        pairs = [(row, column) if across else (column, row) for column in options[across]]
        table.append([row, *(rows.get(pair, [NO_PRICE])[0] for pair in pairs)])
    return table
