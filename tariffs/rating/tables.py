"""The tables that an ordinance prints: rows chosen by a connection's inputs, or blocks of use."""

from collections.abc import Mapping
from itertools import chain

from core.errors import BadValue
from core.numbers import Number

from .conditions import Test, compile_test, find_seams, parse_range
from .errors import NoPrice, at
from .formulas import Formula, Scope
from .inputs import Value, format_input
from .prorating import Figure
from .terms import Input

BLOCK_HEADING = "block"
INCLUDED = "included"
NO_PRICE = "no price"


class RateTable:
    """The first row is the header. Leading columns named for inputs choose the row, and the first fit wins."""

    def __init__(
        self, name: str, rows: list[list[list[str]]], kinds: Mapping[str, Input], rounding: str = "exact"
    ) -> None:
        if len(rows) < 2 or not rows[0]:
            raise BadValue("a table needs a header row and at least one row of figures")
        self.name, self.kinds = name, kinds
        header = [_single(cell) for cell in rows[0]]
        self.of_blocks = header[0] == BLOCK_HEADING
        width = 1 if self.of_blocks else next((i for i, title in enumerate(header) if title not in kinds), len(header))
        self.keys = [] if self.of_blocks else header[:width]
        self.columns = header[width:]
        self.across: list[tuple[str, Test]] = []
        with at(0):
            self._read_columns()
        # What each row's leading cells say, as written.
        self.options = [row[:width] for row in rows[1:]]
        self.tests: list[list[Test]] = []
        self.edges: list[Number | None] = []
        self.cells: list[list[Formula | None]] = []
        for number, row in enumerate(rows[1:], 1):
            with at(number):
                if len(row) != len(header):
                    raise BadValue(
                        f"the row has {len(row)} cells but the header has {len(header)}. Write 1200, not 1,200"
                    )
                if self.of_blocks:
                    self._add_block(_single(row[0]), last=number == len(rows) - 1)
                self.tests.append([compile_test(kinds[key], cell) for key, cell in zip(self.keys, row, strict=False)])
                texts = map(_single, row[width:])
                blank = INCLUDED if self.of_blocks else NO_PRICE
                self.cells.append([None if text == blank else Formula(text) for text in texts])
        for position, key in enumerate(self.keys):
            column = [cells[position] for cells in self.options]
            if seams := find_seams(kinds[key], chain(*column), rounding if key == "usage" else "exact"):
                for tests, cell in zip(self.tests, column, strict=True):
                    tests[position] = compile_test(kinds[key], cell, seams)

    def _read_columns(self) -> None:
        if not self.columns or len(set(self.columns)) < len(self.columns):
            raise BadValue("the header needs at least one column of figures, each with a name of its own")
        if not self.keys and not self.of_blocks:
            raise BadValue(f"the first column must be `block` or name an input, and '{self.columns[0]}' doesn't")
        if any("=" in title for title in self.columns):
            for title in self.columns:
                name, _, option = (part.strip() for part in title.partition("="))
                if name not in self.kinds or not option:
                    raise BadValue(f"the column '{title}' must name an input and a value, as in area=inside")
                self.across.append((name, compile_test(self.kinds[name], [option])))

    def _add_block(self, text: str, *, last: bool) -> None:
        span, edge = parse_range(text), (self.edges[-1] or 0) if self.edges else 0
        low = span.low or 0
        # Ordinances print both "8,001 to 10,000" and "8,000 to 10,000" for the block after 8,000.
        if low != edge and (low != edge + 1 or span.excludes_low):
            raise BadValue(f"the block '{text}' {'overlaps' if low < edge else 'leaves a gap after'} {edge}")
        if (span.high is None) != last:
            raise BadValue("the last block, and no other, must have no end, as in `over 10000`")
        self.edges.append(span.high)

    @property
    def has_one_figure(self) -> bool:
        """Whether a formula may name the table without a column."""
        return bool(self.across) or len(self.columns) == 1

    def column(self, scope: Scope, name: str | None = None) -> int:
        if name is not None:
            return self.columns.index(name)
        if not self.across:
            return 0
        for position, (key, test) in enumerate(self.across):
            if test(scope.need(key)):
                return position
        key = self.across[0][0]
        raise NoPrice(f"the table {self.name} has no column for {self._spell(key, scope.need(key))}")

    def look_up(self, scope: Scope, column: str | None, key: Value) -> Figure:
        values = [key] if key is not None else [scope.optional(name) for name in self.keys]
        lacks = "row"
        for tests, cells in zip(self.tests, self.cells, strict=True):
            if all(test(value) for test, value in zip(tests, values, strict=True)):
                cell = cells[self.column(scope, column)]
                if cell is None:
                    lacks = "price"
                    break
                return cell.figure(scope)
        for name, value in zip(self.keys, values, strict=True):
            if value is None:
                scope.need(name)
        wanted = " and ".join(self._spell(name, value) for name, value in zip(self.keys, values, strict=True))
        raise NoPrice(f"the table {self.name} has no {lacks} for {wanted}")

    def spell_row(self, row: int) -> str:
        cells = zip(self.keys or [BLOCK_HEADING], self.options[row], strict=True)
        return ", ".join(f"{key} {' or '.join(cell)}" for key, cell in cells if cell != ["any"]) or "any other"

    def _spell(self, name: str, value: Value) -> str:
        return f"{name} {format_input(self.kinds[name], value)}"


def _single(cell: list[str]) -> str:
    if len(cell) != 1:
        raise BadValue("only a cell that chooses the row may hold a list")
    return cell[0]
