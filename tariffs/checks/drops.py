"""Warnings: a price that falls where the meter, the block or some measure goes up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from core.numbers import Number, format_number

from ..rating.catalog import Facts
from ..rating.conditions import read_options
from ..rating.errors import NoPrice
from ..rating.formulas import Formula
from ..rating.tables import RateTable
from ..rating.tariff import Version
from .findings import Finding, spell_figure

Step = tuple[str, Formula | None]


def drop_warnings(version: Version) -> Iterator[Finding]:
    # Where prices are written with a $, the other figures are volumes and may go either way.
    mark = "$" if "$" in str(version.document) else ""
    for name, table in version.catalog.tables.items():
        for rows in _ladders(table):
            for position, title in enumerate(table.columns):
                steps = [(table.spell_row(row), table.cells[row][position]) for row in rows]
                prices = [(row, cell) for row, cell in steps if cell and mark in cell.text]
                for cause in _dips(prices, may_decline=table.of_blocks):
                    yield Finding(False, version.effective_date, f"table {name}, {title}", cause)
    for name, charge in version.charges.items():
        steps = [(f"block {number}", rate) for number, (_, rate, _) in enumerate(charge.blocks, 1)]
        for cause in [*_dips(steps, may_decline=True), *_cliffs(version, charge.figure)]:
            yield Finding(False, version.effective_date, f"charge {name}", cause)


def _ladders(table: RateTable) -> list[list[int]]:
    """Rows that differ only in size or block, smallest first."""
    if table.of_blocks:
        return [list(range(len(table.cells)))]
    position = next((i for i, key in enumerate(table.keys) if table.kinds[key].type == "size"), None)
    if position is None:
        return []
    ladders: dict[str, list[tuple[Number, int]]] = defaultdict(list)
    for row, cells in enumerate(table.options):
        for sizes in read_options(table.kinds[table.keys[position]], cells[position])[1][:1]:
            ladders[str(cells[:position] + cells[position + 1 :])].append((sizes.high or sizes.low or 0, row))
    return [[row for _, row in sorted(ladder)] for ladder in ladders.values()]


def _dips(steps: Sequence[Step], *, may_decline: bool) -> Iterator[str]:
    figures = [(row, cell.text, cell.constant) for row, cell in steps if cell and cell.constant is not None]
    moves = list(pairwise(figures))
    falls = [(lower, upper) for lower, upper in moves if upper[2] < lower[2]]
    rises = sum(upper[2] > lower[2] for lower, upper in moves)
    # Prices that fall all the way are a volume discount.
    if rises >= len(falls) or (len(falls) == 1 and not may_decline):
        for lower, upper in falls:
            yield f"the price drops from {lower[1]} at {lower[0]} to {upper[1]} at {upper[0]}"


def _cliffs(version: Version, price: Formula | None) -> Iterator[str]:
    """Try the price on both sides of each edge in the tables it reads, where a formula may take over from a table."""
    if price is None:
        return
    catalog = version.catalog
    reached = price.reads.union(*(catalog.depends_on.get(name, ()) for name in price.reads))
    some_connection = {name: spec.choices[0] for name, spec in catalog.inputs.items() if spec.choices}

    def price_at(key: str, value: Number) -> Number:
        facts = Facts(catalog, some_connection)
        facts.known[key] = value
        return price(facts)

    for table in (table for name, table in catalog.tables.items() if name in reached and len(table.keys) == 1):
        key = table.keys[0]
        if table.kinds[key].type != "number":
            continue
        _, spans = read_options(table.kinds[key], [option for (cell,) in table.options for option in cell])
        moves = []
        for edge in sorted({found.high for found in spans if found.high is not None and found.high != found.low}):
            try:
                moves.append((edge, price_at(key, edge), price_at(key, edge + 1)))
            except NoPrice:
                continue
        if any(above > below for _, below, above in moves):
            for edge, below, above in moves:
                if above < below:
                    yield (
                        f"the price drops from {spell_figure(below)} to {spell_figure(above)} "
                        f"as {key} passes {format_number(edge)}"
                    )
