"""A file in another system's words, read as if it were in ours. Every import, and `quote`, opens its file here."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import replace
from datetime import date, datetime, tzinfo
from functools import cached_property, lru_cache
from pathlib import Path

from ..errors import BadValue, Refusal, did_you_mean
from ..money import parse_money, plain
from ..words import slug
from .columns import Column, FileKind
from .dates import Dates
from .finding import find_table
from .layouts import Layout
from .proposing import propose
from .reader import Row, Table, Unreadable, refuse_maybe_thousands, tidy_cell
from .telltales import Telltale
from .totals import check_totals

Reader = Callable[[list[str]], str]


def masked(text: str) -> str:
    return re.sub(r"\d[\d -]*(\d{4})", r"••••\1", text)


def _added(texts: list[str], *, semicolons: bool) -> str:
    cents = 0
    for text in filter(None, texts):
        try:
            if semicolons:
                refuse_maybe_thousands(text)
            cents += parse_money(text)
        except BadValue as error:
            return Unreadable.of(text, str(error))
    return plain(cents) if any(texts) else ""


class MatchedTable(Table):
    """Its rows answer to our column names, with codes put into our words and dates into ISO 8601.

    It opens even if a column is missing or in doubt, so that a page can ask. `refuse_open_questions` is for the rest.
    """

    def __init__(
        self,
        name: str,
        content: bytes,
        kind: FileKind,
        layout: Layout | None = None,
        *,
        today: date | None = None,
        zone: tzinfo | None = None,
    ) -> None:
        self.name, self.title, self.kind, self.layout = name, Path(name).name, kind, layout or Layout()
        self.problems, self.size = [], content.count(b"\n")
        with self._naming_the_file():
            self.sheet, self.header_line, self.header, self.has_headings, self.spans = find_table(
                content, kind, self.layout
            )
        if kind.has_secrets and self.has_headings:
            # What was taken for headings may be the first row.
            self.header = [masked(heading) for heading in self.header]
        self.match = propose(self.header, kind, self.layout, self._differing)
        self.given = self.match.given | {name: value for name, value in self.layout.given.items() if value}
        today = today or datetime.now().astimezone().date()
        # Of a copy, so that the table is in no cycle, and its file is freed as soon as it is done with.
        self.dates = Dates(copy(self)._date_texts, self.layout.dates, today=today, zone=zone)
        self.readers = {c.name: reader for c in kind.columns if (reader := self._reader(c))}
        used = {n for found in self.match.sources.values() for n in found}
        self.spare = [n for n, heading in enumerate(self.header) if n not in used and heading.strip()]
        # Other headings stay under their own names, for an import that reads more than it declares.
        others = {slug(tidy_cell(self.header[n])): n for n in self.spare if self.heading(n) not in self.layout.unused}
        self.positions = {column: n for column, n in others.items() if column not in kind.named}
        self.positions |= dict.fromkeys(self.readers, -1) | {
            name: found[0] for name, found in self.match.sources.items()
        }
        self._doubt_telltales()

    def _doubt_telltales(self) -> None:
        settled = {*self.match.sources, *self.match.doubts, *self.layout.columns, *self.given}
        for column in self.kind.columns:
            if isinstance(column, Telltale) and column.name not in settled:
                taken = {*self.match.kept, *(n for found in self.match.doubts.values() for n in found)}
                free = [n for n in self.spare if n not in taken and self.heading(n) not in self.layout.unused]
                if found := column.suspects(self.raw_rows(), free):
                    self.match.doubts[column.name] = found

    def heading(self, position: int) -> str:
        """What a layout calls that column: its heading, or if that is blank or there twice, its number."""
        heading = tidy_cell(self.header[position])
        return heading if heading and self._times[slug(heading)] == 1 else f"#{position + 1}"

    @cached_property
    def _times(self) -> Counter[str]:
        return Counter(slug(tidy_cell(heading)) for heading in self.header)

    def sources(self, column: str) -> list[int]:
        if column not in self.kind.named:
            return super().sources(column)
        coded_by = self.kind.named[column].coded_by if self.layout.values.get(column) else ""
        return self.match.sources.get(column) or self.match.sources.get(coded_by, [])

    def their_name(self, column: str) -> str:
        theirs = " + ".join(map(self.heading, self.sources(column)))
        return "" if slug(theirs) == column else theirs

    def is_secret(self, column: str) -> bool:
        return column in self.kind.named and self.kind.named[column].secret

    def refuse_bad_rows(self) -> None:
        self.problems[:] = [replace(p, cause=masked(p.cause)) if self.is_secret(p.column) else p for p in self.problems]
        super().refuse_bad_rows()

    def raw_rows(self) -> Iterator[Row]:
        """With any total rows, and with no problem noted on the table."""
        apart = copy(self)
        apart.problems = []
        return Table.__iter__(apart)

    def __iter__(self) -> Iterator[Row]:
        key = next((found[0] for c in self.kind.columns if (found := self.match.sources.get(c.name))), 0)
        for row in super().__iter__():
            suspect = not row.cells[key].strip() or "total" in "".join(row.cells).lower()
            if not (suspect and row.line in self.totals):
                yield row

    @cached_property
    def totals(self) -> dict[int, list[int]]:
        holds = {
            n: self.kind.named[name].holds
            for name, found in self.match.sources.items()
            for n in found
            if name in self.kind.named
        }
        holds |= dict.fromkeys(self.match.kept, "quantity")
        summed = {n: what == "money" for n, what in holds.items() if what in ("money", "quantity")}
        return check_totals(self.raw_rows(), summed, holds.keys() - summed.keys())

    def unknown_columns(self, known: Collection[str]) -> list[str]:
        # A column that someone has said the file lacks is not misspelt in it.
        declined = self.layout.columns.keys() | self.layout.given.keys()
        super().unknown_columns(
            [column for column in (*known, *self.kind.named) if column not in declined - self.positions.keys()]
        )
        read = {self.positions[column] for column in known if column in self.positions}
        return [self.heading(n) for n in self.spare if n not in read and n not in self.match.kept]

    def refuse_open_questions(self) -> "MatchedTable":
        named = self.layout.columns.keys() | self.layout.given.keys() | self.layout.values.keys()
        for name in sorted(named - self.kind.named.keys()):
            if name in self.layout.columns and not self.layout.columns[name]:
                continue
            hint = did_you_mean(name, self.kind.named) or f" They are: {', '.join(self.kind.named)}."
            raise Refusal(f"{name} is not one of our columns.{hint}")
        causes = [
            f"the header has no column named {theirs}, or has it twice, so nothing gives {name}"
            for name, theirs in self.match.not_found.items()
        ]
        for name, found in self.match.sources.items():
            if len(found) > 1 and not self.kind.joins(name, map(self.heading, found)):
                causes.append(f"{name} can't be joined from several columns")
        for name, found in self.match.doubts.items():
            options = [self.heading(n) for n in found]
            twice = len({slug(self.header[n]) for n in found}) < len(found)
            causes.append(
                f"{f'the column {self.header[found[0]]} is there twice, so ' if twice else ''}"
                f"{name} could be {' or '.join(options)}. "
                f"""Say which, as in --column "{name}={options[0]}", or --column {name}= for none"""
            )
        for need in self.match.lacking(self.kind, self.layout):
            if self.match.not_found.keys().isdisjoint(need):
                causes.append(self._lack([name for name in need if name != "*"]))
        if causes:
            where = f"{self.name}, line {self.header_line}" if self.has_headings else self.name
            spare = ", ".join(map(self.heading, self.spare)) if self.has_headings else ""
            listed = [f"Its other headings are: {spare}."] if spare and not self.match.doubts else []
            raise Refusal("\n".join([*(f"{where}: {cause}." for cause in causes), *listed]))
        return self

    def _lack(self, need: list[str]) -> str:
        if self.has_headings:
            lack, how = f"the header has no column named {' or '.join(need)}", "HEADING"
        else:
            lack, how = f"no header row was found to say which is {' or '.join(need)}", "1-10" if self.spans else "#1"
        return (
            f"""{lack}. Name it, as in --column "{need[0]}={how}", or give every row one with --set {need[0]}=VALUE"""
        )

    def _differing(self, positions: list[int]) -> list[int]:
        """An empty column, or a copy of another, is no rival."""
        groups, filled = [positions], set[int]()
        for row in self.raw_rows():
            filled.update(n for n in positions if row.cells[n].strip())
            groups = [
                [n for n in group if row.cells[n] == cell]
                for group in groups
                for cell in dict.fromkeys(row.cells[n] for n in group)
            ]
            if len(groups) == len(filled) == len(positions):
                break
        return sorted(group[0] for group in groups if group[0] in filled) or positions[:1]

    def _date_texts(self) -> Collection[str]:
        dated = [n for c in self.kind.columns if c.holds == "date" for n in self.sources(c.name)]
        given = [self.given[c.name] for c in self.kind.columns if c.holds == "date" and c.name in self.given]
        cells = dict.fromkeys(row.cells[n] for row in self.raw_rows() for n in dated) if dated else {}
        return [*map(tidy_cell, cells), *given]

    def _reader(self, column: Column) -> Reader | None:
        """None if the column is missing, or is one cell that is read as it stands."""
        sources, given = self.sources(column.name), self.given.get(column.name, "")
        codes = {code.casefold(): ours for code, ours in self.layout.values.get(column.name, {}).items()}
        if not given and (not sources or (len(sources) == 1 and not codes and column.holds != "date")):
            return None
        borrowed, dates = column.name not in self.match.sources, self.dates

        @lru_cache(maxsize=4096)
        def convert(text: str) -> str:
            if text.casefold() in codes:
                text = codes[text.casefold()]
            elif borrowed and text and not given:
                return Unreadable.of(text, f"nothing says what the code '{text}' means for {column.name}")
            elif borrowed or not text:
                text = given
            try:
                return dates.read(text) if text and column.holds == "date" else text
            except BadValue as error:
                return Unreadable.of(text, str(error))

        glue = "\n" if column.holds == "lines" else " "
        if len(sources) == 1:
            (source,) = sources
            return lambda cells: convert(tidy_cell(cells[source]))
        if column.parts and sources:
            semicolons = self.sheet.separator == ";"
            return lambda cells: _added([tidy_cell(cells[n]) for n in sources], semicolons=semicolons) or given
        return lambda cells: convert(glue.join(filter(None, (tidy_cell(cells[n]) for n in sources))))
