"""Recording what crews report from their routes: reads and trouble."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction
from django.db.models import F, QuerySet

from standpipe.accounts.locks import lock_accounts
from standpipe.accounts.numbers import NearMisses
from standpipe.billing.models import BilledPeriod
from standpipe.core.errors import Refusal
from standpipe.core.numbers import Number
from standpipe.meters.models import Installation, Read, Register
from standpipe.meters.reads import question, record_read
from standpipe.meters.usage import Dial, Reading
from standpipe.office.models import User

from .errors import ErrorCode, Problem
from .models import Device, Visit
from .stops import Stop, installations, load_stops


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
        register__in=registers.values(), visited_at__gte=min(report.at for report in reports)
    ).annotate(crew_id=F("device__user"))
    seen: dict[tuple[object, ...], Visit] = {
        (visit.register_id, visit.visited_at.timestamp(), visit.reading, visit.trouble, visit.note): visit
        for visit in earlier
        if visit.crew_id == device.user_id
    }
    results: dict[int, Visit | Refusal] = {}
    # By time, so that a second look replaces the first however the device lists them.
    for position, report in sorted(enumerate(reports), key=lambda pair: pair[1].at.timestamp()):
        try:
            if (register := registers.get(report.meter)) is None:
                hint = near.hint(report.meter).partition(";")[0]
                raise Problem(ErrorCode.REFUSED, f"There is no meter {report.meter}{hint}.")
            facts = (register.pk, report.at.timestamp(), report.reading, report.trouble or "", report.note)
            if facts not in seen:
                seen[facts] = _visit(report, register, stops[report.meter], device, now)
            results[position] = seen[facts]
        except Refusal as refusal:
            results[position] = refusal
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


def _visit(report: MeterReport, register: Register, stops: list[Stop], device: Device, now: datetime) -> Visit:
    day = report.day(now)
    stop = next((stop for stop in stops if stop.covers(day)), None)
    if stop is None:
        raise Refusal(f"Meter {register.number} was not installed anywhere on {day}.")
    visit = report.visit(
        device=device, now=now, connection=stop.installation.connection, register=register, reading=report.reading
    )
    if report.reading is not None:
        dial = stop.dial(register.number)
        old = dial.reads.get(day)
        if old and old.status == Read.Status.QUESTIONED and old.value != report.reading and _is_billed(stop, day):
            raise Refusal(f"The read of meter {dial.number} for {day} is already billed. Ask the office to correct it.")
        read = visit.read = record_read(register, on=day, reading=report.reading, by=device.user, note=report.note)
        dial.reads[day] = Reading(read.pk, day, read.reading, read.kind, read.status)
        # The same figure on a second look is left for the office to judge.
        if read.status == Read.Status.OK:
            visit.doubt = question_if_doubtful(stop, dial, day)
    return visit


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
