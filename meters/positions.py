"""Where a tap is on the map."""

from accounts.models import Tap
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
    if not -most <= degrees <= most:
        raise BadValue(f"'{text}' is not a {what}, which is in degrees from -{most} to {most}")
    return parse_number(format_number(degrees, most=DECIMALS))


def parse_position(text: str) -> tuple[Number, Number]:
    """Both figures, as a map copies them."""
    figures = text.replace(",", " ").split()
    if len(figures) != 2:
        raise BadValue("a position is a latitude and a longitude, as in 39.36012, -84.30995")
    return parse_latitude(figures[0]), parse_longitude(figures[1])


def spell_position(tap: Tap) -> str:
    return ", ".join(format_number(degrees) for degrees in (tap.latitude, tap.longitude) if degrees is not None)
