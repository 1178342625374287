"""What is wrong with a file's rows, with those that have one cause kept together."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

MOST_RANGES = 12

_PARTICULARS = re.compile(r"'[^']*'|\S*\d\S*")


@dataclass(frozen=True)
class Problem:
    line: int
    column: str
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}{', column ' + self.column if self.column else ''}: {self.cause}"

    @property
    def sentence(self) -> str:
        """For where it stands alone, with no line or column beside it."""
        text = f"{self.column}: {self.cause}" if self.cause.startswith(("it ", "'")) else self.cause
        return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def by_cause(problems: Iterable[Problem]) -> list[list[Problem]]:
    """Those that differ only in the value that they quote, the commonest cause first."""
    groups: dict[tuple[str, str], list[Problem]] = defaultdict(list)
    for problem in problems:
        groups[problem.column, _PARTICULARS.sub("", problem.cause)].append(problem)
    return sorted(groups.values(), key=len, reverse=True)


def spell_lines(problems: Iterable[Problem]) -> str:
    """`2-40, 43, 50-51`"""
    ranges = []
    for _, numbered in groupby(enumerate(sorted({p.line for p in problems})), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (line for _, line in numbered)
        ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ", ".join(ranges[:MOST_RANGES]) + (" and more" if len(ranges) > MOST_RANGES else "")
