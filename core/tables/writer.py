"""The one writer of tables. A user's text never becomes a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Protocol

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
BATCH = 1_000

_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
# In written CSV, wherever a cell may begin with one of FORMULA_STARTS.
_FORMULA_START = re.compile(r"""[,\n](?:"? *[-=+@\t]|" *[\r\n])""")


class Figure(str):
    """A number that we printed, which a workbook stores as a number."""


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(out: Writable, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    out.write(csv_text([header]))
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH)):
        out.write(csv_text(batch))


def csv_text(rows: Sequence[Sequence[object]]) -> str:
    """One search of the written text is many times quicker than a look at each cell, and seldom finds anything."""
    text = _written(rows)
    return _written(map(_as_text, row) for row in rows) if may_start_a_formula("\n" + text) else text


def may_start_a_formula(text: str) -> bool:
    """Whether a cell that follows a comma or a line break in this CSV text may need marking as text."""
    return any(mark in text for mark in FORMULA_STARTS) and bool(_FORMULA_START.search(text))


def _written(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell
