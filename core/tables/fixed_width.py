"""Text whose fields are told apart by their place on the line."""

import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, pairwise

from .sheets import Lines, Sheet

LINES_SAMPLED = 500

_RULE = re.compile(r"[-=_+|* ]*")
_HEADING = re.compile(r"\S+(?: \S+)*")


def text_lines(text: bytes) -> Iterator[tuple[int, str]]:
    """Without the rules that a printed report draws under its headings."""
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1):
        line = line.rstrip("\n").lstrip("\f")
        if not _RULE.fullmatch(line):
            yield number, line


def cut_at(text: bytes, spans: Sequence[tuple[int, int | None]]) -> Sheet:
    return Sheet(partial(_cut, text, spans))


def _cut(text: bytes, spans: Sequence[tuple[int, int | None]]) -> Lines:
    for number, line in text_lines(text):
        yield number, [line[first - 1 : last].strip() for first, last in spans]


def under_headings(text: bytes, header_line: int) -> Sheet | None:
    """Cut between each two headings, at a place that is blank on every line below them."""
    lines = (line for number, line in text_lines(text) if number >= header_line)
    headings = _HEADING.finditer(next(lines))
    gaps = [list(range(left.end(), right.start())) for left, right in pairwise(headings)]
    for line in lines:
        if not line.lstrip().lower().startswith(("total", "grand total")):
            gaps = [[n for n in gap if line[n : n + 1] in " "] for gap in gaps]
    if not gaps or not all(gaps):
        return None
    cuts = [gap[-1] + 1 for gap in gaps]
    return cut_at(text, list(zip([1, *(cut + 1 for cut in cuts)], [*cuts, None], strict=True)))


def spaced_headings(line: str) -> list[str]:
    return _HEADING.findall(line)


def likely_spans(text: bytes, first_line: int = 1) -> list[tuple[int, int]]:
    """Where the fields seem to lie, going by the places that are blank on every line. A clerk checks them."""
    lines = list(islice((line for number, line in text_lines(text) if number >= first_line), LINES_SAMPLED))
    width = min(max(map(len, lines), default=0), 2000)
    filled = "".join("x" if any(line[n : n + 1].strip() for line in lines) else " " for n in range(width))
    starts = [0, *[found.start() for found in re.finditer("x+", filled)][1:], width]
    return [(first + 1, last) for first, last in pairwise(starts) if last]
