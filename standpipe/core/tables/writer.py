"""The one writer of tables. A user's text never becomes a spreadsheet formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Protocol

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


class Figure(str):
    """A number that we printed, which a workbook stores as a number."""


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(out: Writable, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(out)
    writer.writerow(map(_as_text, header))
    writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell
