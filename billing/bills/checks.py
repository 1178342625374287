"""Use that is held, or flagged, before it reaches a bill."""

from datetime import date
from itertools import takewhile

from accounts.models import FIRE_LINE
from core.numbers import parse_number
from core.periods import Period
from core.sizes import parse_size
from core.words import count
from meters.usage import DoubtfulRead, Use
from tariffs.rating.measures import MEASURES
from tariffs.rating.tariff import Version

from .past_use import PastUse, measured_before, usual_gallons
from .schedule import DuePeriod

_MINUTES_A_DAY = 24 * 60


def needs_history(use: Use, version: Version) -> bool:
    return use.estimated or use.gallons > version.rules.reads.high_use_gallons


def check_use(name: str, use: Use, period: Period, history: list[PastUse], version: Version) -> None:
    if use.accepted or not needs_history(use, version):
        return
    limits, read_ids = version.rules.reads, [read.id for read in use.closing]
    if use.estimated:
        in_a_row = len(list(takewhile(lambda past: past.estimated and not past.unusual, reversed(history))))
        if in_a_row >= limits.estimates_in_a_row:
            raise DoubtfulRead(
                f"{name} was estimated for its last {count(in_a_row, 'bill')}. It needs a real read.", read_ids
            )
    earlier = measured_before(history, period.start)
    if len(earlier) >= limits.high_use_periods:
        usual = usual_gallons(earlier, days=period.days, settings=version.settings)
        if use.gallons > usual * limits.high_use_times and use.gallons - usual > limits.high_use_gallons:
            measure = MEASURES[version.settings.unit]
            raise DoubtfulRead(
                f"{name} shows {measure.spell(use.gallons)} in {period.days} days, "
                f"against a usual {measure.figure(usual)}.",
                read_ids,
            )


def check_flow(due: DuePeriod, version: Version) -> None:
    check_flow_of(due.use, version)


def check_flow_of(use: Use | None, version: Version) -> None:
    """With or without history."""
    limits = version.rules.reads
    if use is None or use.accepted or use.gallons <= min(limits.greatest_flows) * _MINUTES_A_DAY:
        return
    for shown, closing in zip(use.shown, use.closing, strict=True):
        days = (date.fromisoformat(shown["date"]) - date.fromisoformat(shown["previous_date"])).days
        flow = limits.greatest_flow(parse_size(shown["size"])) if shown["size"] else None
        if flow and (gallons := parse_number(shown["gallons"])) > flow * _MINUTES_A_DAY * days:
            used = MEASURES[version.settings.unit].spell(gallons)
            raise DoubtfulRead(
                f"Meter {shown['meter']} shows {used} in {count(days, 'day')}, "
                f"more than a {shown['size']} inch meter can pass.",
                [closing.id],
            )


def flags_for(due: DuePeriod) -> list[str]:
    if due.use is None or due.use.gallons or due.inputs.get("services") == FIRE_LINE or due.connection.deducts_from:
        return []
    return [f"{due.connection.name} shows no use from {due.period.start} to {due.period.end}."]
