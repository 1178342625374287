"""Tables as Excel workbooks, where an account number keeps its leading zeros."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from typing import BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from ..errors import Refusal
from .writer import Figure

MOST_SHEET_ROWS = 1_048_576


def write_workbook(out: BinaryIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        if isinstance(value, Figure):
            return Decimal(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type, text.number_format = "s", "@"
        return text

    for line, row in enumerate(chain([header], rows), 1):
        if line > MOST_SHEET_ROWS:
            raise Refusal(f"A sheet holds only {MOST_SHEET_ROWS:,} rows. Write a CSV file instead.")
        sheet.append([cell(value) for value in row])
    book.save(out)
