"""Exact numbers: read as people write them, printed without floating point."""

import re
from fractions import Fraction

from .errors import BadValue

Number = int | Fraction

LONGEST_NUMBER = 40
_PLAIN = re.compile(r"(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]*)?|\.[0-9]+")
_DECIMAL_COMMA = re.compile(r"[0-9][0-9. ]*,[0-9]+")
_EXPONENT = re.compile(r"[0-9.]+[eE][+-]?[0-9]+")


def simplify(number: Number) -> Number:
    """Whole numbers become ints, whose arithmetic is many times faster."""
    return number.numerator if number.denominator == 1 else number


def divide(top: Number, bottom: Number) -> Number:
    return simplify(Fraction(top, bottom))


def round_half_up(top: int, bottom: int = 1) -> int:
    """Round top / bottom to a whole number. Halves go away from zero, so a credit mirrors its charge."""
    whole = (2 * abs(top) + bottom) // (2 * bottom)
    return whole if top >= 0 else -whole


def nearest(number: Number) -> int:
    return round_half_up(number.numerator, number.denominator)


def parse_number(text: str) -> Number:
    """Read `12500`, `12,500`, `$1,234.50`, `(12.00)`, `12.00-` or `12.00 CR`."""
    if len(text) > LONGEST_NUMBER:
        raise BadValue(f"'{text[:LONGEST_NUMBER]}…' is too long to be a number")
    if text.isascii() and text.isdigit():
        return int(text)
    body = text.strip().replace("\u2212", "-").removeprefix("$").strip()
    negative = True
    if body.startswith("(") and body.endswith(")"):
        body = body[1:-1]
    elif body.startswith("-"):
        body = body[1:]
    elif body.endswith("-"):
        body = body[:-1]
    elif body[-2:].upper() == "CR":
        body = body[:-2]
    else:
        body, negative = body.removeprefix("+"), False
    body = body.strip().removeprefix("$").strip()
    if _PLAIN.fullmatch(body):
        number = simplify(Fraction(body.replace(",", "")))
        return -number if negative else number
    if _DECIMAL_COMMA.fullmatch(body):
        raise BadValue(f"'{text}' has a comma that doesn't mark thousands. Write decimals with a point, as in 1234.50")
    if _EXPONENT.fullmatch(body):
        raise BadValue(f"'{text}' was shortened by a spreadsheet and may have lost digits. Write it in full")
    raise BadValue(f"'{text}' is not a number")


def parse_amount(text: str) -> Number:
    """A quantity or rate, which can't be negative."""
    number = parse_number(text)
    if number < 0:
        raise BadValue(f"'{text}' is below zero")
    return number


def parse_count(text: str) -> int:
    number = parse_number(text)
    if not isinstance(number, int) or not 1 <= number < 10**9:
        raise BadValue(f"'{text}' must be a whole number, 1 or more")
    return number


def format_number(number: Number, *, least: int = 0, most: int = 9, commas: bool = False) -> str:
    """Print with between `least` and `most` decimals."""
    if type(number) is int and not least and not commas:
        return str(number)
    scaled = round_half_up(number.numerator * 10**most, number.denominator)
    whole, part = divmod(abs(scaled), 10**most)
    decimals = (f"{part:0{most}d}".rstrip("0") if part else "").ljust(least, "0")
    text = f"{whole:,}" if commas else str(whole)
    return f"{'-' if scaled < 0 else ''}{text}{'.' if decimals else ''}{decimals}"
