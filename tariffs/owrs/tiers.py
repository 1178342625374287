"""`Tiered` and `Budget` charges as the edges and prices of blocks."""

import ast
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from core.numbers import format_number, parse_number
from core.words import count

from .draft import Draft
from .expressions import grouped, read_figure
from .faults import Broken, Weight
from .fields import Fields, Part

MOST_TIERS = 30


class FigureWriter(Protocol):
    """Writes a tier's start or price, which may itself name a tiered charge."""

    fields: Fields
    draft: Draft

    def of_part(self, part: Part, *, money: bool) -> str: ...

    def of_node(self, node: ast.expr, part: Part, *, money: bool) -> str: ...

    def table(self, part: Part, columns: list[str], cells: Callable[[Part], Sequence[str]]) -> str: ...


@dataclass(frozen=True)
class Ladder:
    """Blocks. Where rows of a table differ in their number of tiers, `counter` is the value that gives it."""

    edges: list[str]
    prices: list[str]
    counter: str = ""


@dataclass(frozen=True)
class Steps:
    """A list of starts or prices: a formula for each place in it, and the lengths it can have."""

    formulas: list[str]
    lengths: set[int]
    length: str


def read_ladders(figures: FigureWriter, part: Part, *, budgeted: bool) -> list[Ladder]:
    starts_part, prices_part = (_list_for(figures, part, name) for name in ("tier_starts", "tier_prices"))

    def edges(row: Part) -> list[str]:
        items = _items(row)
        _check_starts(figures, row, items, budgeted)
        return [_edge(figures, item, part, budgeted) for item in items[1:]]

    def prices(row: Part) -> list[str]:
        return [figures.of_part(item, money=True) for item in _items(row)]

    ends = _steps(figures, starts_part, edges, "tier_{}_up_to", fewer=1)
    rates = _steps(figures, prices_part, prices, "tier_{}", fewer=0)
    lengths = sorted(ends.lengths & rates.lengths)
    if not lengths:
        has, needs = count(max(rates.lengths), "price"), count(max(ends.lengths), "tier")
        raise prices_part.broken(f"it has {has}, but {starts_part.field} has {needs}")
    counter = ""
    if len(ends.lengths | rates.lengths) > 1:
        # A table with a row for each sound length, so that starts and prices which don't pair up have no price.
        found = figures.draft.add(
            "values", f"{part.field}_pairs", f"{ends.length} if {ends.length} == {rates.length} else 0", part.place
        )
        rows = [[found, "figure"], *([str(length)] * 2 for length in lengths)]
        counter = figures.draft.as_value(
            figures.draft.add("tables", f"{part.field}_tiers", rows, part.place), part.place
        )
        if ends.lengths != rates.lengths:
            cause = f"some of its rows don't have one price for each tier of {starts_part.field}"
            figures.draft.faults.add(Weight.GAP, prices_part.place, cause)
    return [Ladder(ends.formulas[: length - 1], rates.formulas[:length], counter) for length in lengths]


def _list_for(figures: FigureWriter, part: Part, name: str) -> Part:
    field = figures.fields.resolve(name, part.field, borrow=False)
    if field is None:
        raise part.broken(f"a {part.value} charge needs {name}")
    return figures.fields.part(field)


def _items(row: Part) -> list[Part]:
    values = row.value if isinstance(row.value, list) else [row.value]
    items = []
    for number, value in enumerate(values):
        if not isinstance(value, str):
            raise row.broken("a list of figures belongs here")
        # A line that has lost its dash runs on from the one above.
        run_on = re.fullmatch(r"[\d.]+%?(\s+[\d.]+%?)+", value[:200])
        items += [Part(row.field, text, (*row.place, number)) for text in (value.split() if run_on else [value])]
    if not 0 < len(items) <= MOST_TIERS:
        raise row.broken(f"a list of 1 to {MOST_TIERS} tiers belongs here")
    return items


def _steps(figures: FigureWriter, part: Part, read: Callable[[Part], list[str]], title: str, *, fewer: int) -> Steps:
    if not isinstance(part.value, dict):
        formulas = read(part)
        return Steps(formulas, {len(formulas) + fewer}, str(len(formulas) + fewer))
    lengths = set()
    for row in figures.fields.rows(part):
        with suppress(Broken):
            lengths.add(len(read(row)) + fewer)
    columns = [title.format(number + 1) for number in range(max(lengths, default=1) - fewer)]
    counted = len(lengths) > 1 or not columns

    def cells(row: Part) -> list[str]:
        formulas = read(row)
        return [str(len(formulas) + fewer)] * counted + formulas

    table = figures.table(part, ["tiers"] * counted + columns, cells)
    length = f"{table}.tiers" if counted else str(max(lengths))
    return Steps([f"{table}.{column}" for column in columns], lengths, length)


def _edge(figures: FigureWriter, start: Part, charge: Part, budgeted: bool) -> str:
    """The last unit at the price before this start."""
    if figure := read_figure(start.value):
        return figure if budgeted else format_number(max(parse_number(figure) - 1, 0), most=20)
    # Names are those of the charge, so that a drought surcharge finds its own budget.
    item = Part(charge.field, start.value, start.place)
    if start.value.endswith("%") and (percent := read_figure(start.value[:-1])):
        if not budgeted:
            raise start.broken("a percentage of the budget can start only a tier of a Budget charge")
        budget = figures.of_node(ast.Name("budget"), item, money=False)
        share = parse_number(percent)
        return f"round_even({budget})" if share == 100 else f"round_even({budget} * {percent} / 100)"
    formula = figures.of_node(figures.fields.expression(item), item, money=False)
    return f"round_even({formula})" if budgeted else f"{grouped(formula)} - 1"


def _check_starts(figures: FigureWriter, row: Part, items: list[Part], budgeted: bool) -> None:
    first = read_figure(items[0].value.removesuffix("%"))
    if first is None or parse_number(first) > 1:
        cause = f"the first tier starts at {items[0].value}, which leaves a gap. Use below that is priced in it too"
        figures.draft.faults.add(Weight.DOUBT, row.place, cause)
    for mark in ("", "%") if budgeted else ("",):
        marked = [item for item in items if item.value.endswith("%") == bool(mark)]
        starts = [(parse_number(text), item) for item in marked if (text := read_figure(item.value.rstrip("%")))]
        for (low, before), (high, item) in pairwise(starts):
            if high < low:
                cause = f"the tiers overlap: one starts at {before.value} and the next at {item.value}"
                figures.draft.faults.add(Weight.DOUBT, item.place, cause)
            elif high == low:
                cause = "two tiers have the same start, so the first of them is never used"
                figures.draft.faults.add(Weight.WARNING, item.place, cause)
