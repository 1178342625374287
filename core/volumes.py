"""The units that registers count in and tariffs price in."""

from fractions import Fraction

from .errors import BadValue
from .numbers import Number

# A US gallon is 231 cubic inches by definition, so every conversion is exact.
GALLONS_IN: dict[str, Number] = {
    "gallons": 1,
    "hundreds": 100,
    "kgal": 1000,
    "cubic_feet": Fraction(1728, 231),
    "ccf": Fraction(172800, 231),
}

UNIT_NAMES = {
    "gallons": "gallons",
    "hundreds": "hundreds of gallons",
    "kgal": "thousands of gallons",
    "cubic_feet": "cubic feet",
    "ccf": "hundreds of cubic feet",
}

_SPELLINGS = {
    "gallons": ("gallons", "gallon", "gal", "gals"),
    "hundreds": ("hundreds", "hundredsofgallons", "hundredgallons", "100gallons", "100gal", "100gals", "cgal", "hgal"),
    "kgal": ("kgal", "kgals", "thousandsofgallons", "thousandgallons", "1000gallons", "1000gal"),
    "cubic_feet": ("cubicfeet", "cubicfoot", "cubicft", "cuft", "cf", "ft3", "ft³"),
    "ccf": ("ccf", "hcf", "100cubicfeet", "hundredcubicfeet", "hundredsofcubicfeet", "100cf", "100cuft"),
}


def parse_unit(text: str) -> str:
    letters = "".join(filter(str.isalnum, text.lower()))
    for unit, spellings in _SPELLINGS.items():
        if letters in spellings:
            return unit
    raise BadValue(f"'{text}' is not a unit. Use one of: {', '.join(GALLONS_IN)}")
