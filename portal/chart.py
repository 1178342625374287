"""The geometry of the usage chart, which a template draws as SVG."""

from datetime import date
from typing import NamedTuple

from core.numbers import Number, divide
from tariffs.rating.measures import GALLONS, Measure

from .usage import Compared

LEFT, RIGHT, TOP, FLOOR = 50, 358, 10, 170
WIDEST_BAR = 22


class Bar(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    is_year_before: bool


class Chart(NamedTuple):
    bars: list[Bar]
    # Each with its y, and each with its x.
    levels: list[tuple[Number, int]]
    months: list[tuple[date, int]]


def chart_of(rows: list[Compared], measure: Measure = GALLONS) -> Chart:
    most = max(measure.of(use.gallons) for row in rows for use in row if use)
    steps = (divide(digit * 10**power, 10**measure.places) for power in range(1, 24) for digit in (1, 2, 5))
    step = next(step for step in steps if step * 5 >= most)
    count = max(-(-most // step), 1)

    def height(figure: Number) -> int:
        return FLOOR - round((FLOOR - TOP) * figure / (count * step))

    def y(gallons: int) -> int:
        return height(measure.of(gallons))

    slot = (RIGHT - LEFT) / len(rows)
    width, bars, months = min(WIDEST_BAR, max(int(slot * 0.4), 1)), [], []
    for number, (use, before) in enumerate(rows):
        middle = round(LEFT + slot * (number + 0.5))
        months.append((use.period.middle, middle))
        if before:
            bars.append(Bar(middle - width, y(before.gallons), width, FLOOR - y(before.gallons), True))
        bars.append(
            Bar(middle if before else middle - width // 2, y(use.gallons), width, FLOOR - y(use.gallons), False)
        )
    return Chart(bars, [(step * level, height(step * level)) for level in range(count + 1)], months)
