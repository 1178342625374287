"""The one reader of users' tables. It collects every problem, so a file is fixed in one go."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from types import MappingProxyType
from typing import TypeVar, overload

from ..errors import BadValue, Refusal
from ..money import parse_money
from ..numbers import parse_amount, parse_number
from ..words import count, slug
from .problems import Problem as Problem
from .problems import by_cause, spell_lines
from .sheets import MOST_BYTES, Sheet, open_sheets
from .writer import FORMULA_STARTS

MOST_ROWS = 2_000_000
LONGEST_CELL = 2_000
HEADER_WITHIN = 50
# Of the problems with one cause: how many different ones are told, and how many of the very same are told apart.
MOST_TOLD, FEW = 20, 3

_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}

T = TypeVar("T")
D = TypeVar("D")


class BadRows(Refusal):
    def __init__(self, name: str, problems: list[Problem], their_name: Callable[[str], str] = lambda _: "") -> None:
        self.problems = sorted(problems, key=lambda problem: problem.line)
        self.headings = {column: their_name(column) for column in {problem.column for problem in problems}}
        rows = count(len({problem.line for problem in problems}), "bad row")
        told = sorted(self._told(), key=lambda pair: pair[0])
        super().__init__("\n".join([f"{name} has {rows}. Nothing was imported.", *(f"{name}, {t}" for _, t in told)]))

    def _told(self) -> Iterator[tuple[int, str]]:
        for group in by_cause(self.problems):
            same: dict[str, list[Problem]] = {}
            for problem in group:
                same.setdefault(problem.cause, []).append(problem)
            alike = list(same.values())
            if len(alike) > MOST_TOLD:
                alike[MOST_TOLD - 1 :] = [[problem for problems in alike[MOST_TOLD - 1 :] for problem in problems]]
            for problems in alike:
                apart = problems if len(problems) <= FEW else problems[:1]
                more = f" ({len(problems):,} rows like it: lines {spell_lines(problems)})" * (len(problems) > FEW)
                for problem in apart:
                    theirs = self.headings[problem.column]
                    named = replace(problem, column=f"{theirs} ({problem.column})") if theirs else problem
                    yield problem.line, f"{named}{more}"


class Unreadable(str):
    """A cell as it was written, with why it can't be put into our words."""

    cause: str

    @classmethod
    def of(cls, text: str, cause: str) -> "Unreadable":
        cell = cls(text)
        cell.cause = cause
        return cell


@dataclass(slots=True)
class Row:
    table: "Table"
    line: int
    cells: list[str]
    problems: list[Problem] = field(default_factory=list)

    def text(self, column: str) -> str:
        if read := self.table.readers.get(column):
            return read(self.cells)
        position = self.table.positions.get(column)
        return "" if position is None else tidy_cell(self.cells[position])

    @overload
    def get(self, column: str, parse: Callable[[str], T]) -> T | None: ...
    @overload
    def get(self, column: str, parse: Callable[[str], T], default: D) -> T | D: ...
    def get(self, column: str, parse: Callable[[str], object], default: object = None) -> object:
        """The cell's value, or the default if it is empty. A bad cell is noted as a problem."""
        if column not in self.table.positions or not (text := self.text(column)):
            return default
        try:
            if text in _SPREADSHEET_ERRORS:
                raise BadValue(f"the cell holds the spreadsheet error {text}")
            if isinstance(text, Unreadable):
                raise BadValue(text.cause)
            numeric = parse in (parse_number, parse_amount, parse_money)
            if numeric and self.table.sheet.separator == ";":
                refuse_maybe_thousands(text)
            return parse(text)
        except BadValue as error:
            self.refuse(column, str(error))
            return default

    def need(self, column: str, parse: Callable[[str], T]) -> T | None:
        if not self.text(column):
            self.refuse(column, "it is empty")
        return self.get(column, parse)

    def refuse(self, column: str, cause: str) -> None:
        problem = Problem(self.line, column, cause)
        self.problems.append(problem)
        self.table.problems.append(problem)

    @contextmanager
    def blaming(self, column: str = "") -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.refuse(column, str(refusal))


class Table:
    # For columns that are more than one cell as it stands.
    readers: Mapping[str, Callable[[list[str]], str]] = MappingProxyType({})

    def __init__(self, name: str, content: bytes, *, required: Collection[str]) -> None:
        self.name, self.title = name, Path(name).name
        self.problems: list[Problem] = []
        self.size = content.count(b"\n")  # roughly the rows, for progress bars
        with self._naming_the_file():
            self.sheet, self.header_line, self.header = _find_header(open_sheets(content), required)
            columns = [_column(title) for title in self.header]
            if twice := next((c for c in columns if c and columns.count(c) > 1), None):
                raise Refusal(f"line {self.header_line}: the column {twice} is there twice")
        self.positions = {column: position for position, column in enumerate(columns) if column}

    @classmethod
    def open(cls, path: Path, *, required: Collection[str]) -> "Table":
        return cls(str(path), read_file(path), required=required)

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header)
        with self._naming_the_file():
            for line, cells in self.sheet.lines():
                if line <= self.header_line or cells == self.header or not (joined := "".join(cells).strip()):
                    continue
                if line > MOST_ROWS:
                    raise Refusal(f"the file has more than {MOST_ROWS:,} rows. Split it")
                if len(joined) > LONGEST_CELL and max(map(len, cells)) > LONGEST_CELL:
                    raise Refusal(f"line {line}: a cell is longer than {LONGEST_CELL:,} characters")
                row = Row(self, line, cells[:width] + [""] * (width - len(cells)))
                if "".join(cells[width:]).strip():
                    row.refuse("", "the row has more cells than the header. Put quotes around a value with a comma")
                yield row

    def sources(self, column: str) -> list[int]:
        """The positions of the cells that it is read from."""
        return [self.positions[column]] if column in self.positions else []

    def their_name(self, column: str) -> str:
        """The file's heading for it, if that is not our name."""
        return ""

    def unknown_columns(self, known: Collection[str]) -> list[str]:
        """Columns that will be ignored. One that looks like a misspelt known column is refused instead."""
        unknown = [column for column in self.positions if column not in known]
        absent = [column for column in known if column not in self.positions]
        for column in unknown:
            if close := get_close_matches(column, absent, n=1, cutoff=0.85):
                raise Refusal(
                    f"{self.name}, line {self.header_line}, column {column}: no such column. Did you mean {close[0]}?"
                )
        return unknown

    def refuse_bad_rows(self) -> None:
        if self.problems:
            raise BadRows(self.name, self.problems, self.their_name)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise Refusal(f"{self.name}{',' if str(refusal).startswith('line') else ':'} {refusal}") from None


def refuse_maybe_thousands(text: str) -> None:
    """Semicolons come from spreadsheets set to a country where a point marks thousands."""
    if _MAYBE_THOUSANDS.fullmatch(text):
        raise BadValue(f"'{text}' could be thousands or decimals. Write it without a thousands mark")


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as source:
            return source.read(MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}") from None


def _column(title: str) -> str:
    return slug(tidy_cell(title))


def tidy_cell(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.replace("\xa0", " ").replace("\u200b", ""))
    text = cell.strip()
    # The two ways in which files tell a spreadsheet that a cell is text.
    if text.startswith("'") and (text[1:].startswith(FORMULA_STARTS) or text[1:].isdigit()):
        return text[1:]
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text


def _find_header(sheets: list[Sheet], required: Collection[str]) -> tuple[Sheet, int, list[str]]:
    found = []
    nearest_line, missing = 0, list(required)
    for sheet in sheets:
        # Text split at the wrong separator often has quotes out of place.
        with suppress(Refusal):
            for line, cells in islice(sheet.lines(), HEADER_WITHIN):
                columns = set(map(_column, cells))
                lacking = [column for column in required if column not in columns]
                if not lacking:
                    while not cells[-1].strip():
                        cells.pop()
                    found.append((sheet, line, cells))
                    break
                if len(lacking) < len(missing):
                    nearest_line, missing = line, lacking
    if len(found) > 1 and found[0][0].name:
        names = " and ".join(sheet.name for sheet, _, _ in found)
        raise Refusal(f"the sheets {names} each hold such a table. Save the one you mean by itself")
    if found:
        return min(found, key=lambda candidate: (candidate[1], -len(candidate[2])))
    if nearest_line:
        raise Refusal(f"line {nearest_line}: the header has no column named {' or '.join(missing)}")
    raise Refusal(f"no header row was found. It needs the columns: {', '.join(required)}")
