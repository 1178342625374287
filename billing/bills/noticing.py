"""What a run notices by looking beyond one account's own bill."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from statistics import median, median_low

from django.db.models import F, OuterRef, Q, Subquery

from accounts.models import Account, Connection, MeterClass
from core.numbers import format_number
from meters.models import Installation, Read
from meters.reads import reads_in_force
from office import bulk
from office.lookups import among
from tariffs.published import rates_of
from tariffs.rating.measures import MEASURES

from ..models import Flag, Hold
from .drafting import DraftBill, Drafts, Held
from .facts import load_facts
from .vacant import VacantUse, real_read_days, use_between, vacant_use

# A larger group is judged by about this many of its meters, evenly spread.
SAMPLE = 2000
FEWEST_ALIKE, TIMES_THE_MEDIAN = 5, 10


def hold_unread(drafts: Drafts, *, bill_date: date) -> None:
    """A meter that was passed over when most of its route was read. With none, its cycle or the utility stands in."""
    read_by: dict[tuple[int | None, int | None], date] = {}
    accounts = Account.objects.filter(pk__in=among(drafts.unread))
    for pk, route, cycle in accounts.values_list("pk", "premises__route", "cycle"):
        group = (route, None if route else cycle)
        if group not in read_by:
            read_by[group] = _mostly_read_by(*group, bill_date)
        name, since, next_round = drafts.unread[pk]
        if read_by[group] >= next_round:
            others = "its route" if route else "the other meters"
            drafts.held[pk] = Held(f"{name} needs a read: it has had none since {since}, and most of {others} did.", [])
            drafts.not_due.remove(pk)


def _mostly_read_by(route: int | None, cycle: int | None, bill_date: date) -> date:
    """The latest day on or after which more than half of the group's meters were read."""
    places = Installation.objects.filter(end_date=None, connection__status=MeterClass.ACTIVE)
    if route or cycle:
        places = places.filter(
            Q(connection__account__premises__route=route) if route else Q(connection__account__cycle=cycle)
        )
    sample = places.alias(turn=F("pk") % max(1, places.count() // SAMPLE)).filter(turn=0)
    latest = reads_in_force().filter(register__meter=OuterRef("meter"), read_date__lte=bill_date).order_by("-read_date")
    days = sample.annotate(last=Subquery(latest.values("read_date")[:1])).values_list("last", flat=True)
    return median_low([day or date.min for day in days] or [date.min])


def raise_flags(account_ids: Collection[int], bills: list[DraftBill], *, bill_date: date) -> None:
    """Nothing is flagged twice."""
    found = {*_use_with_no_service(account_ids, bill_date), *_high_reads_replaced(bills), *_far_above_their_like(bills)}
    known = Flag.objects.filter(account_id__in=among(pk for pk, _ in found)).values_list("account_id", "reason")
    bulk.insert(
        Flag, ["account_id", "reason", "raised_date"], [(*flag, bill_date) for flag in sorted(found - set(known))]
    )


def _use_with_no_service(account_ids: Collection[int], bill_date: date) -> Iterator[tuple[int, str]]:
    idle = Connection.objects.filter(account_id__in=among(account_ids), end_date=None).exclude(
        status=MeterClass.ACTIVE, shut_off_date=None
    )
    rows = list(idle.values_list("pk", "account_id", "status", "shut_off_date"))
    stopped = {pk: account_id for pk, account_id, status, _ in rows if status != MeterClass.ACTIVE}
    for use in vacant_use(set(stopped.values()), until=bill_date) if stopped else ():
        if use.connection.id in stopped:
            yield (
                use.account_id,
                f"{use.connection.name} is out of service, but shows {_spell(use)} since {use.first_day}.",
            )
    dry = {pk: (account_id, day) for pk, account_id, _, day in rows if day and pk not in stopped}
    for account in load_facts({pk for pk, _ in dry.values()}, until=bill_date, all_reads=True) if dry else ():
        for connection in (connection for connection in account.connections if connection.id in dry):
            # Use up to the first read may have come before the crew did.
            days = [day for day in real_read_days(connection) if day >= dry[connection.id][1]]
            for use in use_between(account.id, connection, days[0], days[-1]) if days else ():
                yield (
                    account.id,
                    f"{connection.name} is shut off, but shows {_spell(use)} since {use.first_day}.",
                )


def _spell(use: VacantUse) -> str:
    return MEASURES[rates_of(Account.objects.get(pk=use.account_id).tariff_id).unit].spell(use.gallons)


def _high_reads_replaced(bills: list[DraftBill]) -> Iterator[tuple[int, str]]:
    """A hold that went away because a lower reading took the high one's place."""
    holds = Hold.objects.filter(account_id__in=among(bill.account_id for bill in bills))
    since = min((bill.start for bill in bills), default=date.max)
    accounts = set(holds.exclude(closed_date__lt=since).values_list("account_id", flat=True))
    closing = {
        shown["meter"]: (bill.account_id, part.due.from_read_date or bill.start, read)
        for bill in bills
        if bill.account_id in accounts
        for part in bill.parts
        if part.due.use
        for shown, read in zip(part.due.use.shown, part.due.use.closing, strict=True)
    }
    doubted = Read.objects.filter(
        register__number__in=closing, read_date__gt=since, kind=Read.Kind.ACTUAL, status__in=["questioned", "replaced"]
    )
    for number, day, reading in doubted.values_list("register__number", "read_date", "reading"):
        account_id, start, billed = closing[number]
        if start < day <= billed.day and reading > billed.value:
            yield (
                account_id,
                f"Meter {number} first read {format_number(reading, commas=True)} on {day}, and is billed on {billed}.",
            )


def _far_above_their_like(bills: list[DraftBill]) -> Iterator[tuple[int, str]]:
    """First bills, against the others of their class and size that are being billed with them."""
    if not any(part.due.connection.last_read_date is None for bill in bills for part in bill.parts):
        return
    alike = defaultdict(list)
    for bill in bills:
        for due in (part.due for part in bill.parts):
            if due.use and due.use.shown:
                a_day = float(due.use.gallons) / due.period.days
                alike[due.inputs.get("class"), due.use.shown[0]["size"]].append((a_day, bill.account_id, due))
    for group in (group for group in alike.values() if len(group) >= FEWEST_ALIKE):
        usual = median(a_day for a_day, _, _ in group)
        for a_day, account_id, due in group:
            if due.connection.last_read_date is None and 0 < usual * TIMES_THE_MEDIAN < a_day:
                yield (
                    account_id,
                    f"{due.connection.name} used ten times what most of its class and size did, to {due.period.end}.",
                )
