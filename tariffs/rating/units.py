"""The units that a tariff may price in: those that registers count in, and a few more."""

from fractions import Fraction
from typing import Literal

from core.numbers import Number, divide, nearest
from core.volumes import GALLONS_IN

Unit = Literal["gallons", "kgal", "cubic_feet", "ccf", "kiloliters", "acre_feet"]

GALLONS_PER: dict[str, Number] = GALLONS_IN | {
    "kiloliters": 1000 / Fraction("3.785411784"),
    "acre_feet": 43_560 * GALLONS_IN["cubic_feet"],
}

ON_A_BILL = {
    "gallons": "gal",
    "kgal": "kgal",
    "cubic_feet": "cu ft",
    "ccf": "ccf",
    "kiloliters": "kL",
    "acre_feet": "acre-ft",
}

IN_WORDS = {
    "gallons": "gallons",
    "kgal": "thousand gallons",
    "cubic_feet": "cubic feet",
    "ccf": "hundred cubic feet (ccf)",
    "kiloliters": "kiloliters",
    "acre_feet": "acre-feet",
}


def in_units(gallons: Number, gallons_per_unit: Number) -> Number:
    """Use is kept in whole gallons. This gives back the round figure that it came from, as 47 ccf for 35,158."""
    exact = divide(gallons, gallons_per_unit)
    figures = (divide(nearest(exact * step), step) for step in (1, 10, 100))
    return next((figure for figure in figures if nearest(figure * gallons_per_unit) == gallons), exact)
