"""Making the bills agree with the record, after it has been changed for past days. The caller holds the locks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Q

from accounts.models import Account, ServiceSpan
from meters.models import Read
from meters.usage import DoubtfulRead
from office.models import User
from tariffs.rating.tariff import Rates

from ..ledger.allocating import allocate
from ..ledger.posting import post_many
from ..models import Bill, BilledPeriod, BillRun, BulkCorrection, Hold
from .account_lines import ChargesDue
from .back_billing import limit_back_billing
from .drafting import DraftBill, Drafts, Pricer, draft_bills
from .facts import ConnectionFacts, load_facts
from .issuing import issue
from .rebilling import cancel, finish_rebilling, rebill_changed
from .schedule import schedule

# For a tap and the day of a read: its new day.
MovedReads = Mapping[tuple[int, date], date]


class Round(NamedTuple):
    """A day on which these taps were billed, or would have been if they had not been held."""

    last_read: date
    rate_date: date
    bill: Bill | None = None


def redo_bills(
    accounts: Iterable[Account],
    *,
    since: date,
    on: date,
    reason: str,
    by: User | None,
    moved_reads: MovedReads | None = None,
) -> None:
    """Days that were billed are billed again between the same reads, to whoever had them.

    So are days that were held, month by month, as they would have been had the record been right.
    """
    accounts = sorted(accounts, key=lambda account: (account.opened_date, account.pk))
    held = _runs_that_held(accounts)
    gone = [bill for account in accounts for bill in _no_longer_fitting(account, since, held)]
    post_many([draft for bill in gone for draft in cancel(bill, on, reason, by)], by=by, more_to_come=True)
    rounds = [*_canceled_rounds(accounts, moved_reads or {}), *(Round(day, day) for day in held)]
    rounds.sort(key=lambda one: (one.last_read, one.bill is None, one.bill not in gone))
    for account in accounts:
        issued = []
        for one in rounds:
            if draft := _bill_again(account, one, gone, on):
                draft.replaces = one.bill if one.bill in gone and one.bill and one.bill.account == account else None
                issued += issue([draft], by=by)
        allocate([account.pk])
        rebill_changed(account, since=since, on=on, reason=reason, by=by)
        if issued or any(bill.account_id == account.pk for bill in gone):
            finish_rebilling(account, list(Bill.objects.standing().filter(pk__in=issued)), on=on, by=by)


def _runs_that_held(accounts: list[Account]) -> list[date]:
    days: set[date] = set()
    for hold in Hold.objects.filter(account__in=accounts).select_related("account"):
        runs = BillRun.objects.filter(Q(cycle=None) | Q(cycle=hold.account.cycle_id), trial=False)
        during = runs.filter(bill_date__gte=hold.opened_date, bill_date__lt=hold.closed_date or date.max)
        days.update(during.values_list("bill_date", flat=True))
    return sorted(days)


def _canceled_rounds(accounts: list[Account], moved_reads: MovedReads) -> Iterator[Round]:
    """Not those of a run that was canceled whole: its date was wrong."""
    wrong_runs = BulkCorrection.objects.filter(run__isnull=False, confirmed_by__isnull=False).values("run")
    bills = Bill.objects.filter(account__in=accounts, cancellation__isnull=False, replacement=None).exclude(
        run__in=wrong_runs
    )
    for bill in bills.order_by("pk").prefetch_related("periods__connection"):
        ends = [(period.connection.tap_id, period.to_read_date or period.end_date) for period in bill.periods.all()]
        yield Round(max(moved_reads.get(end, end[1]) for end in ends), bill.rate_date, bill)


def _no_longer_fitting(account: Account, since: date, held: list[date]) -> list[Bill]:
    """From the first bill whose days or reads are no longer its account's. Each later one starts where it ended."""
    (facts,) = load_facts([account.pk], until=date.max, all_reads=True)
    connections = {connection.id: connection for connection in facts.connections}
    spans = list(ServiceSpan.objects.filter(connection__account=account))
    bills = list(account.bills.standing().order_by("period_end", "pk").prefetch_related("periods"))
    for position, bill in enumerate(bills):
        # A final bill took all that was left of the account's own charges.
        if bill.final and not facts.closed_date and bill.periods.filter(lines__account_charge__isnull=False).exists():
            return bills[position:]
        for period in bill.periods.all():
            connection = connections[period.connection_id]
            if max(period.end_date, period.to_read_date or since) >= since and (
                not _fits(period, connection, spans) or _joins_held_months(period, connection, held, facts.rates)
            ):
                return bills[position:]
    return []


def _fits(period: BilledPeriod, connection: ConnectionFacts, spans: list[ServiceSpan]) -> bool:
    own = (span for span in spans if span.connection_id == connection.id)
    if not any(span.start_date <= period.start_date and period.end_date <= (span.end_date or date.max) for span in own):
        return False
    if period.closes is not None and period.closes != connection.closes_on(period.end_date):
        return False
    read_days = {day for placement in connection.placements for day in placement.read_days()}
    return period.gallons is None or {period.from_read_date, period.to_read_date} <= read_days


def _joins_held_months(period: BilledPeriod, connection: ConnectionFacts, held: list[date], rates: Rates) -> bool:
    """Whether a read inside it, which a run had held, has turned out to be good."""
    runs = [day for day in held if period.start_date < day < period.end_date]
    half = timedelta(rates.nearest_version(period.end_date).settings.days // 2)
    first = period.start_date + (timedelta(1) if period.start_date == connection.start_date else half)
    return bool(runs) and any(
        first <= read.day <= runs[-1] and read.kind == Read.Kind.ACTUAL and read.status != Read.Status.QUESTIONED
        for place in connection.placements
        for dial in place.registers
        for read in dial.reads.values()
        if place.start < read.day < (place.end or date.max)
    )


def _bill_again(account: Account, one: Round, gone: list[Bill], on: date) -> DraftBill | None:
    """The account's part of a round's days, as a run on its date would have found them."""
    (facts,) = load_facts([account.pk], until=one.last_read)
    if one.bill is None:
        # Nobody has seen these reads billed, so they get the usual checks.
        draft_bills([facts], bill_date=one.rate_date, drafts=(found := Drafts()))
        day = max(on, one.rate_date)
        return next((replace(b, bill_date=day, due_date=facts.due_date(day)) for b in found.bills), None)
    old, periods = one.bill, {period.connection.tap_id: period for period in one.bill.periods.all()}
    if not any(connection.tap_id in periods and connection.spans for connection in facts.connections):
        return None
    try:
        plan = schedule(facts, bill_date=max(one.rate_date, one.last_read))
    except DoubtfulRead as doubt:
        if doubt.read_ids:
            raise
        # A read is missing. These days join the next bill's.
        return None
    for due in plan.due:
        # Details that were changed with no date are known only from the old bill.
        if not due.connection.earlier and due.connection.tap_id in periods:
            due.inputs = periods[due.connection.tap_id].inputs
    if not plan.due:
        return None
    draft = Pricer([(facts, plan.due)]).price(
        facts, plan.due, bill_date=max(on, old.bill_date), rate_date=one.rate_date
    )
    draft.final = facts.closed_date is not None and not plan.waiting
    draft = draft.with_lines(ChargesDue([account.pk]).lines_for(facts, draft))
    own = (bill for bill in {old, *gone} if bill.account_id == account.pk)
    billed = sum(bill.total for bill in own if bill.period_start < draft.end and draft.start < bill.period_end)
    return limit_back_billing(draft, facts.rates, billed_before=billed)
