"""Use is stored in gallons, and shown in the unit that its tariff prices in."""

from typing import NamedTuple

from core.numbers import Number, divide, format_number, nearest

from .units import GALLONS_PER


class Measure(NamedTuple):
    unit: str
    # In a sentence, and at the head of a column.
    name: str
    title: str
    # Few enough that rounding to a whole gallon never shows: 47 ccf is stored as 35,158 gallons, and is 47 again.
    places: int

    @property
    def is_gallons(self) -> bool:
        return self.unit == "gallons"

    def of(self, gallons: Number) -> Number:
        return divide(nearest(divide(gallons * 10**self.places, GALLONS_PER[self.unit])), 10**self.places)

    def whole(self, gallons: Number) -> int:
        """For a sum of many bills, in which their rounding adds up."""
        return nearest(divide(gallons, GALLONS_PER[self.unit]))

    def in_gallons(self, figure: Number) -> Number:
        return figure * GALLONS_PER[self.unit]

    def figure(self, gallons: Number, *, least_places: int = 0) -> str:
        exact = divide(gallons, GALLONS_PER[self.unit])
        return format_number(exact, most=max(self.places, least_places), commas=True)

    def spell(self, gallons: Number, *, least_places: int = 0) -> str:
        return f"{self.figure(gallons, least_places=least_places)} {self.name}"


MEASURES = {
    measure.unit: measure
    for measure in (
        Measure("gallons", "gallons", "Gallons", 0),
        Measure("kgal", "thousand gallons", "Thousand gallons", 3),
        Measure("cubic_feet", "cubic feet", "Cubic feet", 0),
        Measure("ccf", "ccf", "CCF", 2),
        Measure("kiloliters", "kiloliters", "Kiloliters", 2),
        Measure("acre_feet", "acre-feet", "Acre-feet", 4),
    )
}
GALLONS = MEASURES["gallons"]
