"""What a `when` or a table's key cell says: `residential`, `1 or less`, `1-1/2 to 4`, `over 2000`, `any`."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from core.errors import BadValue
from core.numbers import Number, divide, parse_number
from core.sizes import parse_size
from core.words import parse_choice, slug

from .inputs import Value, find_word
from .months import month_named, parse_month
from .terms import Input

Test = Callable[[Value], bool]

# One value is tested against row after row.
_slug = lru_cache(maxsize=4096)(slug)

_RANGES = [
    re.compile(form)
    for form in (
        r"(?P<over>over )?(?P<low>.+) to (?P<high>.+)",
        r"(?P<over>over )(?P<low>.+)",
        r"(?P<low>.+) or more",
        r"(?P<high>.+) or less",
    )
]


@dataclass(frozen=True)
class Range:
    low: Number | None
    high: Number | None
    excludes_low: bool = False

    def holds(self, value: Value) -> bool:
        if value is None or isinstance(value, str | tuple):
            return False
        above = self.low is None or value > self.low or (value == self.low and not self.excludes_low)
        return above and (self.high is None or value <= self.high)


def parse_range(text: str, parse: Callable[[str], Number] = parse_number) -> Range:
    found = next(filter(None, (form.fullmatch(text) for form in _RANGES)), None)
    if found is None:
        return Range(parse(text), parse(text))
    parts = found.groupdict()
    low, high = (parse(parts[end]) if parts.get(end) else None for end in ("low", "high"))
    if low is not None and high is not None and low > high:
        raise BadValue(f"'{text}' ends before it starts")
    return Range(low, high, bool(parts.get("over")))


def read_options(spec: Input, options: list[str]) -> tuple[list[str], list[Range]]:
    """The words and the ranges that a condition names, apart from `any` and `none`."""
    named = [option for option in options if option not in ("any", "none")]
    if spec.type in ("text", "season"):
        return [parse_choice(option, spec.choices) if spec.choices else option for option in named], []
    words = [option for option in named if find_word(spec.words, option)]
    figures = [option for option in named if option not in words]
    if spec.type == "month":
        return words, [span for option in figures for span in _months(option)]
    return words, [parse_range(option, parse_size if spec.type == "size" else parse_number) for option in figures]


def _months(text: str) -> list[Range]:
    """`November to March` runs over the new year."""
    first, to, last = text.partition(" to ")
    if to and not first.startswith("over ") and _month(first) > _month(last):
        return [Range(_month(first), 12), Range(1, _month(last))]
    return [parse_range(text, _month)]


def _month(text: str) -> Number:
    return month_named(text) or (parse_number(text) if text[:1].isdigit() else parse_month(text))


class Seam(NamedTuple):
    """What lies between ranges printed in whole units, as 49.45 does between `0 to 49` and `50 to 99`."""

    low: Number
    high: Number
    # Values below this go with the lower range.
    divide: Number


def find_seams(spec: Input, options: Iterable[str], rounding: str) -> list[Seam]:
    """As with blocks, what is over one range's end is in the next, unless use is rounded another way."""
    spans = read_options(spec, list(options))[1] if spec.type == "number" else []
    seams = []
    for lower in spans:
        end = lower.high
        after = [
            span for span in spans if end is not None and span.low is not None and span.low >= end and span != lower
        ]
        upper = min(after, key=lambda span: span.low or 0, default=None)
        if end is None or upper is None or upper.low is None or upper.excludes_low or not 0 < upper.low - end <= 1:
            continue
        if lower.low != end or upper.high != upper.low:
            divides = {"down": upper.low, "carry": upper.low, "nearest": divide(end + upper.low, 2)}
            seams.append(Seam(end, upper.low, divides.get(rounding, end)))
    return seams


def compile_test(spec: Input, options: list[str], seams: Sequence[Seam] = ()) -> Test:
    """A value passes if any option fits it. `any` fits everything; `none` fits an input that was left out."""
    if "any" in options:
        return lambda value: True
    allows_none = "none" in options
    words, ranges = read_options(spec, options)
    seams = [seam for seam in seams if any(seam.low == span.high or seam.high == span.low for span in ranges)]
    slugs = set(map(slug, words))

    def test(value: Value) -> bool:
        if value is None or value == ():
            return allows_none
        if isinstance(value, str) or not ranges:
            return _slug(str(value)) in slugs
        for seam in seams:
            if not isinstance(value, tuple) and seam.low < value < seam.high:
                value = seam.low if value < seam.divide else seam.high
        return any(span.holds(value) for span in ranges)

    return test
