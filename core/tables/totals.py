"""Total rows, which are no records, and which prove that the whole of a file arrived."""

import re
from collections.abc import Collection, Iterable, Mapping

from ..errors import BadValue, Refusal
from ..numbers import Number, format_number, parse_number
from .reader import Row, tidy_cell

_LABEL = re.compile(r"\W*(?:(?:sub|grand|report|batch|file|route|cycle|page)[- ]?)?totals?\b(.*)", re.IGNORECASE)
_COUNT = re.compile(r"\W*(?:count\W*)?([\d,]+) ?(records?|rows?|lines?|[a-z]+s)?\W*", re.IGNORECASE)


def check_totals(rows: Iterable[Row], summed: Mapping[int, bool], others: Collection[int]) -> dict[int, list[int]]:
    """The lines that are totals, each with the positions that it proved. One that disagrees is refused.

    `summed` says of each position that adds up whether it is money. `others` are the other positions in use.
    """
    whole: dict[int, Number] = dict.fromkeys(summed, 0)
    part, unreadable, totals = dict(whole), set[int](), dict[int, list[int]]()
    records, bare = 0, None
    for row in rows:
        cells = [tidy_cell(cell) for cell in row.cells]
        figures = {}
        for position in summed:
            try:
                if cells[position]:
                    figures[position] = parse_number(cells[position])
            except BadValue:
                unreadable.add(position)
        bare = None
        if _is_labelled(cells, others):
            for position, figure in figures.items():
                if figure not in (whole[position], part[position]) and position not in unreadable:
                    stated, ours = (
                        format_number(n, least=2 * summed[position], commas=True) for n in (figure, whole[position])
                    )
                    _refuse(row, f", column {row.table.header[position]}: the total is {stated}", f"add up to {ours}")
            for found in filter(None, map(_COUNT.fullmatch, (_LABEL.sub(r"\1", cell) for cell in cells))):
                counts_rows = (found[2] or "").lower().startswith(("record", "row", "line"))
                if counts_rows and not totals and found[1].replace(",", "") != str(records):
                    _refuse(row, f": the total is {found[1]} {found[2]}", f"number {records:,}")
            totals[row.line], part = [p for p in figures if p not in unreadable], dict.fromkeys(summed, 0)
            continue
        if figures and not any(cells[p] for p in others) and all(whole[p] == n for p, n in figures.items()):
            bare = {row.line: list(figures)}
        records += 1
        for position, figure in figures.items():
            whole[position] += figure
            part[position] += figure
    return totals | (bare if bare and others else {})


def _refuse(row: Row, stated: str, found: str) -> None:
    raise Refusal(
        f"{row.table.name}, line {row.line}{stated}, but the rows above it {found}. Rows may be missing or changed: "
        "export the file again, or if you changed it yourself, delete the total row. Nothing was imported."
    )


def _is_labelled(cells: list[str], others: Collection[int]) -> bool:
    """A customer called Total Wine has an account number or a date beside the name."""
    first = next((n for n, cell in enumerate(cells) if _LABEL.fullmatch(cell)), None)
    if first is None:
        return False
    filled = [cells[n] for n in others if n != first and cells[n]]
    after = _LABEL.sub(r"\1", cells[first]).strip(" :*")
    only_a_count = len(filled) == 1 and _COUNT.fullmatch(filled[0]) and not any(cells[:first]) and not after
    return bool(only_a_count) or not filled
