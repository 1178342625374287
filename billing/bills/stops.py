"""A meter as a crew meets it: its reads, what the next should be, and whether a new one is believable."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from core.numbers import Number, divide, nearest
from core.periods import Period
from meters.models import Installation, Read, Register
from meters.placements import load_placements
from meters.reads import reads_in_force
from meters.usage import Dial, DoubtfulRead, Reading, Use
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

from .checks import check_use
from .past_use import PastUse, load_past_use, looking_back, measured_before, usual_gallons


class Expected(NamedTuple):
    low: Number
    likely: Number | None
    high: Number | None


@dataclass
class Stop:
    installation: Installation
    dials: list[Dial]
    history: list[PastUse]
    rates: Rates

    def dial(self, number: str) -> Dial:
        return next(dial for dial in self.dials if dial.number == number)

    def covers(self, day: date) -> bool:
        return self.installation.start_date <= day <= (self.installation.end_date or date.max)

    def last_trusted(self, dial: Dial, before: date) -> Reading | None:
        """A real reading may well be below an estimate, or below a read that is itself in doubt."""
        trusted = (
            read
            for read in dial.reads.values()
            if self.installation.start_date <= read.day < before
            and read.kind == Read.Kind.ACTUAL
            and read.status != Read.Status.QUESTIONED
        )
        return max(trusted, key=lambda read: read.day, default=None)

    def expected(self, dial: Dial, on: date) -> Expected | None:
        """The readings that `doubt` lets pass, so that a device with no signal can ask for a second look."""
        last = self.last_trusted(dial, on) or dial.reads.get(on)
        if last is None:
            return None
        version = self.rates.nearest_version(on)
        checks, earlier = version.rules.reads, measured_before(self.history, last.day)
        if not earlier:
            return Expected(last.value, None, None)
        usual = usual_gallons(earlier, days=(on - last.day).days, settings=version.settings)
        likely = high = None
        # History is kept for a whole meter, which says little about one register of several.
        if len(self.dials) == 1:
            likely = last.value + nearest(divide(usual, dial.gallons(1)))
            likely = likely % 10**dial.dials if dial.dials else likely
        if len(earlier) >= checks.high_use_periods:
            most = max(usual * checks.high_use_times, usual + checks.high_use_gallons)
            high = _furthest(dial, last.value, most // dial.gallons(1))
        return Expected(last.value, likely, high)

    def doubt(self, dial: Dial, read: Reading) -> str:
        """Why billing would hold this read, or nothing."""
        last = self.last_trusted(dial, read.day)
        if last is None:
            return ""
        try:
            use = Use(dial.gallons(dial.turned(last, read)) + self._beside(dial, read.day), closing=[read])
            version = self.rates.nearest_version(read.day)
            check_use(f"Meter {dial.number}", use, Period(last.day, read.day), self.history, version)
        except DoubtfulRead as doubt:
            return str(doubt)
        return ""

    def _beside(self, dial: Dial, day: date) -> Number:
        """The use on a compound meter's other registers, where they are already read."""
        gallons: Number = 0
        for other in self.dials:
            last, read = self.last_trusted(other, day), other.reads.get(day)
            if other is not dial and last and read and read.status != Read.Status.QUESTIONED:
                gallons += other.gallons(other.advance(last.value, read.value) or 0)
        return gallons


def _furthest(dial: Dial, last: Number, turn: int) -> Number:
    if not dial.dials or last + turn < 10**dial.dials:
        return last + turn
    past_zero = min(last + turn - 10**dial.dials, 10 ** (dial.dials - 1) - 1)
    return 10**dial.dials - 1 if dial.advance(last, past_zero) is None or past_zero >= last else past_zero


def installations() -> QuerySet[Installation]:
    return Installation.objects.select_related("meter", "connection__account", "connection__tap__premises__route")


def load_stops(places: Sequence[Installation], *, first_day: date) -> list[Stop]:
    """In a fixed number of queries, with all that is needed to judge reads from `first_day` on."""
    if not places:
        return []
    trusted = reads_in_force().filter(register=OuterRef("pk"), read_date__lt=first_day, kind=Read.Kind.ACTUAL)
    latest = trusted.exclude(status=Read.Status.QUESTIONED).order_by("-read_date").values("read_date")[:1]
    registers = Register.objects.filter(meter__in={place.meter_id for place in places})
    by_meter: dict[int, date] = {}
    for meter_id, day in registers.annotate(day=Subquery(latest)).values_list("meter_id", "day"):
        by_meter[meter_id] = min(day or date.min, by_meter.get(meter_id, date.max))
    since: dict[int, date] = {}
    for place in places:
        since[place.connection_id] = min(by_meter[place.meter_id], since.get(place.connection_id, date.max))
    dials = {
        placement.registers[0].number: placement.registers
        for placements in load_placements(since).values()
        for placement in placements
    }
    rates = all_rates()
    earliest = min(looking_back(first_day, tariff.nearest_version(first_day).settings) for tariff in rates.values())
    history = load_past_use({place.connection.tap_id for place in places}, since=earliest)
    return [
        Stop(
            place,
            dials[place.meter.number],
            history[place.connection.tap_id],
            rates[place.connection.account.tariff_id],
        )
        for place in places
    ]
