"""Everything that a bill shows, on paper or on a page, read for many bills in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from core.money import Cents
from core.numbers import format_number
from core.periods import add_months
from core.words import spell_services
from meters.imported_use import imported_gallons
from meters.usage import Shown
from office.lookups import among
from tariffs.published import all_rates
from tariffs.rating.lines import Line
from tariffs.rating.measures import GALLONS, MEASURES, Measure
from tariffs.rating.tariff import Rates

from ..ledger.classes import load_classes
from ..ledger.tab import Due
from ..models import Bill, BilledPeriod, BillLine, Demand, Entry, Protection

CHART_MONTHS = 13


class Charge(NamedTuple):
    description: str
    quantity: str
    unit: str
    rate: str
    amount: Cents
    citation: str

    @classmethod
    def of(cls, line: Line) -> "Charge":
        """A line that has been priced but not billed."""
        rate = format_number(line.rate, least=2, most=12)
        return cls(line.description, format_number(line.quantity), line.unit, rate, line.amount, line.charge.citation)

    @property
    def arithmetic(self) -> str:
        """Such as `2,500 gal at $11.20 per 1,000 gal`. Nothing for a lump sum."""
        quantity, rate = Fraction(self.quantity), Fraction(self.rate)
        price = f"{'-' if rate < 0 else ''}${format_number(abs(rate), least=2, most=6, commas=True)}"
        if self.unit == "dollars":
            return f"{format_number(rate * 100)}% of ${format_number(quantity, least=2, most=2, commas=True)}"
        if not self.unit:
            return "" if quantity == 1 else f"{format_number(quantity, most=4)} × {price}"
        if self.unit == "day":
            return f"{format_number(quantity, most=2)} {'day' if quantity == 1 else 'days'} at {price} a day"
        if self.unit in ("month", "2 months", "quarter", "6 months", "year"):
            return f"{format_number(quantity, most=4)} × {price} per {self.unit}"
        size, _, name = self.unit.partition(" ") if self.unit[0].isdigit() else ("1", "", self.unit)
        places = 4 if name in ("kgal", "acre-ft") else 2
        volume = format_number(quantity * Fraction(size.replace(",", "")), most=places, commas=True)
        return f"{volume} {name} at {price} per {self.unit}"


@dataclass
class Section:
    """One connection's period."""

    services: str
    start: date
    end: date
    readings: list[Shown]
    charges: list[Charge] = field(default_factory=list)
    is_deduct: bool = False

    @property
    def title(self) -> str:
        return "Deduct meter" if self.is_deduct else spell_services(self.services)


class Activity(NamedTuple):
    day: date
    kind: str
    description: str
    amount: Cents


@dataclass
class Statement:
    bill: Bill
    sections: list[Section] = field(default_factory=list)
    previous_balance: Cents = 0
    # Since the bill before. On a final bill it ends with the deposit.
    activity: list[Activity] = field(default_factory=list)
    # The first day of each month, and the gallons of the periods that ended in it.
    usage: list[tuple[date, int | None]] = field(default_factory=list)
    late_fee: Cents = 0
    # Debt that a plan, dispute or bankruptcy keeps out of the amount due.
    set_aside: Cents = 0
    # The part of the amount due that a plan needs sooner.
    installment: Due | None = None
    measure: Measure = GALLONS
    # The account's own, such as a tap fee. They belong to no meter.
    other_charges: list[Charge] = field(default_factory=list)

    @property
    def charges(self) -> list[Charge]:
        return [*(charge for section in self.sections for charge in section.charges), *self.other_charges]

    @property
    def amount_due(self) -> Cents:
        balance = self.previous_balance + sum(item.amount for item in self.activity) + self.bill.total
        return balance - self.set_aside


def statement_for(bill: Bill) -> Statement:
    return statements_for([bill.pk])[0]


def statements_for(bill_ids: Sequence[int]) -> list[Statement]:
    """In the order given. The ledger is append-only, so a bill reads the same whenever it is printed."""
    bills = Bill.objects.select_related("account__customer", "account__premises", "cancellation").in_bulk(bill_ids)
    statements = {pk: Statement(bills[pk]) for pk in bill_ids}
    _add_sections(statements)
    _add_activity(statements)
    _add_usage(statements.values())
    by_tariff = all_rates()
    rates = {bill.account_id: by_tariff[bill.account.tariff_id] for bill in bills.values()}
    _add_late_fees(statements.values(), rates)
    for statement in statements.values():
        statement.measure = MEASURES[rates[statement.bill.account_id].unit]
    return list(statements.values())


def _add_late_fees(statements: Collection[Statement], rates: dict[int, Rates]) -> None:
    classes, exemptions = load_classes(rates), defaultdict(list)
    for exemption in Protection.objects.filter(account_id__in=among(rates), kind=Protection.Kind.NO_LATE_FEES):
        exemptions[exemption.account_id].append(exemption)
    for statement in statements:
        bill, pk = statement.bill, statement.bill.account_id
        if rule := rates[pk].rules_on(bill.bill_date, classes[pk].on(bill.bill_date)).late_fee:
            charged_on = bill.due_date + timedelta(rule.grace_days + 1)
            if not any(exemption.covers(charged_on) for exemption in exemptions[pk]):
                statement.late_fee = rule.on(min(bill.total, statement.amount_due))


def _add_sections(statements: dict[int, Statement]) -> None:
    sections, statement_of = {}, {}
    periods = BilledPeriod.objects.filter(bill_id__in=among(statements)).order_by("pk")
    for pk, bill_id, inputs, start, end, readings, main in periods.values_list(
        "pk", "bill_id", "inputs", "start_date", "end_date", "readings", "deducts_from_id"
    ):
        sections[pk] = Section(inputs.get("services", ""), start, end, readings, is_deduct=main is not None)
        statement_of[pk] = statements[bill_id]
        statements[bill_id].sections.append(sections[pk])
    lines = BillLine.objects.filter(period_id__in=among(sections)).order_by("pk")
    for period_id, own, *charge in lines.values_list("period_id", "account_charge_id", *Charge._fields):
        (statement_of[period_id].other_charges if own else sections[period_id].charges).append(Charge(*charge))


def _add_activity(statements: dict[int, Statement]) -> None:
    accounts = {s.bill.account_id for s in statements.values()}
    entries = list(
        Entry.objects.filter(account_id__in=accounts).values_list(
            "account_id", "pk", "bill_id", "entry_date", "kind", "description", "amount"
        )
    )
    billed = among(row[2] for row in entries if row[2] and row[4] == Entry.Kind.BILL)
    demands = {demand.pk: demand for demand in Demand.objects.filter(pk__in=billed)}
    ledgers = defaultdict(list)
    for account_id, entry_id, bill_id, day, kind, description, amount in entries:
        # A corrected bill comes after all that its correction did.
        demand = demands.get(bill_id or 0) if kind == Entry.Kind.BILL else None
        position = (demand.last_entry, True) if demand else (entry_id, False)
        ledgers[account_id].append((position, bill_id, Activity(day, kind, description, amount)))
    for pk, statement in statements.items():
        if own := demands.get(pk):
            statement.set_aside = own.set_aside
            statement.installment = Due(own.installment, own.installment_date) if own.installment_date else None
        ordered = sorted(ledgers[statement.bill.account_id], key=lambda row: (row[0], row[1] == pk, row[1] or 0))
        ledger = (row[1:] for row in ordered)
        for bill_id, item in ledger:
            if item.kind == Entry.Kind.BILL and bill_id == pk:
                break
            if item.kind in (Entry.Kind.BILL, Entry.Kind.OPENING_BALANCE):
                statement.previous_balance += item.amount + sum(earlier.amount for earlier in statement.activity)
                statement.activity.clear()
            elif item.amount:
                statement.activity.append(item)
        for _, following in ledger if statement.bill.final else ():
            if following.kind in (Entry.Kind.DEPOSIT_INTEREST, Entry.Kind.DEPOSIT_APPLIED):
                statement.activity.append(following)
            if following.kind != Entry.Kind.DEPOSIT_INTEREST:
                break


def _add_usage(statements: Collection[Statement]) -> None:
    if not statements:
        return
    since = add_months(min(s.bill.period_end for s in statements), -CHART_MONTHS)
    history = imported_gallons({s.bill.account_id for s in statements}, since=since)
    earlier = Bill.objects.standing().filter(
        account_id__in={s.bill.account_id for s in statements}, bill_date__gte=since
    )
    for account_id, end, gallons in earlier.values_list("account_id", "period_end", "gallons"):
        history[account_id].append((end, gallons))
    for statement in statements:
        bill = statement.bill
        before = [(end, gallons) for end, gallons in history[bill.account_id] if end <= bill.period_start]
        statement.usage = by_month([*before, (bill.period_end, bill.gallons)], through=bill.period_end)


def by_month(figures: list[tuple[date, int]], *, through: date) -> list[tuple[date, int | None]]:
    months: dict[date, int | None] = {add_months(through.replace(day=1), n): None for n in range(1 - CHART_MONTHS, 1)}
    for day, figure in figures:
        if (month := day.replace(day=1)) in months:
            months[month] = (months[month] or 0) + figure
    return list(months.items())
