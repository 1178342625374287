"""Warnings: a figure that breaks a proportion which the rest of its column keeps."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import combinations, pairwise
from statistics import median_low
from typing import NamedTuple

from core.numbers import Number, format_number

from ..rating.tariff import Rates, Version
from .findings import Finding, decimals, spell_figure

FEWEST_ROWS = 4
# A proportion is a pattern when this share of the rows keep it.
MOST = Fraction(3, 4)
# Ordinances round each year's figures from the last, so proportions drift a little.
DRIFT = Fraction(1, 400)
VOLUME_DRIFT = Fraction(1, 50)
# With no pattern to go by, a change from one version to the next stands out at this multiple of the usual change.
LEAP = 3
MOST_COLUMNS_COMPARED = 60


class Figure(NamedTuple):
    value: Number
    text: str

    @property
    def rounding(self) -> Fraction:
        return Fraction(1, 10 ** decimals(self.text))


@dataclass(eq=False)
class Column:
    """The figures of one column in one version, by row. Columns that say the same are one."""

    effective_date: date
    table: str
    titles: list[str]
    figures: dict[str, Figure]

    @property
    def title(self) -> str:
        return " and ".join(self.titles)


class Doubt(NamedTuple):
    other: Column
    ratio: Fraction


Cell = tuple[Column, str]


def pattern_warnings(rates: Rates) -> Iterator[Finding]:
    by_version = [_columns(version) for version in rates.versions]
    beside = [pair for columns in by_version for pair in combinations(columns[:MOST_COLUMNS_COMPARED], 2)]
    over_time = [
        (old, new)
        for earlier, later in pairwise(by_version)
        for old in earlier
        for new in later
        if old.table == new.table and set(old.titles) & set(new.titles)
    ]
    doubts: dict[Cell, list[Doubt]] = defaultdict(list)
    support: Counter[Cell] = Counter()
    for first, second in beside + over_time:
        _compare(first, second, doubts, support)
    reported: set[Cell] = set()

    def suspicion(cell: Cell) -> Fraction:
        return Fraction(len(doubts[cell]), len(doubts[cell]) + support[cell])

    # A broken proportion casts doubt on two figures. The one that fits least elsewhere is the likely slip.
    for cell in sorted(doubts, key=lambda cell: (suspicion(cell), cell[0].effective_date), reverse=True):
        column, row = cell
        # Two tables may part ways on purpose, so that only adds weight to a doubt from within one.
        own = [d for d in doubts[cell] if d.other.table == column.table and (d.other, row) not in reported]
        if own and not _lasts(cell, own, over_time, support):
            reported.add(cell)
            yield _finding(column, row, own[0])
    for old, new in over_time:
        yield from _leaps(old, new, reported)


def _columns(version: Version) -> list[Column]:
    columns: list[Column] = []
    for name, table in version.catalog.tables.items():
        own: list[Column] = []
        for position, title in enumerate(table.columns):
            figures = {
                table.spell_row(row): Figure(cell.constant, cell.text)
                for row, cells in enumerate(table.cells)
                if (cell := cells[position]) and cell.constant and cell.constant > 0
            }
            if twin := next((column for column in own if column.figures == figures), None):
                twin.titles.append(title)
            else:
                own.append(Column(version.effective_date, name, [title], figures))
        columns += own
    loose = {f"value {name}": formula for name, formula in version.catalog.values.items()}
    loose |= {f"charge {name}": charge.figure for name, charge in version.charges.items() if charge.figure}
    prices = {
        name: Figure(formula.constant, formula.text)
        for name, formula in loose.items()
        if formula.constant and formula.constant > 0
    }
    return [*columns, Column(version.effective_date, "", [""], prices)]


def _compare(first: Column, second: Column, doubts: dict[Cell, list[Doubt]], support: Counter[Cell]) -> None:
    pairs = {row: (figure, second.figures[row]) for row, figure in first.figures.items() if row in second.figures}
    if len(pairs) < FEWEST_ROWS or not first.table:
        return
    ratio = median_low(Fraction(b.value, a.value) for a, b in pairs.values())
    misfits = [
        row
        for row, (a, b) in pairs.items()
        if abs(b.value - a.value * ratio)
        > b.rounding + a.rounding * ratio + b.value * (DRIFT if decimals(b.text) else VOLUME_DRIFT)
    ]
    if len(pairs) - len(misfits) < len(pairs) * MOST:
        return
    for row in pairs:
        if row in misfits:
            doubts[first, row].append(Doubt(second, 1 / ratio))
            doubts[second, row].append(Doubt(first, ratio))
        else:
            support.update([(first, row), (second, row)])


def _lasts(cell: Cell, doubts: list[Doubt], over_time: list[tuple[Column, Column]], support: Counter[Cell]) -> bool:
    """Whether a row merely changed between two versions, and later ones carry the change on."""
    column, _ = cell
    has_both_neighbors = sum(column in pair for pair in over_time) > 1
    only_in_time = all(doubt.other.effective_date != column.effective_date for doubt in doubts)
    return has_both_neighbors and only_in_time and support[cell] > 0 and len(doubts) == 1


def _finding(column: Column, row: str, doubt: Doubt) -> Finding:
    figure, other = column.figures[row], doubt.other
    source = other.title if other.effective_date == column.effective_date else f"the figure of {other.effective_date}"
    expected = spell_figure(other.figures[row].value * doubt.ratio, like=figure.text)
    return Finding(
        False,
        column.effective_date,
        _subject(column, row),
        f"{figure.text} breaks the pattern. Other rows are {format_number(doubt.ratio, most=3)} times {source}, "
        f"which here would be {expected}",
    )


def _leaps(old: Column, new: Column, reported: set[Cell]) -> Iterator[Finding]:
    """A slipped decimal point shows even in a column that keeps no proportion."""
    changes = {
        row: Fraction(now.value, old.figures[row].value) for row, now in new.figures.items() if row in old.figures
    }
    usual = median_low(changes.values()) if len(changes) > 2 else Fraction(1)
    if not Fraction(1, LEAP) < usual < LEAP and new.table:
        cause = f"the figures are about {format_number(usual, most=2)} times those of {old.effective_date}"
        yield Finding(False, new.effective_date, f"table {new.table}, {new.title}", cause)
    for row, change in changes.items():
        if not Fraction(1, LEAP) < change / usual < LEAP and not {(old, row), (new, row)} & reported:
            reported.add((new, row))
            cause = f"{new.figures[row].text} is far from the {old.figures[row].text} of {old.effective_date}"
            yield Finding(False, new.effective_date, _subject(new, row), cause)


def _subject(column: Column, row: str) -> str:
    return f"table {column.table}, {row}, {column.title}" if column.table else row
