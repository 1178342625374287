"""Printing a table back with an answer added to each row, at nearly the speed of copying it.

Rows go a batch at a time through `map`, those that ask the same thing are answered once, and a line of plain CSV is
printed as it came. A batch with anything unusual in it goes through the table reader row by row instead.
"""

import csv
from collections.abc import Callable, Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from itertools import dropwhile, islice
from operator import add, itemgetter
from typing import NamedTuple

from core.errors import Refusal
from core.tables.decoding import decode
from core.tables.reader import LONGEST_CELL, MOST_ROWS, Row, Table
from core.tables.writer import Writable, csv_text, may_start_a_formula

BATCH = 1_000
ANSWERS_KEPT = 100_000

Cells = list[str]


class Batch(NamedTuple):
    line_numbers: Sequence[int]
    rows: list[Cells]
    # Each row's line of the file, if it can be printed unchanged.
    lines: list[str] | None = None


class _Unusual(Exception):
    pass


def write_answers(
    out: Writable, table: Table, content: bytes, *, asked: Sequence[str], added: Cells, answer: Callable[[Row], Cells]
) -> None:
    """`answer` reads only the columns in `asked`, of which the first is required. `content` is the table's file."""
    width = len(table.header)
    positions = list(dict.fromkeys(position for column in asked for position in table.sources(column))) or [0]
    # Given one position, itemgetter would return the cell and not a tuple.
    positions *= 2 if len(positions) == 1 else 1
    question = itemgetter(*positions)
    # A file that was answered before gets new answers in place of the old.
    old = {table.positions[column] for column in added if column in table.positions}

    def is_usual(cell: str) -> bool:
        """Neither a blank row nor the header again."""
        return bool(cell.strip()) and cell != table.header[positions[0]]

    @lru_cache(ANSWERS_KEPT)
    def answer_to(asking: tuple[str, ...]) -> Cells:
        if not is_usual(asking[0]):
            raise _Unusual
        cells = [""] * width
        for position, cell in zip(positions, asking, strict=True):
            cells[position] = cell
        return answer(Row(table, 0, cells))

    @lru_cache(ANSWERS_KEPT)
    def ending(asking: tuple[str, ...]) -> str:
        return "," + csv_text([answer_to(asking)])

    def in_bulk(batch: Batch) -> str:
        longest = max(map(len, batch.lines or map("".join, batch.rows)))
        if old or set(map(len, batch.rows)) != {width} or longest > LONGEST_CELL or batch.line_numbers[-1] > MOST_ROWS:
            raise _Unusual
        questions = map(question, batch.rows)
        if batch.lines:
            return "".join(map(add, batch.lines, map(ending, questions)))
        return csv_text(list(map(add, batch.rows, map(answer_to, questions))))

    def row_by_row(batch: Batch) -> Iterator[Cells]:
        part = copy(table)
        part.sheet = replace(table.sheet, lines=lambda: zip(batch.line_numbers, batch.rows, strict=True))
        # Every row is printed back, even one that is a total.
        for row in Table.__iter__(part):
            usual = not row.problems and is_usual(row.cells[positions[0]])
            yield _without(old, row.cells) + (answer_to(question(row.cells)) if usual else answer(row))

    out.write(csv_text([_without(old, table.header) + added]))
    for batch in _batches(table, content):
        try:
            text = in_bulk(batch)
        except _Unusual:
            text = csv_text(list(row_by_row(batch)))
        if text:
            out.write(text)


def _without(positions: Collection[int], cells: Cells) -> Cells:
    return [cell for position, cell in enumerate(cells) if position not in positions]


def _batches(table: Table, content: bytes) -> Iterator[Batch]:
    done = table.header_line
    if table.sheet.separator == "," and not any("\n" in title for title in table.header):
        lines = _lines(decode(content))
        # From the first cell that spans lines, only the reader can tell the rows apart.
        while lines and (batch := _plain_batch(lines[done : done + BATCH], done + 1)):
            yield batch
            done += len(batch.rows)
        if lines and done >= len(lines):
            return
    rest = dropwhile(lambda entry: entry[0] <= done, table.sheet.lines())
    try:
        while entries := list(islice(rest, BATCH)):
            yield Batch(list(map(itemgetter(0), entries)), list(map(itemgetter(1), entries)))
    except Refusal as refusal:
        raise Refusal(f"{table.name}, {refusal}") from None


def _lines(text: str) -> list[str]:
    """None at all if the lines don't end alike."""
    returns, feeds = text.count("\r"), text.count("\n")
    ending = "\r\n" if returns else "\n"
    lines = text.split(ending)
    if returns and not returns == feeds == len(lines) - 1:
        return []
    if not lines[-1]:
        lines.pop()
    return lines


def _plain_batch(lines: list[str], first: int) -> Batch | None:
    try:
        rows = list(csv.reader(lines, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    if not rows or len(rows) != len(lines):
        return None
    # With each line after a comma, one search finds the start of every cell.
    text = "," + ",".join(lines)
    unchanged = ", " not in text and not may_start_a_formula(text)
    return Batch(range(first, first + len(rows)), rows, lines if unchanged else None)
