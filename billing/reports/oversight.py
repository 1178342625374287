"""Who lowered a debt, paid money out or took an entry back."""

from collections.abc import Iterator
from datetime import date

from office.models import Utility

from ..ledger.funds import Funds
from ..ledger.months import posted_between
from ..models import Act, Adjustment, Entry
from .rows import AccountNumber, Dollars, Row

Kind = Entry.Kind

_CORRECTIONS = (
    *(Kind.VOIDED_PAYMENT, Kind.RETURNED_PAYMENT, Kind.MOVED_PAYMENT, Kind.REFUND, Kind.REVERSED_FEE),
    *(Kind.CANCELED_BILL, Kind.REVERSED_ADJUSTMENT, Kind.DEBT_TRANSFER, Kind.CREDIT_TRANSFER, Kind.DEPOSIT_TRANSFER),
    *(Kind.UNDONE, Kind.UNDONE_IMPORT),
)


def adjustments(first: date, last: date) -> Iterator[Row]:
    funds = Funds()
    posted = Adjustment.objects.filter(posted_between(first, last, "entry__"))
    for a in posted.select_related("requested_by", "decided_by", "account", "entry").order_by(
        "requested_by__username", "pk"
    ):
        assert a.entry
        yield (
            str(a.requested_by),
            a.entry.posted_date,
            AccountNumber(a.account.number),
            funds.book_label(a.book) if a.book in funds.declared else a.get_book_display(),
            a.reason,
            str(a.decided_by or ""),
            Dollars(a.amount),
        )


def corrections(first: date, last: date) -> Iterator[Row]:
    entries = Entry.objects.filter(posted_between(first, last))
    found = entries.filter(kind__in=_CORRECTIONS) | entries.filter(kind=Kind.BILL, bill__replaces__isnull=False)
    for entry in found.select_related("posted_by", "account").order_by("posted_by__username", "pk"):
        yield (
            str(entry.posted_by or "Standpipe"),
            entry.posted_date,
            AccountNumber(entry.account.number),
            "Corrected bill" if entry.kind == Kind.BILL else entry.get_kind_display(),
            entry.description,
            Dollars(entry.amount or -entry.deposit),
        )


def is_reviewed_afterwards() -> bool:
    return Utility.current().review_afterwards or Act.objects.filter(status=Act.Status.FOR_REVIEW).exists()


def acts(first: date, last: date) -> Iterator[Row]:
    done = Act.objects.filter(posted_date__range=(first, last))
    for act in done.select_related("requested_by", "decided_by", "account").order_by("posted_date", "pk"):
        yield (
            act.posted_date,
            str(act.requested_by),
            AccountNumber(act.account.number),
            f"{act.title}. {'; '.join(description for _, description, _ in act.effects)}",
            f"Approved by {act.decided_by}" if act.decided_by else act.get_status_display(),
            Dollars(act.amount),
        )
