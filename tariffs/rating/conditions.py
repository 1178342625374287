"""What a `when` or a table's key cell says: `residential`, `1 or less`, `1-1/2 to 4`, `over 2000`, `any`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from core.errors import BadValue
from core.numbers import Number, parse_number
from core.sizes import parse_size
from core.words import parse_choice, slug

from .inputs import Value, find_word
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
    if spec.type == "text":
        return [parse_choice(option, spec.choices) if spec.choices else option for option in named], []
    words = [option for option in named if find_word(spec.words, option)]
    parse = parse_size if spec.type == "size" else parse_number
    return words, [parse_range(option, parse) for option in named if option not in words]


def compile_test(spec: Input, options: list[str]) -> Test:
    """A value passes if any option fits it. `any` fits everything; `none` fits an input that was left out."""
    if "any" in options:
        return lambda value: True
    allows_none = "none" in options
    words, ranges = read_options(spec, options)
    slugs = set(map(slug, words))

    def test(value: Value) -> bool:
        if value is None:
            return allows_none
        if isinstance(value, str) or not ranges:
            return _slug(str(value)) in slugs
        return any(span.holds(value) for span in ranges)

    return test
