"""Tables as Excel workbooks, where an account number keeps its leading zeros."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from typing import BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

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


def write_template(out: BinaryIO, header: Sequence[str]) -> None:
    """An empty table whose columns are text, so that Excel keeps `0042` and doesn't turn `5/8` into a date."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.append(list(header))
    sheet.freeze_panes = "A2"
    for number, title in enumerate(header, 1):
        column = sheet.column_dimensions[get_column_letter(number)]
        column.width, column.number_format = max(14, len(title) + 4), "@"
    book.save(out)
