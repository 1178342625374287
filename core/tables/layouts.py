"""A clerk's choices about one system's files, and the command-line flags that give them."""

import re
from argparse import ArgumentParser
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..errors import Refusal
from ..words import slug

DATE_ORDERS = {"mdy": "month, day, year", "dmy": "day, month, year", "ymd": "year, month, day"}

_SPAN = re.compile(r"([1-9]\d{0,3})-([1-9]\d{0,3})")


@dataclass
class Layout:
    # Ours, and theirs: a heading, `#3` for the third column, `11-20` for those characters of a fixed-width line,
    # several of these joined by ` + `, or "" for none.
    columns: dict[str, str] = field(default_factory=dict)
    # One value for a column that the file lacks, or for its empty cells.
    given: dict[str, str] = field(default_factory=dict)
    # By our column: what each of their codes means.
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    # One of DATE_ORDERS, or "" to go by the file.
    dates: str = ""
    # Lines before this one are passed over.
    first_line: int = 1
    # Whether the file has headings, or None to go by the file.
    header: bool | None = None
    # A fixed-width file's fields, such as `1-10`, beyond those that `columns` names.
    spans: list[str] = field(default_factory=list)
    # Headings that are passed over, whatever they look like.
    unused: list[str] = field(default_factory=list)
    # The headings of the file that it was made for, by which the next such file is known.
    made_for: list[str] = field(default_factory=list)
    # For a shipped layout: whose it is, and how far it has been tried.
    note: str = ""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def under(self, later: "Layout") -> "Layout":
        """These choices, with the later ones on top."""
        columns = {
            name: theirs for name, theirs in self.columns.items() if name not in later.given or later.values.get(name)
        }
        given = {name: value for name, value in self.given.items() if not later.columns.get(name)}
        return Layout(
            columns | later.columns,
            given | later.given,
            {name: self.values.get(name, {}) | later.values.get(name, {}) for name in self.values | later.values},
            later.dates or self.dates,
            max(later.first_line, self.first_line),
            self.header if later.header is None else later.header,
            later.spans or self.spans,
            self.unused + later.unused,
            later.made_for or self.made_for,
        )

    def fixed_spans(self) -> list[tuple[int, int]]:
        """The first and last character of each field, counted from 1. Empty unless the file is of fixed width."""
        named = [span_of(part) for theirs in self.columns.values() for part in theirs.split("+") if theirs]
        spans = [*map(span_of, self.spans), *(named if all(named) else [])]
        return sorted({span for span in spans if span})


def span_of(text: str) -> tuple[int, int] | None:
    found = _SPAN.fullmatch(text.strip())
    return (int(found[1]), int(found[2])) if found and int(found[1]) <= int(found[2]) else None


def add_layout_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("matching the file's columns")
    for flag, form, meaning in (
        ("--column", "OURS=THEIRS", "a heading, #3, or characters 11-20. Join several with +. Empty for none"),
        ("--set", "COLUMN=VALUE", "one value for a column that the file lacks"),
        ("--value", "COLUMN:THEIRS=OURS", "what one of the file's codes means"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=form, help=meaning)
    group.add_argument("--dates", choices=DATE_ORDERS, help="the order of month, day and year in dates of figures")
    group.add_argument("--first-line", type=int, default=1, metavar="N", help="pass over the lines before this one")
    group.add_argument("--layout", metavar="NAME", help="choices that were saved earlier")
    group.add_argument("--save-layout", metavar="NAME", help="save these choices under a name")


def layout_from_options(options: Mapping[str, Any]) -> Layout:
    """What the flags say, but for --layout."""
    layout = Layout(dates=options.get("dates") or "", first_line=options.get("first_line") or 1)
    layout.columns = _pairs("--column", "OURS=THEIRS", options.get("column") or [])
    layout.given = _pairs("--set", "COLUMN=VALUE", options.get("set") or [])
    for text in options.get("value") or []:
        found = re.fullmatch(r"([^:=]+):(.*)=([^=]*)", text, re.DOTALL)
        if not found:
            raise Refusal(f"--value {text}: write it as COLUMN:THEIRS=OURS, as in class:RES=residential.")
        codes, code, ours = layout.values.setdefault(slug(found[1]), {}), found[2].strip(), found[3].strip()
        if codes.setdefault(code, ours) != ours:
            raise Refusal(f"--value gives {found[1]}:{code} two meanings.")
    return layout


def _pairs(flag: str, form: str, texts: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise Refusal(f"{flag} {text}: write it as {form}.")
        if pairs.setdefault(slug(name), value.strip()) != value.strip():
            raise Refusal(f"{flag} gives {name} twice.")
    return pairs
