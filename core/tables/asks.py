"""The questions that a page asks about a file, and a layout with their answers."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Literal

from ..periods import spell_date
from ..words import count, slug
from .columns import Column
from .layouts import DATE_ORDERS, Layout
from .matching import MatchedTable
from .questions import codes_in, unit_sample

# With more, it is hardly a column of codes.
MOST_CODES = 60
NOT_USED, KEPT, UNDECIDED = "", "*", "?"


@dataclass(frozen=True)
class Ask:
    about: Literal["given", "code", "dates"]
    column: str
    group: str
    label: str
    # What the layout says so far.
    answer: str
    required: bool
    choices: Mapping[str, str] = field(default_factory=dict)
    proposal: str = ""
    code: str = ""

    @property
    def is_open(self) -> bool:
        return self.required and not self.answer


def is_ours(table: MatchedTable) -> bool:
    """Whether its columns have our own names."""
    return not any(map(table.their_name, table.kind.named))


def asks_about(table: MatchedTable) -> list[Ask]:
    codes = list(_about_codes(table))
    by_code = {ask.column for ask in codes}
    return [
        *codes,
        *(ask for ask in _about_lacks(table) if ask.column not in by_code or ask.answer),
        *_about_dates(table),
    ]


def still_open(table: MatchedTable, asks: list[Ask]) -> list[str]:
    """What must be settled before the rows can be checked."""
    named, asked = table.kind.named, {ask.column for ask in asks if ask.required}
    causes = [
        f"Say whether {' or '.join(map(table.heading, found))} is “{named[name].title}”."
        for name, found in table.match.doubts.items()
    ]
    causes += [f"The layout names {theirs}, which this file lacks." for theirs in table.match.not_found.values()]
    for name, found in table.match.sources.items():
        if len(found) > 1 and name in named and not table.kind.joins(name, map(table.heading, found)):
            causes.append(f"Only one of {' and '.join(map(table.heading, found))} can be “{named[name].title}”.")
    for need in table.match.lacking(table.kind, table.layout):
        if asked.isdisjoint(need):
            causes.append(f"Say which column is {' or '.join(f'“{named[n].title}”' for n in need if n in named)}.")
    return causes + [f"Answer “{ask.label}”." for ask in asks if ask.is_open]


def _needed(table: MatchedTable, column: Column) -> bool:
    """Nothing else in the file stands in for it."""
    needs = (need.split("|") for need in table.kind.needs)
    others = next(([name for name in need if name != column.name] for need in needs if column.name in need), None)
    return others is not None and not any(table.match.has(name, table.kind, table.layout) for name in others)


def _about_codes(table: MatchedTable) -> Iterator[Ask]:
    for name, found in codes_in(table).items():
        column, values = table.kind.named[name], table.layout.values
        if len(found) > MOST_CODES or (all(map(column.knows, found)) and not values.get(name)):
            continue
        together = [
            other
            for other in table.kind.columns
            if other.coded_by == name and len(other.choices) > 1 and other.name not in table.match.sources
        ]
        for code, rows in found.most_common():
            for one in (column, *together):
                said = {theirs.casefold(): ours for theirs, ours in values.get(one.name, {}).items()}
                own = one is column
                required = not column.knows(code) if own else _needed(table, one) and one.name not in table.given
                yield Ask(
                    "code",
                    one.name,
                    f"{table.their_name(name) or name} {code}, on {count(rows, 'row')}",
                    f"{one.title} for {code}",
                    said.get(code.casefold(), ""),
                    required,
                    one.choices,
                    _likely(column, code) if own else one.suggested * required,
                    code,
                )


def _likely(column: Column, code: str) -> str:
    """`RES` is offered as residential, unless another choice begins that way too."""
    fitting = [choice for choice in column.choices if slug(choice).startswith(slug(code))]
    return slug(code) if slug(code) in column.choices else fitting[0] if len(fitting) == 1 else ""


def _about_lacks(table: MatchedTable) -> Iterator[Ask]:
    group = "What the file doesn't say"
    for column in table.kind.columns:
        answer = table.layout.given.get(column.name, "")
        lacked = column.name not in table.match.sources.keys() | table.match.given.keys() | table.match.doubts.keys()
        if lacked and column.unit_of and (table.sources(column.unit_of) or table.match.kept):
            samples = {unit: unit_sample(table, column, unit) for unit in column.choices}
            choices = {unit: ": ".join(filter(None, [label, samples[unit]])) for unit, label in column.choices.items()}
            unsure = bool(column.suggested and not is_ours(table)) or not table.sources(column.unit_of)
            required = _needed(table, column) or unsure
            yield Ask("given", column.name, group, column.title, answer, required, choices)
        elif answer or (lacked and _needed(table, column) and (column.choices or column.holds == "date")):
            proposal = next(iter(column.choices)) if len(column.choices) == 1 else column.suggested
            required = lacked and _needed(table, column) and not table.layout.values.get(column.name)
            label = f"{column.title}, {'for every row' if lacked else 'where it is empty'}"
            yield Ask("given", column.name, group, label, answer, required, column.choices, proposal)


def _about_dates(table: MatchedTable) -> Iterator[Ask]:
    # Our own files have the month first, unless they plainly don't.
    doubt = table.dates.in_doubt and (
        not is_ours(table) or "mdy" not in table.dates.orders or "ymd" in table.dates.orders
    )
    if doubt or table.layout.dates:
        text, days = table.dates.example()
        choices = {
            order: words.capitalize() + (f": {text} is {spell_date(days[order])}" if order in days else "")
            for order, words in DATE_ORDERS.items()
            if order in days or table.layout.dates
        }
        only = next(iter(choices)) if len(choices) == 1 else ""
        yield Ask("dates", "", "Dates", "Order of the dates", table.layout.dates, True, choices, only)


def uses_of(table: MatchedTable) -> list[str]:
    """For each of the file's columns: one of ours, NOT_USED, KEPT or UNDECIDED."""
    uses = [KEPT if n in table.match.kept else NOT_USED for n in range(len(table.header))]
    for found in table.match.doubts.values():
        for n in found:
            uses[n] = UNDECIDED
    for name, found in table.match.sources.items():
        for n in found:
            uses[n] = name
    return uses


def answered(table: MatchedTable, uses: list[str], answers: list[tuple[Ask, str]]) -> Layout:
    """An answer about a column that has just been matched anew is dropped, since it was about the old one."""
    layout, chosen = deepcopy(table.layout), dict[str, list[int]]()
    for n, use in enumerate(uses):
        chosen.setdefault(use, []).append(n)
    layout.columns = {
        name: " + ".join(map(table.heading, found)) for name, found in chosen.items() if name in table.kind.named
    }
    layout.unused, layout.spans = [table.heading(n) for n in chosen.get(NOT_USED, [])], list(table.spans)
    if UNDECIDED in chosen:
        # The doubt stays until each of its headings is settled.
        layout.columns = {name: theirs for name, theirs in layout.columns.items() if name not in table.match.doubts}
    for ask, answer in answers:
        if ask.about == "dates":
            layout.dates = answer
            continue
        kept, key = (layout.values.setdefault(ask.column, {}), ask.code) if ask.code else (layout.given, ask.column)
        kept.pop(key, None)
        if answer:
            kept[key] = answer
    for column in table.kind.columns:
        if chosen.get(column.name) != table.match.sources.get(column.name):
            layout.values.pop(column.name, None)
            if column.name in chosen:
                layout.given.pop(column.name, None)
        elif column.name not in chosen and chosen.get(column.coded_by) != table.match.sources.get(column.coded_by):
            layout.values.pop(column.name, None)
    layout.values = {name: codes for name, codes in layout.values.items() if codes}
    return layout
