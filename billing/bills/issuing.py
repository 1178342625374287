"""Writing drafted bills and their ledger entries, in bulk. The caller holds the accounts' locks."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from core.money import plain
from core.numbers import format_number
from core.periods import spell_date
from meters.models import Read
from office import bulk
from office.models import User
from tariffs.rating.pricing import Line

from ..ledger.posting import Draft, post_many
from ..models import Bill, BilledPeriod, BillLine, Book, Cancellation, Entry, Flag
from .drafting import DraftBill, Part

ACCOUNT_CHARGE = "account_charge"

_BILL = (
    "account_id run_id bill_date due_date rate_date period_start period_end gallons total estimated final replaces_id"
)
_PERIOD = (
    "bill_id connection_id start_date end_date from_read_date to_read_date "
    "gallons estimated minimum_only inputs readings deducts_from_id carried closes"
)
_LINE = "period_id charge description quantity unit rate amount fund citation version_id purchased_cost_id"


def issue(drafts: Sequence[DraftBill], *, run_id: int | None = None, by: User | None = None) -> list[int]:
    """At most one draft for each account. Returns the bills' ids."""
    cancellations = Cancellation.objects.count()
    bill_ids = bulk.insert(Bill, _BILL.split(), [_bill_row(draft, run_id) for draft in drafts])
    parts = [(pk, part) for pk, draft in zip(bill_ids, drafts, strict=True) for part in draft.parts]
    period_ids = bulk.insert(BilledPeriod, _PERIOD.split(), [_period_row(pk, part) for pk, part in parts])
    lines = [
        _line_row(pk, line, part) for pk, (_, part) in zip(period_ids, parts, strict=True) for line in part.priced.lines
    ]
    bulk.insert(BillLine, _LINE.split(), lines)
    _issue_account_lines(drafts, bill_ids, dict(zip((pk for pk, _ in parts), period_ids, strict=True)))
    post_many([_entry(pk, draft, cancellations) for pk, draft in zip(bill_ids, drafts, strict=True)], by=by)
    flags = [
        (draft.account_id, flag, draft.bill_date) for draft in drafts if not draft.replaces for flag in draft.flags
    ]
    bulk.insert(Flag, ["account_id", "reason", "raised_date"], flags)
    # A billed read is no longer in question, and so no longer one that an import may replace.
    closing = [read for _, part in parts if part.due.use for read in part.due.use.closing]
    answered = [read.id for read in closing if read.status == Read.Status.QUESTIONED]
    Read.objects.filter(pk__in=answered).update(status=Read.Status.OK)
    return bill_ids


def _issue_account_lines(drafts: Sequence[DraftBill], bill_ids: list[int], last_periods: dict[int, int]) -> None:
    BillLine.objects.bulk_create(
        BillLine(
            period_id=last_periods[pk],
            charge=ACCOUNT_CHARGE,
            description=line.description,
            quantity="1",
            rate=plain(line.amount),
            amount=line.amount,
            fund=line.charge.fund,
            citation=line.charge.citation or f"Charge on this account from {spell_date(line.charge.first_date)}",
            version_id=line.version_id,
            account_charge=line.charge,
        )
        for pk, draft in zip(bill_ids, drafts, strict=True)
        for line in draft.account_lines
    )


def _bill_row(draft: DraftBill, run_id: int | None) -> tuple[object, ...]:
    estimated = any(part.due.use and part.due.use.estimated for part in draft.parts)
    return (
        *(draft.account_id, run_id, draft.bill_date, draft.due_date, draft.rate_date, draft.start, draft.end),
        *(draft.gallons, draft.total, estimated, draft.final, draft.replaces.pk if draft.replaces else None),
    )


def _period_row(bill_id: int, part: Part) -> tuple[object, ...]:
    due, use = part.due, part.due.use
    return (
        *(bill_id, due.connection.id, due.period.start, due.period.end, due.from_read_date, due.to_read_date),
        *(part.gallons, bool(use and use.estimated), due.minimum_only, due.inputs, use.shown if use else []),
        *(due.connection.deducts_from, part.carried, part.closes),
    )


def _line_row(period_id: int, line: Line, part: Part) -> tuple[object, ...]:
    charge = line.charge
    cost_id = next((pk for name, pk in part.cost_ids.items() if name in charge.names), None) if part.cost_ids else None
    return (
        *(
            period_id,
            charge.name,
            line.description,
            format_number(line.quantity),
            line.unit,
            _rate(*line.rate.as_integer_ratio()),
        ),
        *(line.amount, line.fund, charge.citation, line.version.record_id, cost_id),
    )


@lru_cache(maxsize=4096)
def _rate(top: int, bottom: int) -> str:
    """Keyed by whole numbers, because hashing a fraction is slower than printing it."""
    return format_number(Fraction(top, bottom), least=2, most=12)


def _entry(bill_id: int, draft: DraftBill, cancellations: int) -> Draft:
    funds: dict[str, int] = defaultdict(int)
    for part in draft.parts:
        for line in part.priced.lines:
            funds[line.fund] += line.amount
    for own in draft.account_lines:
        funds[own.charge.fund] += own.amount
    kind = "Corrected bill" if draft.replaces else "Final bill" if draft.final else "Bill"
    first = draft.parts[0].due
    return Draft(
        account_id=draft.account_id,
        on=draft.bill_date,
        kind=Entry.Kind.BILL,
        description=f"{kind} for {spell_date(draft.start)} to {spell_date(draft.end)}",
        # Only a cancellation lets the same days be billed again: two runs that somehow both got past the lock
        # would make the same key. The date comes first, so that a run's keys lie together in their index.
        key=f"bill:{first.period.start}:{first.connection.id}:{cancellations}",
        transfers=[(Book.RECEIVABLE, fund, cents) for fund, cents in funds.items()],
        bill_id=bill_id,
    )
