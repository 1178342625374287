"""What was billed. A bill counts on the day it was posted, and against the day its cancellation was."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Count, QuerySet, Sum

from core.money import Cents
from core.words import humanize, spell_services
from tariffs.rating.funds import USUAL_FUNDS

from ..ledger.funds import Funds
from ..ledger.months import posted_between
from ..models import Allocation, BilledPeriod, BillLine, Entry, Posting
from .rows import MONEY_KINDS, AccountNumber, Dollars, Row, posting_date

BILL_KINDS = {Entry.Kind.BILL: 1, Entry.Kind.CANCELED_BILL: -1}


def _issued_and_canceled(first: date, last: date) -> Iterator[tuple[int, QuerySet[Entry]]]:
    for kind, sign in BILL_KINDS.items():
        yield sign, Entry.objects.filter(posted_between(first, last), kind=kind)


def _lines(entries: QuerySet[Entry]) -> QuerySet[BillLine]:
    return BillLine.objects.filter(period__bill__in=entries.values("bill"))


def _register_funds(first: date, last: date) -> list[str]:
    used = (
        _lines(entries).values_list("fund", flat=True).distinct() for _, entries in _issued_and_canceled(first, last)
    )
    return sorted(set(USUAL_FUNDS).union(*used), key=Funds.order)


def register_header(first: date, last: date) -> list[str]:
    return ["Account", "Name", "Date", "Kind", "Gallons", *map(Funds().label, _register_funds(first, last)), "Total"]


def register(first: date, last: date) -> Iterator[Row]:
    funds = _register_funds(first, last)
    for sign, entries in _issued_and_canceled(first, last):
        cents: dict[int | None, dict[str, Cents]] = defaultdict(dict)
        for bill_id, fund, amount in _lines(entries).values_list("period__bill", "fund").annotate(Sum("amount")):
            cents[bill_id][fund] = amount
        dated = entries.annotate(day=posting_date()).order_by("day", "bill_id")
        for bill_id, number, name, day, gallons, total in dated.values_list(
            "bill_id", "account__number", "account__customer__name", "day", "bill__gallons", "bill__total"
        ):
            parts = [Dollars(sign * cents[bill_id].get(fund, 0)) for fund in funds]
            kind = "Bill" if sign > 0 else "Canceled"
            yield AccountNumber(number), name, day, kind, sign * gallons, *parts, Dollars(sign * total)


def total(first: date, last: date) -> Cents:
    """The register's, without its rows."""
    sums = (
        sign * _lines(found).aggregate(cents=Sum("amount", default=0))["cents"]
        for sign, found in _issued_and_canceled(first, last)
    )
    return int(sum(sums))


def _billed(first: date, last: date) -> Counter[tuple[str, str, str]]:
    """By customer class, fund and charge."""
    cents: Counter[tuple[str, str, str]] = Counter()
    for sign, entries in _issued_and_canceled(first, last):
        groups = _lines(entries).values_list("period__inputs__class", "fund", "charge").annotate(Sum("amount"))
        for customer_class, fund, charge, amount in groups:
            cents[customer_class, fund, charge] += sign * amount
    return cents


def _apart_from_bills(first: date, last: date) -> Counter[tuple[str, str]]:
    """What each book was credited with, by the kind of entry."""
    cents: Counter[tuple[str, str]] = Counter()
    postings = Posting.objects.filter(posted_between(first, last, "entry__")).exclude(entry__kind__in=BILL_KINDS)
    for debit, credit, kind, amount in postings.values_list("debit", "credit", "entry__kind").annotate(Sum("amount")):
        cents[credit, kind] += amount
        cents[debit, kind] -= amount
    return cents


def revenue(first: date, last: date) -> Iterator[Row]:
    funds = Funds()
    for (customer_class, fund, charge), cents in sorted(_billed(first, last).items()):
        if funds.is_revenue(fund):
            yield humanize(customer_class), funds.label(fund), humanize(charge), Dollars(cents)
    for (book, kind), cents in sorted(_apart_from_bills(first, last).items()):
        if cents and funds.is_revenue(book):
            yield "Not on a bill", funds.label(book), Entry.Kind(kind).label, Dollars(cents)


def has_taxes() -> bool:
    funds = Funds()
    return any(map(funds.is_liability, funds.declared))


def taxes(first: date, last: date) -> Iterator[Row]:
    if not has_taxes():
        return
    funds, billed, others = Funds(), _billed(first, last), _apart_from_bills(first, last)
    paid = Allocation.objects.filter(posted_date__range=(first, last), credit__kind__in=MONEY_KINDS)
    collected = dict(paid.values_list("fund").annotate(Sum("amount")))
    for tax in sorted(filter(funds.is_liability, funds.declared)):
        figures = [
            sum(cents for (_, fund, _), cents in billed.items() if fund == tax),
            sum(cents for (book, _), cents in others.items() if book == tax),
            collected.get(tax, 0),
        ]
        if any(figures):
            yield funds.label(tax), *map(Dollars, figures)


def consumption(first: date, last: date) -> Iterator[Row]:
    periods: Counter[tuple[str, str]] = Counter()
    gallons: Counter[tuple[str, str]] = Counter()
    for sign, entries in _issued_and_canceled(first, last):
        billed = BilledPeriod.objects.filter(bill__in=entries.values("bill"), deducts_from=None)
        groups = billed.values_list("inputs__class", "inputs__services").annotate(
            Count("pk"), used=Sum("gallons", default=0)
        )
        for customer_class, services, number, used in groups:
            periods[customer_class, services] += sign * number
            gallons[customer_class, services] += sign * int(used)
    for key in sorted(periods):
        yield humanize(key[0]), spell_services(key[1]), periods[key], gallons[key]
