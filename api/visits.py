"""Recording what crews report from their routes: reads and trouble."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from accounts.locks import lock_accounts
from accounts.numbers import NearMisses
from billing.bills.stops import Stop, installations, load_stops
from billing.models import BilledPeriod
from core.errors import BadValue, Refusal
from core.numbers import Number
from meters.models import Installation, Read, Register
from meters.reads import check_reading, question, record_read
from meters.usage import Dial, Reading
from office.models import User

from .errors import ErrorCode, Problem
from .models import Device, Visit


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a crew says of any stop. `at` is in the utility's time zone."""

    at: datetime
    latitude: float | None = None
    longitude: float | None = None
    trouble: str | None = None
    note: str = ""

    def day(self, now: datetime) -> date:
        # A clock that is a little fast must not date work tomorrow.
        return min(self.at, now).date()

    def visit(self, *, device: Device, now: datetime, **links: object) -> Visit:
        return Visit(
            device=device,
            visited_at=self.at,
            received_at=now,
            latitude=self.latitude,
            longitude=self.longitude,
            trouble=self.trouble or "",
            note=self.note,
            **links,
        )


@dataclass(frozen=True, kw_only=True)
class MeterReport(Report):
    meter: str
    reading: Number | None = None


@transaction.atomic
def record_reads(reports: Sequence[MeterReport], *, device: Device, now: datetime) -> list[Visit | Refusal]:
    """One result for each report, in the order given. A report that was sent before gets its first visit."""
    if not reports:
        return []
    numbers = {report.meter for report in reports}
    lock_accounts(
        Installation.objects.filter(meter__registers__number__in=numbers).values_list("connection__account", flat=True)
    )
    registers = Register.objects.in_bulk(numbers, field_name="number")
    stops = stops_by_number(numbers, first_day=min(report.day(now) for report in reports))
    near = NearMisses(Register.objects.values_list("number", flat=True))
    earlier = Visit.objects.filter(
        register__in=registers.values(), visited_at__gte=min(report.at for report in reports), device__user=device.user
    ).select_related("read")
    seen: dict[tuple[object, ...], Visit] = {
        (visit.register_id, visit.visited_at.timestamp(), visit.reading, visit.trouble, visit.note): visit
        for visit in earlier
    }
    unsaved: dict[tuple[int, date], Read] = {}
    results: dict[int, Visit | Refusal] = {}
    # By time, so that a second look replaces the first however the device lists them.
    for position, report in sorted(enumerate(reports), key=lambda pair: pair[1].at.timestamp()):
        try:
            if (register := registers.get(report.meter)) is None:
                hint = near.hint(report.meter).partition(";")[0]
                raise Problem(ErrorCode.REFUSED, f"There is no meter {report.meter}{hint}.")
            facts = (register.pk, report.at.timestamp(), report.reading, report.trouble or "", report.note)
            if facts not in seen:
                seen[facts] = _visit(report, register, stops[report.meter], device, now, unsaved)
            results[position] = seen[facts]
        except Refusal as refusal:
            results[position] = refusal
    Read.objects.bulk_create(unsaved.values())
    Visit.objects.bulk_create(visit for visit in seen.values() if visit.pk is None)
    return [results[position] for position in range(len(reports))]


def stops_by_number(numbers: Collection[str], *, first_day: date) -> dict[str, list[Stop]]:
    """Each register's places since that day, the latest first."""
    meters = Register.objects.filter(number__in=numbers).values("meter")
    places = installations().filter(meter__in=meters).exclude(end_date__lt=first_day).order_by("-start_date", "-pk")
    found = defaultdict(list)
    for stop in load_stops(list(places), first_day=first_day):
        for dial in stop.dials:
            found[dial.number].append(stop)
    return found


def _visit(
    report: MeterReport,
    register: Register,
    stops: list[Stop],
    device: Device,
    now: datetime,
    unsaved: dict[tuple[int, date], Read],
) -> Visit:
    day = report.day(now)
    stop = next((stop for stop in stops if stop.covers(day)), None)
    if stop is None:
        raise Refusal(f"Meter {register.number} was not installed anywhere on {day}.")
    visit = report.visit(
        device=device, now=now, connection=stop.installation.connection, register=register, reading=report.reading
    )
    if report.reading is None:
        return visit
    dial = stop.dial(register.number)
    read = Read(register=register, read_date=day, reading=report.reading, note=report.note, entered_by=device.user)
    if day in dial.reads:
        # It has to meet the day's other read in the database.
        if first := unsaved.pop((register.pk, day), None):
            first.save()
        visit.read, visit.doubt = _second_read(read, stop, dial)
    else:
        visit.read, visit.doubt = _first_read(read, stop, dial)
        unsaved[register.pk, day] = read
    return visit


def _first_read(read: Read, stop: Stop, dial: Dial) -> tuple[Read, str]:
    """The usual case, judged without the database so that a batch holds its accounts only briefly."""
    try:
        check_reading(read.reading, dial.dials)
    except BadValue as error:
        raise Refusal(f"Meter {dial.number}: {error}.") from None
    shown = Reading(0, read.read_date, read.reading)
    if doubt := stop.doubt(dial, shown):
        read.status = Read.Status.QUESTIONED
    dial.reads[shown.day] = shown._replace(status=read.status)
    return read, doubt


def _second_read(new: Read, stop: Stop, dial: Dial) -> tuple[Read, str]:
    day, old = new.read_date, dial.reads[new.read_date]
    if old.status == Read.Status.QUESTIONED and old.value != new.reading and _is_billed(stop, day):
        raise Refusal(f"The read of meter {dial.number} for {day} is already billed. Ask the office to correct it.")
    read = record_read(new.register, on=day, reading=new.reading, by=new.entered_by, note=new.note)
    dial.reads[day] = Reading(read.pk, day, read.reading, read.kind, read.status)
    # The same figure on a second look is left for the office to judge.
    return read, question_if_doubtful(stop, dial, day) if read.status == Read.Status.OK else ""


def question_if_doubtful(stop: Stop, dial: Dial, day: date) -> str:
    """A questioned read gives way to the next one, even on the same day."""
    read = dial.reads[day]
    doubt = stop.doubt(dial, read)
    if not doubt or read.status == Read.Status.ACCEPTED or _is_billed(stop, day):
        return ""
    question([read.id])
    dial.reads[day] = read._replace(status=Read.Status.QUESTIONED)
    return doubt


def _is_billed(stop: Stop, day: date) -> bool:
    return BilledPeriod.objects.filter(
        connection__tap=stop.installation.connection.tap_id, bill__cancellation=None, estimated=False, to_read_date=day
    ).exists()


def open_trouble() -> QuerySet[Visit]:
    return Visit.objects.filter(handled_at=None).exclude(trouble="")


def mark_handled(visit: Visit, *, now: datetime, by: User) -> None:
    open_trouble().filter(pk=visit.pk).update(handled_at=now, handled_by=by)
