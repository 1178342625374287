"""Which of a file's headings is which of our columns. What could be either of two things is left as a doubt."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..words import slug
from .columns import Column, FileKind
from .headings import Key, heading_key, keys_of, unit_named
from .layouts import Layout
from .reader import tidy_cell

# Given the positions that could each be one column, those that hold something different from one another.
Narrow = Callable[[list[int]], list[int]]


@dataclass
class Match:
    # By our column: the positions that it is read from.
    sources: dict[str, list[int]] = field(default_factory=dict)
    # By our column: the positions that it might be.
    doubts: dict[str, list[int]] = field(default_factory=dict)
    # Units that the headings themselves name.
    given: dict[str, str] = field(default_factory=dict)
    # What the layout names and the file lacks, by our column.
    not_found: dict[str, str] = field(default_factory=dict)
    # Positions that the import reads for itself.
    kept: list[int] = field(default_factory=list)
    # By our column: common headings for it that were passed over for our own name, or for a given value.
    rivals: dict[str, list[int]] = field(default_factory=dict)
    # How many columns were found by a heading, not by a position.
    by_name: int = 0

    def has(self, name: str, kind: FileKind, layout: Layout) -> bool:
        if name == "*":
            return bool(self.kept)
        column = kind.named.get(name)
        coded = column and column.coded_by in self.sources and layout.values.get(name)
        return bool(name in self.sources or name in self.given or layout.given.get(name) or coded)

    def lacking(self, kind: FileKind, layout: Layout) -> list[list[str]]:
        needs = [need.split("|") for need in kind.needs]
        return [need for need in needs if not any(n in self.doubts or self.has(n, kind, layout) for n in need)]


def positions_named(theirs: str, header: Sequence[str]) -> list[int] | None:
    def one(text: str) -> int | None:
        found = [n for n, heading in enumerate(header) if slug(tidy_cell(heading)) == slug(text)]
        if len(found) == 1:
            return found[0]
        number = re.fullmatch(r"#?(\d{1,4})", text.strip())
        return int(number[1]) - 1 if number and 0 < int(number[1]) <= len(header) else None

    if (whole := one(theirs)) is not None:
        return [whole]
    parts = [one(part) for part in theirs.split(" + " if " + " in theirs else "+")]
    return None if None in parts else [part for part in parts if part is not None]


def _line_of(key: Key) -> Key:
    """`Address 2` and `Address Line 3` go on from `Address`."""
    return tuple(word for word in key if word not in ("line", "1", "2", "3", "4", "5"))


def propose(header: Sequence[str], kind: FileKind, layout: Layout, narrow: Narrow = list) -> Match:
    """First what the layout says, then our own names, then common headings."""
    match = Match()
    for name, theirs in layout.columns.items():
        if theirs and (found := positions_named(theirs, header)):
            match.sources[name] = found
            match.by_name += not re.fullmatch(r"[#\d\s+-]+", theirs)
        elif theirs:
            match.not_found[name] = theirs
    spoken_for = {n for found in match.sources.values() for n in found}
    spoken_for |= {n for theirs in layout.unused for n in positions_named(theirs, header) or []}
    free = {n: tidy_cell(heading) for n, heading in enumerate(header) if n not in spoken_for and heading.strip()}

    def take(column: Column, found: list[int]) -> None:
        if len(found) > 1:
            found = narrow(found)[: 1 if column.first_will_do else None]
        if found:
            (match.sources if len(found) == 1 else match.doubts)[column.name] = found
            match.by_name += 1
        for n in found:
            del free[n]

    def still_open() -> list[Column]:
        settled = layout.columns.keys() | match.sources.keys() | match.doubts.keys()
        settled |= layout.given.keys() - layout.values.keys()
        return [column for column in kind.columns if column.name not in settled]

    slugs = {n: slug(heading) for n, heading in free.items()}
    for column in kind.columns:
        own = [n for n in free if slugs[n] == column.name]
        if column.name not in layout.columns:
            take(column, own)
        # Our own name never stands for another of our columns.
        free = {n: heading for n, heading in free.items() if n not in own}
    match.kept = [n for n, heading in free.items() if kind.keeps and kind.keeps(heading)]
    free = {n: heading for n, heading in free.items() if n not in match.kept}
    keys = {n: heading_key(heading, kind.vocabulary) for n, heading in free.items()}
    units = {n: named for n, heading in free.items() if (named := unit_named(heading))}
    bare = {n: heading_key(heading, kind.vocabulary) for n, (heading, _) in units.items()}

    def called(column: Column, patterns: str) -> list[int]:
        known = frozenset() if column.unless in match.sources else keys_of(patterns)
        return [n for n in free if keys[n] in known or (column.unit_column and bare.get(n) in known)]

    for column in still_open():
        take(column, called(column, f"{column.name.replace('_', ' ')}, {column.headings}"))
    for column in still_open():
        take(column, called(column, column.fallback))
    # In a file that was written for us, a heading that merely might be ours is the writer's own business.
    ours = all(set(need.split("|")) & set(slugs.values()) for need in kind.needs)
    for column in [] if ours else still_open():
        if found := called(column, column.doubtful):
            match.doubts[column.name] = found
    for column in [] if ours else kind.columns:
        taken = [] if column.name in layout.columns else match.sources.get(column.name, [])
        # Another system's `Start Date` is our name only by chance. Nobody writes `start_date` by chance.
        if taken and tidy_cell(header[taken[0]]) != column.name and (others := called(column, column.contested_by)):
            found = narrow(sorted(taken + others))
            del match.sources[column.name]
            (match.sources if len(found) == 1 else match.doubts)[column.name] = found
            free = {n: heading for n, heading in free.items() if n not in others}
    for column in kind.columns:
        if column.holds == "lines" and column.name in match.sources and column.name not in layout.columns:
            first = _line_of(heading_key(header[match.sources[column.name][0]], kind.vocabulary))
            for n in [n for n in free if keys[n] != _line_of(keys[n]) == first]:
                match.sources[column.name].append(n)
                del free[n]
        if column.name not in layout.columns.keys() | match.doubts.keys() and (
            rivals := called(column, column.headings)
        ):
            match.rivals[column.name] = rivals
        for n in match.sources.get(column.name, []) if column.unit_column else []:
            if named := unit_named(tidy_cell(header[n])):
                match.given[column.unit_column] = named[1]
    return match
