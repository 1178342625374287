"""Figures that are already a short or long period's own, so that nothing is prorated twice."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import total_ordering
from typing import Any

from core.numbers import Number, divide, simplify


@total_ordering
@dataclass(frozen=True, slots=True, eq=False)
class Own:
    """The period's use or its days, or what a formula has made of them.

    A tariff's other figures are for a standard period. One is scaled where it is added to this or compared with it.
    """

    value: Number
    scale: Number
    # 1 for the use, and -1 for a figure divided by it. Use divided by days is a plain figure again.
    power: int = 1
    # A number of days is compared with others as it stands: `days > 35` means 35 in any period.
    counts_days: bool = False

    def alike(self, other: "Figure") -> "Own":
        if isinstance(other, Own):
            return other
        return replace(self, value=other if self.counts_days else other * Fraction(self.scale) ** self.power)

    def changed(self, function: Callable[[Any], Number]) -> "Own":
        return replace(self, value=function(self.value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Own | int | Fraction) and self.value == self.alike(other).value

    def __lt__(self, other: "Figure") -> bool:
        return self.value < self.alike(other).value

    def __hash__(self) -> int:
        return hash(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __add__(self, other: "Figure") -> "Own":
        return replace(self, value=self.value + self.alike(other).value)

    def __sub__(self, other: "Figure") -> "Own":
        return self + -other

    def __rsub__(self, other: "Figure") -> "Own":
        return -self + other

    def __neg__(self) -> "Own":
        return replace(self, value=-self.value)

    def __mul__(self, other: "Figure") -> "Figure":
        power = self.power + (other.power if isinstance(other, Own) else 0)
        value = self.value * bare(other)
        return Own(value, self.scale, power) if power else value

    __radd__, __rmul__ = __add__, __mul__

    def raised(self, exponent: int) -> "Figure":
        return Own(Fraction(self.value) ** exponent, self.scale, self.power * exponent) if exponent else 1


Figure = Number | Own


def bare(figure: Figure) -> Number:
    """As it stands, as a price does."""
    return simplify(figure.value) if isinstance(figure, Own) else figure


def for_the_period(figure: Figure, scale: Number) -> Number:
    return simplify(figure.value if isinstance(figure, Own) else figure * scale)


def all_alike(figures: Sequence[Figure]) -> list[Figure]:
    own = next((figure for figure in figures if isinstance(figure, Own)), None)
    return list(figures if own is None else map(own.alike, figures))


def rounded(volume: Number, step: Number, how: str) -> Number:
    """To a whole number of steps: `down`, `up` or to the `nearest`."""
    steps = divide(volume, step)
    return simplify(
        step * (math.ceil(steps) if how == "up" else math.floor(steps + Fraction(1, 2) if how == "nearest" else steps))
    )
