"""Finding the table in a file: its separator or sheet, and its headings if it has any."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import dropwhile, islice
from typing import NamedTuple

from ..errors import Refusal
from ..words import slug
from . import fixed_width
from .columns import FileKind
from .decoding import decode
from .layouts import Layout
from .proposing import propose
from .reader import HEADER_WITHIN
from .sheets import Sheet, open_sheets

# A line with this many of our columns on it is the header, whatever follows.
PLAINLY_HEADINGS = 5

_FIGURES = re.compile(r"[-$(]*\d[\d,./:\- )]*")

Line = tuple[int, list[str]]


class Found(NamedTuple):
    sheet: Sheet
    # The rows come after this line.
    header_line: int
    header: list[str]
    has_headings: bool = True
    # Where its fields were cut, if it is of fixed width and has no headings to go by.
    spans: tuple[str, ...] = ()


class _Candidate(NamedTuple):
    complete: bool
    matched: int
    found: Found

    def rank(self) -> tuple[bool, int, int, int]:
        return self.complete, self.matched, -self.found.header_line, len(self.found.header)


def find_table(content: bytes, kind: FileKind, layout: Layout) -> Found:
    for read in kind.readers:
        if sheet := read(content):
            return Found(sheet, *next(sheet.lines()))
    sheets = open_sheets(content)
    is_text = all(sheet.separator for sheet in sheets)
    if is_text and (spans := layout.fixed_spans()):
        return _fixed(_text(content), spans, layout)
    starts = [(sheet, _first_lines(sheet, layout)) for sheet in sheets]
    if layout.header is not False:
        best = [found for sheet, lines in starts if (found := _best_header(sheet, lines, kind, layout))]
        if len(names := [one.found.sheet.name for one in best if one.complete]) > 1 and not is_text:
            raise Refusal(f"the sheets {' and '.join(names)} each hold such a table. Save the one you mean by itself")
        if is_text and not any(one.complete for one in best):
            best += _printed(_text(content), kind, layout)
        if best:
            return max(best, key=_Candidate.rank).found
    sheet, lines = max(starts, key=lambda start: _usual_width(start[1]))
    width = _usual_width(lines)[1]
    if is_text and width < 2 and (spans := fixed_width.likely_spans(text := _text(content), layout.first_line)):
        return _fixed(text, spans, layout)
    if not lines:
        raise Refusal(f"no header row was found. It needs the columns: {', '.join(kind.needs).replace('|', ' or ')}")
    line, cells = next((line for line in lines if len(line[1]) >= width), lines[0])
    if _all_words(cells) if layout.header is None else layout.header:
        return Found(sheet, line, _trimmed(cells))
    widest = max(len(cells) for _, cells in lines)
    return Found(sheet, layout.first_line - 1, [f"#{n + 1}" for n in range(widest)], has_headings=False)


def _text(content: bytes) -> bytes:
    return decode(content).encode(errors="replace")


def _first_lines(sheet: Sheet, layout: Layout) -> list[Line]:
    lines: list[Line] = []
    # Text split at the wrong separator often has quotes out of place.
    with suppress(Refusal):
        for line, cells in islice(dropwhile(lambda one: one[0] < layout.first_line, sheet.lines()), HEADER_WITHIN):
            if "".join(cells).strip():
                lines.append((line, cells))
    return lines


def _usual_width(lines: list[Line]) -> tuple[int, int]:
    """How many lines have the commonest number of cells, and that number. One cell to a line is no table."""
    widths = Counter(len(cells) for _, cells in lines if len(cells) > 1)
    width, number = max(widths.items(), key=lambda pair: pair[::-1], default=(1, 0))
    return (number, width) if number * 2 >= len(lines) else (0, 1)


def _all_words(cells: list[str]) -> bool:
    return not any(_FIGURES.fullmatch(cell.strip()) for cell in cells)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(n for n, cell in enumerate(cells) if cell.strip()) + 1]


def _best_header(sheet: Sheet, lines: Iterable[Line], kind: FileKind, layout: Layout) -> _Candidate | None:
    candidates = []
    for line, cells in lines:
        match = propose(cells, kind, layout)
        complete = not match.lacking(kind, layout) and not match.not_found
        own = {slug(cell) for cell in cells}
        if match.by_name > 1 or (match.by_name and (_all_words(cells) or match.kept or own & kind.named.keys())):
            candidates.append(_Candidate(complete, match.by_name, Found(sheet, line, _trimmed(cells))))
            ours = all(own.intersection(need.split("|")) for need in kind.needs)
            if complete and (ours or match.by_name >= PLAINLY_HEADINGS):
                return candidates[-1]
    return max(candidates, key=_Candidate.rank, default=None)


def _printed(text: bytes, kind: FileKind, layout: Layout) -> list[_Candidate]:
    """A report that was printed to a file, with its columns lined up under their headings."""
    sheet = Sheet(lambda: fixed_width.as_headings(text))
    best = _best_header(sheet, _first_lines(sheet, layout), kind, layout)
    if best and (cut := fixed_width.under_headings(text, best.found.header_line)):
        return [best._replace(found=best.found._replace(sheet=cut))]
    return []


def _fixed(text: bytes, spans: list[tuple[int, int]], layout: Layout) -> Found:
    sheet, names = fixed_width.cut_at(text, spans), [f"{first}-{last}" for first, last in spans]
    before = layout.first_line - 1
    for line, cells in _first_lines(sheet, layout)[:1]:
        if not re.search(r"\d", "".join(cells)) if layout.header is None else layout.header:
            before = line
    return Found(sheet, before, names, has_headings=False, spans=tuple(names))
