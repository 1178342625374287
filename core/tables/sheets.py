"""A CSV file or workbook as numbered rows of text, before anyone knows which row is the header."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from functools import partial

from python_calamine import CalamineError, CalamineWorkbook

from ..errors import Refusal
from .decoding import decode

MOST_BYTES = 200 * 2**20
MOST_UNZIPPED_BYTES = 1000 * 2**20
MOST_CELLS = 20_000_000
_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,7})["']""")
SEPARATORS = ",;\t|"

Lines = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """One way to read the file: a sheet of a workbook, or the text split at one separator."""

    lines: Callable[[], Lines]
    name: str = ""
    separator: str = ""


def open_sheets(content: bytes) -> list[Sheet]:
    if len(content) > MOST_BYTES:
        raise Refusal(f"the file is larger than {MOST_BYTES // 2**20} MB. Split it")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(content)
    text = decode(content)
    # As bytes it can be read once for each separator without being copied.
    encoded = text.encode(errors="replace")
    encoded = content if encoded == content else encoded
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    return [
        Sheet(partial(_csv_lines, encoded, mark), separator=mark) for mark in (declared[1] if declared else SEPARATORS)
    ]


def _csv_lines(text: bytes, separator: str) -> Lines:
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(text), "utf-8", newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a cell is too long" if "limit" in str(error) else "a quotation mark is out of place or never closed"
        raise Refusal(f"line {line}: {cause}") from None


def _workbook(content: bytes) -> list[Sheet]:
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MOST_UNZIPPED_BYTES:
                    raise Refusal(f"the workbook unpacks to more than {MOST_UNZIPPED_BYTES // 2**20} MB")
                _refuse_stray_cells(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            Sheet(partial(_sheet_lines, book.get_sheet_by_name(name).to_python(skip_empty_area=False)), name=name)
            for name in book.sheet_names
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise Refusal(f"the workbook can't be opened; it may be damaged or have a password ({error})") from None


def _refuse_stray_cells(archive: zipfile.ZipFile) -> None:
    """A sheet is laid out whole in memory, so one cell in a far corner would ask for billions."""
    for name in archive.namelist():
        if "worksheets/" in name and name.endswith(".xml"):
            widest = rows = 1
            with archive.open(name) as sheet:
                while chunk := sheet.read(2**20):
                    if cells := _CELL.findall(chunk):
                        widest = max(
                            widest, *(_column_number(letters) for letters in {letters for letters, _ in cells})
                        )
                        rows = max(rows, *(int(row) for _, row in cells))
            if widest * rows > MOST_CELLS:
                raise Refusal(
                    f"a sheet spans more than {MOST_CELLS:,} cells. Clear any cell that lies far outside the table"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_lines(rows: list[list]) -> Lines:
    for line, row in enumerate(rows, 1):
        yield line, [_cell_text(cell) for cell in row]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # A spreadsheet keeps 15 digits: further decimals are binary noise, and a longer number has lost its end.
        return f"{cell:.14E}" if abs(cell) >= 1e15 else format(Decimal(f"{cell:.15g}"), "f")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)
