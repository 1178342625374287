"""The geometry of the usage chart, which a template draws as SVG."""

from datetime import date
from typing import NamedTuple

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
    levels: list[tuple[int, int]]
    months: list[tuple[date, int]]


def chart_of(rows: list[Compared]) -> Chart:
    most = max(use.gallons for row in rows for use in row if use)
    step = next(digit * 10**power for power in range(1, 20) for digit in (1, 2, 5) if digit * 10**power * 5 >= most)
    top = max(-(-most // step), 1) * step

    def y(gallons: int) -> int:
        return FLOOR - round((FLOOR - TOP) * gallons / top)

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
    return Chart(bars, [(gallons, y(gallons)) for gallons in range(0, top + 1, step)], months)
