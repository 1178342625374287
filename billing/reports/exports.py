"""The tables of `standpipe export`. Columns are only ever added, at the end."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, QuerySet, Value, When

from accounts.models import Account
from core.money import plain
from core.numbers import format_number
from core.tables.writer import Figure
from meters.imported_use import imported_use
from meters.models import Installation, Read, ServiceOrder
from meters.waiting import waiting_reads

from ..models import Allocation, Bill, BillLine, Entry, Flag, Hold, Notice, Payment, Posting
from ..payments.deposits import refund_queue
from .rows import posting_date

Column = str | tuple[str, Callable[[Any], object]]


@dataclass(frozen=True)
class Export:
    rows: Callable[[], QuerySet]
    # Each title with the field it comes from, and a function where the value needs one.
    columns: dict[str, Column]

    @property
    def header(self) -> list[str]:
        return list(self.columns)

    def __iter__(self) -> Iterator[Sequence[object]]:
        columns = [(column, None) if isinstance(column, str) else column for column in self.columns.values()]
        shapers = [(position, shape) for position, (_, shape) in enumerate(columns) if shape]
        values: Iterable[tuple] = self.rows().values_list(*(field for field, _ in columns)).iterator(chunk_size=5000)
        for row in map(list, values):
            for position, shape in shapers:
                row[position] = shape(row[position])
            yield row


def money(field: str) -> Column:
    return field, lambda cents: Figure(plain(cents or 0))


def _either(field: str, yes: str, no: str) -> Column:
    return field, lambda value: yes if value else no


def _meters() -> QuerySet:
    """A meter is listed with the account it was last on."""
    later = Installation.objects.filter(pk__gt=OuterRef("pk"))
    moved_on = Exists(later.filter(meter=OuterRef("meter")))
    exchanged = Exists(later.filter(connection=OuterRef("connection")))
    status = Case(When(exchanged, then=Value("removed")), default=F("connection__status"))
    return Installation.objects.filter(~moved_on).annotate(status=status).order_by("meter__number", "meter__registers")


EXPORTS = {
    "bills": Export(
        lambda: Bill.objects.order_by("pk"),
        {
            "account": "account__number",
            **{name: name for name in ("bill_date", "period_start", "period_end", "due_date")},
            "total": money("total"),
            "status": _either("cancellation", "canceled", "issued"),
            "bill": "pk",
            "gallons": "gallons",
            "estimated": _either("estimated", "yes", "no"),
            "final": _either("final", "yes", "no"),
            "replaces": "replaces_id",
        },
    ),
    "lines": Export(
        lambda: BillLine.objects.order_by("pk"),
        {
            "account": "period__bill__account__number",
            "bill_date": "period__bill__bill_date",
            "description": "description",
            "quantity": ("quantity", Figure),
            "rate": ("rate", Figure),
            "amount": money("amount"),
            "citation": "citation",
            "unit": "unit",
            "fund": "fund",
            "tariff": "version__tariff__code",
            "version": "version__effective_date",
            "revision": "version__revision",
            "bill": "period__bill_id",
            "status": _either("period__bill__cancellation", "canceled", "issued"),
        },
    ),
    "waiting_reads": Export(
        lambda: waiting_reads().order_by("pk"),
        {
            **{name: name for name in ("meter", "radio", "account")},
            "date": "read_date",
            **{name: name for name in ("reading", "unit", "reason", "line")},
            "file": "file_name",
        },
    ),
    "history": Export(
        lambda: imported_use().order_by("connection_id", "end_date"),
        {
            "account": "connection__account__number",
            "start": "start_date",
            "end": "end_date",
            "gallons": "gallons",
            "amount": ("amount", lambda cents: "" if cents is None else Figure(plain(cents))),
            "estimated": _either("estimated", "yes", "no"),
        },
    ),
    "balances": Export(
        lambda: Account.objects.order_by("number"),
        {
            "account": "number",
            "name": "customer__name",
            "balance": money("balance__owed"),
            "deposit": money("balance__deposit"),
        },
    ),
    "ledger": Export(
        lambda: Entry.objects.annotate(posted_on=posting_date()).order_by("pk"),
        {
            "account": "account__number",
            "date": "entry_date",
            "kind": "kind",
            "amount": money("amount"),
            "deposit": money("deposit"),
            "description": "description",
            "entry": "pk",
            "reverses": "reverses_id",
            "bill": "bill_id",
            "citation": "citation",
            "posted_by": "posted_by__username",
            "posted_date": "posted_on",
            "relieves": "relieves_id",
        },
    ),
    "postings": Export(
        lambda: Posting.objects.order_by("pk"),
        {
            "account": "entry__account__number",
            "date": "entry__entry_date",
            "entry": "entry_id",
            "debit": "debit",
            "credit": "credit",
            "amount": money("amount"),
        },
    ),
    "allocations": Export(
        lambda: Allocation.objects.order_by("pk"),
        {
            "account": "account__number",
            "credit": "credit_id",
            "charge": "charge_id",
            "fund": "fund",
            "amount": money("amount"),
            "date": "paid_date",
            "posted_date": "posted_date",
            "allocation": "pk",
            "undoes": "undoes_id",
        },
    ),
    "holds": Export(
        lambda: Hold.objects.filter(closed_date=None).order_by("account__number"),
        {"account": "account__number", "reason": "reason", "since": "opened_date"},
    ),
    "flags": Export(
        lambda: Flag.objects.filter(reviewed_date=None).order_by("pk"),
        {"account": "account__number", "reason": "reason", "date": "raised_date"},
    ),
    "meters": Export(
        _meters,
        {
            "meter": "meter__registers__number",
            "account": "connection__account__number",
            "status": "status",
            "meter_size": "meter__registers__size",
            "services": "connection__services",
            "shut_off_date": "connection__shut_off_date",
        },
    ),
    "reads": Export(
        lambda: Read.objects.order_by("register__number", "read_date", "pk"),
        {
            "meter": "register__number",
            "date": "read_date",
            "reading": ("reading", lambda reading: Figure(format_number(reading))),
            "kind": "kind",
            "status": "status",
        },
    ),
    "orders": Export(
        lambda: ServiceOrder.objects.order_by("pk"),
        {
            "account": "connection__account__number",
            "meter": "meter__number",
            **{name: name for name in ("type", "status", "opened_date", "closed_date")},
            "urgent": _either("urgent", "yes", "no"),
            "order": "pk",
        },
    ),
    "payments": Export(
        lambda: Payment.objects.order_by("pk"),
        {
            "account": "account__number",
            "date": "received_date",
            "amount": money("amount"),
            "reference": "reference",
            "method": "method",
            "deposit": _either("is_deposit", "yes", "no"),
            "status": ("entry__reversal__kind", lambda kind: (kind or "posted").removesuffix("_payment")),
        },
    ),
    "notices": Export(
        lambda: Notice.objects.order_by("pk"),
        {
            "account": "account__number",
            "date": "issue_date",
            "amount": money("amount"),
            "shutoff_date": "shutoff_date",
            "bill": "bill_id",
        },
    ),
    "refunds": Export(
        lambda: refund_queue().order_by("number"),
        {
            "account": "number",
            "name": "customer__name",
            "amount": ("balance__owed", lambda owed: Figure(plain(-owed))),
            "mailing_address": "customer__mailing_address",
            "service_address": "premises__address",
        },
    ),
}
