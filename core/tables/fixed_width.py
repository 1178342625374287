"""Text whose fields are told apart by their place on the line."""

import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice, pairwise

from .sheets import Lines, Sheet

LINES_SAMPLED = 500

_RULE = re.compile(r"[-=_+|* ]*")
_HEADING = re.compile(r"\S+(?: \S+)*")
_TOTAL = re.compile(r"[ *]*(?:(?:sub|grand|report|route|cycle|page)[- ]?)?totals?:?(?=  |$)", re.IGNORECASE)


def _all_lines(text: bytes) -> Iterator[str]:
    return (line.rstrip("\n").lstrip("\f") for line in io.TextIOWrapper(io.BytesIO(text), "utf-8"))


def text_lines(text: bytes) -> Iterator[tuple[int, str]]:
    """Without the rules that a printed report draws under its headings."""
    for number, line in enumerate(_all_lines(text), 1):
        if not _RULE.fullmatch(line):
            yield number, line


def cut_at(text: bytes, spans: Sequence[tuple[int, int | None]]) -> Sheet:
    return Sheet(partial(_cut, text, spans))


def _cut(text: bytes, spans: Sequence[tuple[int, int | None]]) -> Lines:
    for number, line in text_lines(text):
        yield number, [line[first - 1 : last].strip() for first, last in spans]


def as_headings(text: bytes) -> Lines:
    """Each line, parted as it would be if it were the header."""
    for number, line, spans in _with_spans(text):
        yield number, [line[start:end].strip() for start, end in spans]


def _with_spans(text: bytes) -> Iterator[tuple[int, str, list[tuple[int, int]]]]:
    """Two spaces part headings. So does one, if the rule under them is broken there."""
    for number, (line, below) in enumerate(pairwise(chain(_all_lines(text), [""])), 1):
        if not _RULE.fullmatch(line):
            marks = list(re.finditer(r"[-=_]+", below)) if _RULE.fullmatch(below) else []
            breaks = {n for left, right in pairwise(marks) for n in range(left.end(), right.start())}
            parted = "".join("\t" if n in breaks and letter == " " else letter for n, letter in enumerate(line))
            yield number, line, [found.span() for found in _HEADING.finditer(parted)]


def under_headings(text: bytes, header_line: int) -> Sheet | None:
    """Cut between each two headings, at a place that is blank on every line below them."""
    spans = next(spans for number, _, spans in _with_spans(text) if number == header_line)
    gaps = [list(range(left[1], right[0])) for left, right in pairwise(spans)]
    for _, line in _without_titles(text, header_line):
        if not (line.lstrip().lower().startswith(("total", "grand total")) or _TOTAL.match(line)):
            gaps = [[n for n in gap if line[n : n + 1] in " "] for gap in gaps]
    if not gaps or not all(gaps):
        return None
    return Sheet(partial(_cut_report, text, header_line, [0, *(gap[-1] + 1 for gap in gaps), None]))


def _without_titles(text: bytes, header_line: int) -> Iterator[tuple[int, str]]:
    """The header and what follows it. The title comes again on each page, with another page number."""
    titles = set()
    for number, line in text_lines(text):
        words = " ".join(re.sub(r"\d+", "", line).split())
        if number < header_line and any(map(str.isalpha, words)):
            titles.add(words)
        elif number == header_line or (number > header_line and words not in titles):
            yield number, line


def _cut_report(text: bytes, header_line: int, cuts: list[int | None]) -> Lines:
    for number, line in _without_titles(text, header_line):
        # A total's label keeps to no column.
        label = found[0] if (found := _TOTAL.match(line)) and number > header_line else ""
        line = " " * len(label) + line[len(label) :]
        first, *rest = (line[start:end].strip() for start, end in pairwise(cuts))
        yield number, [f"{label} {first}".strip(), *rest]


def likely_spans(text: bytes, first_line: int = 1) -> list[tuple[int, int]]:
    """Where the fields seem to lie, going by the places that are blank on every line. A clerk checks them."""
    lines = list(islice((line for number, line in text_lines(text) if number >= first_line), LINES_SAMPLED))
    width = min(max(map(len, lines), default=0), 2000)
    filled = "".join("x" if any(line[n : n + 1].strip() for line in lines) else " " for n in range(width))
    starts = [0, *[found.start() for found in re.finditer("x+", filled)][1:], width]
    return [(first + 1, last) for first, last in pairwise(starts) if last]
