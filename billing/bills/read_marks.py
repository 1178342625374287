"""What a clerk is told of a reading as she keys it: the use, and whether to look at the sheet again."""

from datetime import date
from typing import NamedTuple

from accounts.models import FIRE_LINE, MeterClass
from core.numbers import Number
from core.periods import spell_date
from meters.models import Read
from meters.usage import Dial, DoubtfulRead, Placement, Reading, Use, measure
from tariffs.rating.measures import MEASURES

from .checks import check_flow_of
from .past_use import measured_before, usual_gallons
from .stops import Stop

# Use beyond this many times the usual, or that fraction of it, is worth a second look. It holds no bill.
TIMES_THE_USUAL = 2


class Mark(NamedTuple):
    gallons: Number | None = None
    word: str = ""
    why: str = ""
    is_held: bool = False


def mark_of(stop: Stop, dial: Dial, on: date) -> Mark:
    read, last = dial.reads.get(on), stop.last_trusted(dial, on)
    if read is None or last is None:
        return Mark()
    try:
        use = measure([Placement(last.day, None, [dial])], last.day, on)
    except DoubtfulRead as doubt:
        return Mark(None, "Too low", str(doubt), is_held=True)
    if held := stop.doubt(dial, read) or _too_much_for_the_meter(stop, use, on):
        return Mark(use.gallons, "Too high", held, is_held=True)
    return Mark(use.gallons, *_oddity(stop, dial, last, read, use.gallons))


def _too_much_for_the_meter(stop: Stop, use: Use, on: date) -> str:
    try:
        check_flow_of(use, stop.rates.nearest_version(on))
    except DoubtfulRead as doubt:
        return str(doubt)
    return ""


def _oddity(stop: Stop, dial: Dial, last: Reading, read: Reading, gallons: Number) -> tuple[str, str]:
    connection = stop.installation.connection
    if read.kind != Read.Kind.ACTUAL:
        return "Estimate", "A reading that you key takes its place."
    if later := [day for day in dial.reads if day > read.day]:
        return "Not the latest", f"It was read again on {spell_date(max(later))}."
    off_since = connection.status_date if connection.status == MeterClass.INACTIVE else connection.shut_off_date
    if off_since and off_since <= last.day:
        return ("High", "The water should be off.") if gallons else ("", "")
    # History is kept for a whole meter, which says little about one register of several.
    if len(stop.dials) > 1:
        return "", ""
    if not gallons and connection.services != FIRE_LINE:
        return "No use", ""
    if earlier := measured_before(stop.history, last.day):
        settings = stop.rates.nearest_version(read.day).settings
        usual = usual_gallons(earlier, days=(read.day - last.day).days, settings=settings)
        if gallons > usual * TIMES_THE_USUAL or gallons * TIMES_THE_USUAL < usual:
            return "High" if gallons > usual else "Low", f"Usually {MEASURES[settings.unit].spell(usual)}."
    return "", ""
