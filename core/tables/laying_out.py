"""Writing a file in another system's layout: the same choices that read one, used the other way."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from itertools import islice, pairwise
from math import floor

from ..errors import Refusal, did_you_mean
from ..numbers import format_number
from .columns import Column, FileKind
from .layouts import Layout, span_of
from .writer import BATCH, csv_text

Record = dict[str, object]

_POSITION = re.compile(r"#([1-9]\d{0,2})")
_DATE_PARTS = {"m": "%m", "d": "%d", "y": "%Y"}


def places_in(kind: FileKind, layout: Layout) -> list[tuple[str, Column]]:
    """Each heading, `#3` or `11-20`, with our column that goes there. With no choices, all of ours by our names."""
    for name in sorted((layout.columns.keys() | layout.given.keys() | layout.values.keys()) - kind.named.keys()):
        hint = did_you_mean(name, kind.named) or f" They are: {', '.join(kind.named)}."
        raise Refusal(f"{name} is not one of our columns.{hint}")
    own = {} if any(layout.columns.values()) else {name: name for name in kind.named}
    chosen = own | layout.columns
    places = [
        (place.strip(), column)
        for column in kind.columns
        for place in chosen.get(column.name, "").split(" + ")
        if place.strip()
    ]
    for need in (need.split("|") for need in kind.needs):
        if not any(column.name in need for _, column in places):
            raise Refusal(f"The layout needs a place for {' or '.join(need)}.")
    if len({(bool(span_of(place)), bool(_POSITION.fullmatch(place))) for place, _ in places}) > 1:
        raise Refusal(
            "Give every column a heading, or every one a number such as #3, or every one a range such as 11-20."
        )
    places.sort(key=lambda pair: span_of(pair[0]) or (0, 0))
    for (one, first), (other, second) in pairwise(sorted(places, key=lambda pair: (span_of(pair[0]) or (), pair[0]))):
        if one == other or (span_of(one) or (0, 0))[1] >= (span_of(other) or (1, 1))[0]:
            raise Refusal(f"{first.name} at {one} and {second.name} at {other} are in each other's place.")
    return places


def laid_out(kind: FileKind, layout: Layout, records: Iterable[Record]) -> Iterator[str]:
    """The file's text, in parts."""
    places = places_in(kind, layout)
    codes = {name: {ours: theirs for theirs, ours in meanings.items()} for name, meanings in layout.values.items()}

    def value(record: Record, column: Column) -> object:
        ours = record[column.name]
        ours = layout.given.get(column.name, "") if ours is None or ours == "" else ours
        return codes[column.name].get(str(ours), ours) if column.name in codes else ours

    if span_of(places[0][0]):
        fields = [(*(span_of(place) or (0, 0)), column) for place, column in places]
        width = max(last for _, last in [*layout.fixed_spans(), fields[-1][:2]])
        yield from (_fixed_line(record, fields, value, layout).ljust(width) + "\r\n" for record in records)
        return
    numbered = {int(found[1]) - 1: column for place, column in places if (found := _POSITION.fullmatch(place))}
    columns: Mapping[int, Column] = numbered or dict(enumerate(column for _, column in places))
    if not numbered:
        yield csv_text([[place for place, _ in places]])
    positions, remaining = range(max(columns) + 1), iter(records)
    while batch := list(islice(remaining, BATCH)):
        yield csv_text(
            [[_cell(value(r, columns[n]), layout) if n in columns else "" for n in positions] for r in batch]
        )


def _cell(value: object, layout: Layout) -> str:
    if isinstance(value, date):
        return value.strftime("/".join(map(_DATE_PARTS.__getitem__, layout.dates))) if layout.dates else str(value)
    return format_number(value) if isinstance(value, int | Fraction) else str(value)


def _fixed_line(
    record: Record, fields: list[tuple[int, int, Column]], value: Callable[[Record, Column], object], layout: Layout
) -> str:
    line = ""
    for first, last, column in fields:
        width, ours = last - first + 1, value(record, column)
        if isinstance(ours, date):
            parts = _DATE_PARTS | {"y": "%Y" if width >= 8 else "%y" if width >= 6 else ""}
            text = ours.strftime("".join(map(parts.__getitem__, layout.dates or "mdy")))
        elif column.holds == "quantity" and isinstance(ours, int | Fraction):
            text = str(floor(ours)).zfill(width)
        else:
            text = _plain_letters(_cell(ours, layout))
        # A name can lose its end. A number would be another number.
        if len(text) > width and column.holds != "words":
            raise Refusal(f"The {column.name} {text} is longer than the {width} characters at {first}-{last}.")
        line = line.ljust(first - 1) + text[:width]
    return line


def _plain_letters(text: str) -> str:
    """One byte to a character, or every later field would move."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).split()).encode("ascii", "replace").decode()
