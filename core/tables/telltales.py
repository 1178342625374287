"""Columns that are too dangerous to overlook, and that their values give away under any heading."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .columns import Column
from .reader import Row, tidy_cell

# A column with more different values than this holds no codes.
MOST_CODES = 30


@dataclass(frozen=True, kw_only=True)
class Telltale(Column):
    """If no heading is known for it, an unused column with such a value is asked about."""

    shown_by: Callable[[str], object]

    def suspects(self, rows: Iterable[Row], positions: Iterable[int]) -> list[int]:
        seen: dict[int, set[str]] = {n: set() for n in positions}
        found = []
        for row in rows if seen else ():
            for n in [n for n, values in seen.items() if row.cells[n] not in values]:
                seen[n].add(row.cells[n])
                if self.shown_by(tidy_cell(row.cells[n])):
                    found.append(n)
                if n in found or len(seen[n]) > MOST_CODES:
                    del seen[n]
            if not seen:
                break
        return sorted(found)
