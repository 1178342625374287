"""Where a tap is on the map."""

from core.errors import BadValue
from core.numbers import Number, format_number, parse_number

# Finer than a millimeter. Mapping programs often write fifteen.
DECIMALS = 8


def parse_latitude(text: str) -> Number:
    return _degrees(text, "latitude", 90)


def parse_longitude(text: str) -> Number:
    return _degrees(text, "longitude", 180)


def _degrees(text: str, what: str, most: int) -> Number:
    degrees = parse_number(text)
    if abs(degrees) > most:
        raise BadValue(f"'{text}' is not a {what}, which is in degrees from -{most} to {most}")
    return parse_number(format_number(degrees, most=DECIMALS))
