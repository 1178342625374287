"""Estimating a read from the meter's own history, and putting estimates right when the real read comes."""

from datetime import date, timedelta

from accounts.locks import locked
from accounts.models import Account, Connection
from core.errors import Refusal
from core.numbers import Number, divide, nearest, parse_number
from core.periods import Period
from meters.imported_use import imported_use
from meters.models import Read, Register
from meters.placements import load_placements
from meters.prorating import record_share, turn
from meters.reads import record_read
from meters.usage import Dial, Reading, Use
from office.models import User
from tariffs.rating.tariff import Version

from ..models import BilledPeriod
from .checks import check_use
from .facts import AccountFacts, ConnectionFacts, load_facts
from .past_use import PastUse, is_unusual, load_past_use, looking_back
from .rebilling import rebill_changed

RECENT_PERIODS = 3


def estimate_read(connection: Connection, *, on: date, by: User | None) -> list[Read]:
    """The daily use of the same time last year, or else of the last few measured periods."""
    with locked(connection):
        placement = next((p for p in load_placements({connection.pk: date.min})[connection.pk] if p.end is None), None)
        if placement is None:
            raise Refusal("This connection has no meter to estimate.")
        billed = BilledPeriod.objects.filter(connection=connection, bill__cancellation=None, to_read_date__gte=on)
        if billed.exists():
            raise Refusal(f"The days up to {on} are already billed.")
        reads = []
        for dial in placement.registers:
            trusted = [read for read in dial.reads.values() if read.status != Read.Status.QUESTIONED]
            if any(read.day >= on and read.kind == Read.Kind.ACTUAL for read in trusted):
                continue
            last = max((read for read in trusted if read.day < on), key=lambda read: read.day, default=None)
            if last is None:
                raise Refusal(f"Meter {dial.number} has no earlier read to estimate from.")
            ahead = Period(last.day, on)
            gallons = daily_gallons(connection, dial, ahead, alone=len(placement.registers) == 1) * ahead.days
            reading = turn(dial, last.value, nearest(divide(gallons, dial.gallons(1))))
            register = Register.objects.get(pk=dial.id)
            reads.append(record_read(register, on=on, reading=reading, by=by, kind=Read.Kind.ESTIMATED))
        if not reads:
            raise Refusal(f"The meter has a real read on or after {on}, so there is nothing to estimate.")
        return reads


def daily_gallons(connection: Connection, dial: Dial, ahead: Period, *, alone: bool) -> Number:
    periods = BilledPeriod.objects.filter(
        connection__tap=connection.tap_id, gallons__isnull=False, estimated=False, bill__cancellation=None
    )
    # Each period with its gallons, and whether it was this customer's.
    history: list[tuple[Period, Number, bool]] = []
    # An earlier system's figure is for a whole meter, which says little about one register of several.
    if alone:
        for past in imported_use().filter(connection__tap=connection.tap_id, estimated=False):
            history.append((Period(past.start_date, past.end_date), past.gallons, past.connection_id == connection.pk))
    for billed in periods.filter(~is_unusual()).order_by("end_date"):
        own = [parse_number(shown["gallons"]) for shown in billed.readings if alone or shown["meter"] == dial.number]
        if own:
            history.append(
                (Period(billed.start_date, billed.end_date), sum(own), billed.connection_id == connection.pk)
            )
    year_ago = ahead.middle - timedelta(365)
    # Last year's figure says little about a customer who has moved in since.
    same_season = [past for past in history if past[0].start <= year_ago < past[0].end and past[2]]
    sample = same_season or history[-RECENT_PERIODS:]
    if not sample:
        raise Refusal(
            f"Meter {dial.number} has never been billed on a real read, so there is nothing to estimate from."
        )
    return divide(sum(gallons for _, gallons, _ in sample), sum(period.days for period, _, _ in sample))


def has_real_read(connection: ConnectionFacts) -> bool:
    """Whether the last bill was estimated and its meter has been read since."""
    last = connection.last_read_date
    return (
        connection.last_was_estimated
        and last is not None
        and any(
            read.kind == Read.Kind.ACTUAL and last <= read.day <= (placement.end or date.max)
            for placement in connection.placements
            if placement.start < last
            for dial in placement.registers
            for read in dial.reads.values()
        )
    )


def put_estimates_right(account: AccountFacts, *, on: date, run_id: int | None, by: User | None) -> None:
    """Share the measured use evenly over the estimated days, so none of it is priced in another period's blocks."""
    (whole,) = load_facts([account.id], until=on, all_reads=True)
    version = whole.rates.nearest_version(on)
    for connection in filter(has_real_read, whole.connections):
        history = load_past_use([connection.tap_id], since=looking_back(on, version.settings))[connection.tap_id]
        for placement in connection.placements:
            for dial in placement.registers:
                reads = [r for r in dial.reads.values() if placement.start <= r.day <= (placement.end or date.max)]
                _prorate(connection, dial, reads, history, version, by)
    estimated = BilledPeriod.objects.filter(bill__account=account.id, bill__cancellation=None, estimated=True)
    if first := estimated.order_by("start_date").first():
        reason = "A real read replaced the estimate"
        rebill_changed(
            Account.objects.get(pk=account.id),
            since=first.start_date,
            on=on,
            reason=reason,
            by=by,
            run_id=run_id,
            estimates=True,
        )


def _prorate(
    connection: ConnectionFacts,
    dial: Dial,
    reads: list[Reading],
    history: list[PastUse],
    version: Version,
    by: User | None,
) -> None:
    for position, estimate in enumerate(reads):
        if estimate.kind != Read.Kind.ESTIMATED or estimate.day > (connection.last_read_date or date.min):
            continue
        real = [read for read in reads[position:] if read.kind == Read.Kind.ACTUAL]
        known = [r for r in reads[:position] if r.kind != Read.Kind.ESTIMATED and r.status != Read.Status.QUESTIONED]
        if not real or not known:
            continue
        before, after = known[-1], next((read for read in real if read.status != Read.Status.QUESTIONED), real[-1])
        whole, turned = Period(before.day, after.day), dial.turned(before, after)
        check_use(connection.name, Use(dial.gallons(turned), closing=[after]), whole, history, version)
        record_share(Register.objects.get(pk=dial.id), dial, before, after, on=estimate.day, by=by)
