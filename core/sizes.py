"""Meter and pipe sizes in inches."""

import re
from fractions import Fraction
from functools import lru_cache

from .errors import BadValue
from .numbers import Number, simplify

LARGEST_SIZE = 120

_GLYPHS = str.maketrans(
    {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅝": " 5/8", "⅜": " 3/8", "⁄": "/", "×": "x", "–": "-", "‑": "-"}
)
_INCHES = re.compile(r"""-?(inch(es)?|in\b\.?)|["”“″]|''""")
_FRACTION = re.compile(r"(?:(\d{1,3})[-_| ]+)?(\d{1,2})/(2|4|8|16)", re.ASCII)
_DECIMAL = re.compile(r"\d{1,3}(\.\d{0,6})?|\.\d{1,6}", re.ASCII)
_WAS_A_DATE = re.compile(r"\d+[-/]\d+[-/]\d+( .*)?|(\d+[- ])?(jan|feb|mar|apr|may|jun|jul|aug)[a-z]*([- ].*)?|\d{5}")


@lru_cache(maxsize=1024)
def parse_size(text: str) -> Number:
    """Read `1-1/2`, `1 1/2"`, `1.5` or `1½`. A `5/8 x 3/4` meter is a 5/8 meter on a 3/4 pipe."""
    body = " ".join(_INCHES.sub("", text.lower().translate(_GLYPHS)).split())
    sizes = [_inches(part.strip()) for part in body.split("x")]
    if len(sizes) <= 2 and all(size and size <= LARGEST_SIZE and 16 % size.denominator == 0 for size in sizes):
        return simplify(sizes[0])
    if _WAS_A_DATE.fullmatch(body):
        raise BadValue(
            f"'{text}' looks like a size that a spreadsheet turned into a date. "
            "Format the column as text and type the size again"
        )
    raise BadValue(f"'{text}' is not a size. Write it in inches, as in 5/8, 1 or 1-1/2")


def _inches(text: str) -> Number:
    if _DECIMAL.fullmatch(text):
        return Fraction(text)
    found = _FRACTION.fullmatch(text)
    # 11/2 may be 1-1/2 with its space lost.
    if found and int(found[2]) < int(found[3]):
        return int(found[1] or 0) + Fraction(int(found[2]), int(found[3]))
    return 0


def format_size(size: Number) -> str:
    whole, part = divmod(size, 1)
    return "-".join(str(piece) for piece in (whole, part) if piece)


def tidy_size(text: str) -> str:
    return format_size(parse_size(text))
