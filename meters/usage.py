"""From readings to gallons. Nothing here touches the database."""

from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple, TypedDict

from core.errors import Refusal
from core.numbers import Number, format_number, simplify
from core.sizes import parse_size
from core.volumes import GALLONS_IN

from .models import Read


class Reading(NamedTuple):
    id: int
    day: date
    value: Number
    kind: str = Read.Kind.ACTUAL
    status: str = Read.Status.OK

    def __str__(self) -> str:
        return f"{format_number(self.value, commas=True)} on {self.day}"


class DoubtfulRead(Refusal):
    """A read that someone must look at before it is billed."""

    def __init__(self, reason: str, read_ids: list[int]) -> None:
        super().__init__(reason)
        self.read_ids = read_ids


@dataclass(slots=True)
class Dial:
    """A register with its reads in order of date."""

    id: int
    number: str
    size: str
    dials: int | None
    multiplier: Number
    unit: str
    reads: dict[date, Reading] = field(default_factory=dict)

    def advance(self, previous: Number, current: Number) -> Number | None:
        """How far the register turned, or None if the lower reading is no rollover."""
        if current >= previous:
            return current - previous
        if self.dials and previous * 10 >= 9 * 10**self.dials and current * 10 < 10**self.dials:
            return 10**self.dials - previous + current
        return None

    def gallons(self, turned: Number) -> Number:
        return simplify(turned * self.multiplier * GALLONS_IN[self.unit])

    def on(self, day: date) -> Reading:
        if day not in self.reads:
            raise DoubtfulRead(f"Meter {self.number} has no read for {day}.", [])
        return self.reads[day]

    def turned(self, first: Reading, last: Reading) -> Number:
        # A read that was questioned has been answered by the later one, and an unbilled estimate says nothing.
        between = [
            read
            for day, read in self.reads.items()
            if first.day < day < last.day and read.status != Read.Status.QUESTIONED and read.kind == Read.Kind.ACTUAL
        ]
        before = between[-1] if between else first
        turned = self.advance(first.value, last.value)
        if between:
            steps = [self.advance(a.value, b.value) for a, b in pairwise([first, *between, last])]
            if steps[-1] is None and last.status != Read.Status.ACCEPTED:
                turned = None
            elif turned is None and None not in steps:
                turned = sum(step or 0 for step in steps)
        if turned is None:
            higher = before if before.value > last.value else first
            raise DoubtfulRead(
                f"Meter {self.number} reads {last}, lower than {higher}, and not by a rollover.", [last.id]
            )
        return turned


@dataclass(slots=True)
class Placement:
    """A meter while it was on one connection."""

    start: date
    end: date | None
    registers: list[Dial] = field(default_factory=list)

    @property
    def size(self) -> str:
        """A compound meter's size is that of its largest register."""
        sizes = [register.size for register in self.registers if register.size]
        return sizes[0] if len(sizes) == 1 else max(sizes, key=parse_size, default="")

    def read_days(self) -> set[date]:
        return {
            day
            for register in self.registers
            for day in register.reads
            if day >= self.start and (self.end is None or day <= self.end)
        }


class Shown(TypedDict):
    """One register's readings as a bill shows them."""

    meter: str
    size: str
    previous_date: str
    previous: str
    date: str
    reading: str
    kind: str
    multiplier: str
    unit: str
    gallons: str


@dataclass(slots=True)
class Use:
    gallons: Number = 0
    shown: list[Shown] = field(default_factory=list)
    closing: list[Reading] = field(default_factory=list)

    @property
    def estimated(self) -> bool:
        return any(shown["kind"] == Read.Kind.ESTIMATED for shown in self.shown)

    @property
    def accepted(self) -> bool:
        return bool(self.closing) and all(read.status == Read.Status.ACCEPTED for read in self.closing)


def measure(placements: list[Placement], first_day: date, last_day: date) -> Use:
    """Use between the reads of two days, summed over every register of every meter in place between them."""
    use = Use()
    for placement in placements:
        start, end = max(first_day, placement.start), min(last_day, placement.end or last_day)
        if start >= end:
            continue
        for register in placement.registers:
            first, last = register.on(start), register.on(end)
            gallons = register.gallons(register.turned(first, last))
            use.gallons += gallons
            use.closing.append(last)
            use.shown.append(
                Shown(
                    meter=register.number,
                    size=register.size,
                    previous_date=start.isoformat(),
                    previous=format_number(first.value),
                    date=end.isoformat(),
                    reading=format_number(last.value),
                    kind=last.kind,
                    multiplier=format_number(register.multiplier),
                    unit=register.unit,
                    gallons=format_number(gallons, most=2),
                )
            )
    return use
