"""The office's reports. Each gives rows for a range of dates, both ends included, or as of the last."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Max, Q, QuerySet, Sum

from accounts.models import Account, Connection, MeterClass
from core.words import humanize, spell_services
from meters.models import ServiceOrder
from meters.orders import pending_orders
from office.bulk import batches
from office.models import Utility
from tariffs.published import all_rates

from ..collections.shutoff import judge
from ..collections.standing import load_standings
from ..models import Adjustment, Balance, Bill, BilledPeriod, BillLine, Book, Hold, Posting
from .aging import AGES, aged_balances

Row = tuple[object, ...]


class Dollars(int):
    """Cents that are shown as money."""


class AccountNumber(str):
    pass


@dataclass(frozen=True)
class Report:
    title: str
    about: str
    header: list[str]
    rows: Callable[[date, date], Iterable[Row]]
    over_dates: bool = False

    def total(self, rows: list[Row]) -> Row:
        sums = [
            type(column[0])(sum(column)) if all(isinstance(v, int) for v in column) else ""
            for column in zip(*rows, strict=True)
        ]
        return ("Total", *sums[1:]) if any(value != "" for value in sums) else ()


def _issued_and_canceled(records: QuerySet, to_bill: str, first: date, last: date) -> Iterator[tuple[int, QuerySet]]:
    """A bill counts in the month it was issued and against the month it was canceled, as it does in the ledger."""
    yield 1, records.filter(**{f"{to_bill}bill_date__range": (first, last)})
    yield -1, records.filter(**{f"{to_bill}cancellation__canceled_date__range": (first, last)})


def _register(first: date, last: date) -> Iterator[Row]:
    funds = {
        fund: Sum("periods__lines__amount", filter=Q(periods__lines__fund=fund), default=0)
        for fund in ("water", "sewer", "fees")
    }
    for sign, bills in _issued_and_canceled(Bill.objects.annotate(**funds), "", first, last):
        day = "bill_date" if sign > 0 else "cancellation__canceled_date"
        for number, name, on, gallons, *cents in bills.order_by(day, "pk").values_list(
            "account__number", "account__customer__name", day, "gallons", *funds, "total"
        ):
            yield (
                AccountNumber(number),
                name,
                on,
                "Bill" if sign > 0 else "Canceled",
                sign * gallons,
                *(Dollars(sign * c) for c in cents),
            )


def _named(ids: Iterable[int]) -> dict[int, tuple[AccountNumber, str]]:
    return {
        pk: (AccountNumber(number), name)
        for batch in batches(ids)
        for pk, number, name in Account.objects.filter(pk__in=batch).values_list("pk", "number", "customer__name")
    }


def _aging(first: date, last: date) -> Iterator[Row]:
    aged = dict(aged_balances(last))
    names = _named(aged)
    for pk, ages in sorted(aged.items(), key=lambda item: item[1][::-1], reverse=True):
        yield *names[pk], *map(Dollars, ages), Dollars(sum(ages))


def _revenue(first: date, last: date) -> Iterator[Row]:
    cents: Counter[tuple[str, str, str]] = Counter()
    for sign, lines in _issued_and_canceled(BillLine.objects.all(), "period__bill__", first, last):
        for customer_class, fund, charge, amount in lines.values_list(
            "period__inputs__class", "fund", "charge"
        ).annotate(Sum("amount")):
            cents[customer_class, fund, charge] += sign * amount
    for key, amount in sorted(cents.items()):
        yield *map(humanize, key), Dollars(amount)


def _consumption(first: date, last: date) -> Iterator[Row]:
    periods: Counter[tuple[str, str]] = Counter()
    gallons: Counter[tuple[str, str]] = Counter()
    for sign, billed in _issued_and_canceled(BilledPeriod.objects.all(), "bill__", first, last):
        groups = billed.values_list("inputs__class", "inputs__services").annotate(
            Count("pk"), used=Sum("gallons", default=0)
        )
        for customer_class, services, number, used in groups:
            periods[customer_class, services] += sign * number
            gallons[customer_class, services] += sign * int(used)
    for key in sorted(periods):
        yield humanize(key[0]), spell_services(key[1]), periods[key], gallons[key]


def _deposits(first: date, last: date) -> Iterator[Row]:
    held = Balance.objects.filter(deposit__gt=0).order_by("account__number")
    for number, name, opened, cents in held.values_list(
        "account__number", "account__customer__name", "account__opened_date", "deposit"
    ):
        yield AccountNumber(number), name, opened, Dollars(cents)


def _adjustments(first: date, last: date) -> Iterator[Row]:
    posted = Adjustment.objects.filter(entry__entry_date__range=(first, last)).select_related(
        "requested_by", "decided_by", "account", "entry"
    )
    for a in posted.order_by("requested_by__username", "pk"):
        assert a.entry
        yield (
            str(a.requested_by),
            a.entry.entry_date,
            AccountNumber(a.account.number),
            a.get_book_display(),
            a.reason,
            str(a.decided_by or ""),
            Dollars(a.amount),
        )


def _not_billed(first: date, last: date) -> Iterator[Row]:
    holds = dict(Hold.objects.filter(closed_date=None).values_list("account_id", "reason"))
    longest = {pk: rates.nearest_version(last).settings.longest for pk, rates in all_rates().items()}
    active = Connection.objects.filter(status=MeterClass.ACTIVE, end_date=None).annotate(
        billed=Max("billed_periods__bill__bill_date", filter=Q(billed_periods__bill__cancellation=None))
    )
    columns = (
        "account_id",
        "account__number",
        "account__customer__name",
        "account__tariff_id",
        "services",
        "status_date",
        "billed",
    )
    for pk, number, name, tariff_id, services, since, billed in active.order_by("account__number").values_list(
        *columns
    ):
        if pk in holds or (last - max(since, billed or since)).days > longest[tariff_id]:
            yield (
                AccountNumber(number),
                name,
                spell_services(services),
                billed,
                holds.get(pk, "No bill run has reached it."),
            )


def _shut_offs(first: date, last: date) -> Iterator[Row]:
    ordered = pending_orders(ServiceOrder.Type.DISCONNECT).values("connection")
    listed = Connection.objects.filter(Q(pk__in=ordered) | Q(shut_off_date__isnull=False, end_date=None))
    accounts = Account.objects.filter(pk__in=listed.values("account")).annotate(off=Max("connections__shut_off_date"))
    for batch in batches(
        accounts.select_related("customer", "premises").order_by("premises__route", "premises__walk_order"), 1000
    ):
        standings = load_standings([account.pk for account in batch], whole=False)
        for account in batch:
            standing = standings[account.pk]
            to_pay = max(standing.balance, 0) if account.off else judge(standing, on=last, any_day=True).debt
            state = f"Off since {account.off}" if account.off else "Ordered"
            yield (
                AccountNumber(account.number),
                account.customer.name,
                str(account.premises),
                account.customer.phone,
                state,
                Dollars(to_pay),
            )


def _journal(first: date, last: date) -> Iterator[Row]:
    codes = Utility.current().ledger_codes
    debits: Counter[str] = Counter()
    credits: Counter[str] = Counter()
    for debit, credit, cents in (
        Posting.objects.filter(entry__entry_date__range=(first, last))
        .values_list("debit", "credit")
        .annotate(Sum("amount"))
    ):
        debits[debit] += cents
        credits[credit] += cents
    for book in Book:
        if debits[book] or credits[book]:
            yield book.label, codes.get(book, ""), Dollars(debits[book]), Dollars(credits[book])


REPORTS = {
    "register": Report(
        "Billing register",
        "Every bill issued or canceled, by fund.",
        ["Account", "Name", "Date", "Kind", "Gallons", "Water", "Sewer", "Fees", "Total"],
        _register,
        over_dates=True,
    ),
    "aging": Report(
        "Aging", "What each account owes today, by the age of the charge.", ["Account", "Name", *AGES, "Total"], _aging
    ),
    "revenue": Report(
        "Revenue",
        "Billed revenue by customer class and charge.",
        ["Class", "Fund", "Charge", "Billed"],
        _revenue,
        over_dates=True,
    ),
    "consumption": Report(
        "Consumption",
        "Billed gallons by customer class and service.",
        ["Class", "Service", "Periods billed", "Gallons"],
        _consumption,
        over_dates=True,
    ),
    "deposits": Report(
        "Deposits held",
        "The deposits that the utility holds today.",
        ["Account", "Name", "Opened", "Deposit"],
        _deposits,
    ),
    "adjustments": Report(
        "Adjustments by user",
        "Adjustments and write-offs posted, by who asked for them.",
        ["Asked by", "Date", "Account", "Fund", "Reason", "Approved by", "Amount"],
        _adjustments,
        over_dates=True,
    ),
    "not-billed": Report(
        "Active meters not billed",
        "Active connections that are held or have missed a bill.",
        ["Account", "Name", "Service", "Last bill", "Why"],
        _not_billed,
    ),
    "shut-offs": Report(
        "Shut-off list",
        "Accounts to be shut off or already off, in route order, with what keeps or restores the water.",
        ["Account", "Name", "Address", "Phone", "State", "To pay"],
        _shut_offs,
    ),
    "journal": Report(
        "Journal",
        "A balanced entry for the general ledger.",
        ["Account", "Code", "Debit", "Credit"],
        _journal,
        over_dates=True,
    ),
}
