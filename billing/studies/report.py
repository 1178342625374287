"""A what-if study in words and tables, the same on the screen, on the command line and on paper."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from core.money import dollars
from core.numbers import format_number, round_half_up
from core.periods import spell_date
from core.words import count, humanize

from .spread import Change, signed
from .what_if import Customer, Study

COSTS = ["Current", "Proposed", "Change", "Percent"]


@dataclass(frozen=True)
class Section:
    title: str
    header: list[str]
    rows: list[list[str]]
    # How many columns, from the left, hold words. The others hold figures.
    words: int = 1
    note: str = ""
    total: list[str] = field(default_factory=list)


def percent(change: Change) -> str:
    if change.share is None:
        return ""
    return f"{'+' * (change.share > 0)}{format_number(change.share * 100, least=1, most=1, commas=True)}%"


def _costs(change: Change) -> list[str]:
    return [dollars(change.before), dollars(change.after), signed(change.difference), percent(change)]


def summary(study: Study) -> list[str]:
    first, last = map(spell_date, study.bill_dates)
    moved = f"{'raised' if study.rise > 0 else 'lowered'} by {format_number(abs(Fraction(study.rise)))}%"
    lines = [
        f"{count(study.bills, 'bill')} to {count(study.customers, 'customer')}, dated {first} to {last}, were priced "
        f"again for the same use. Current means the rates of {spell_date(study.current_date)}. Proposed means the "
        f"rates of {spell_date(study.proposed_date)}{f' with every price {moved}' if study.rise else ''}.",
        f"As issued, these bills came to {dollars(study.billed)}. Late fees and other one-time fees are not counted, "
        "and no allowance is made for growth, weather, unpaid bills or customers using less at a higher price.",
    ]
    if study.target is not None:
        lines.insert(
            1,
            f"{format_number(study.rise, least=1)}% is the smallest uniform rise, in tenths of a percent, that brings "
            f"these bills to the target of {dollars(study.target)}.",
        )
    return lines


def cautions(study: Study) -> list[str]:
    lines = [] if study.whole_year else ["The bills cover less than a year, so these are not a year's figures."]
    if left_out := sum(study.unpriced.values()):
        lines.append(f"{count(left_out, 'bill')} could not be priced, and no figure here includes them.")
    return lines


def revenue_sections(study: Study) -> Iterator[Section]:
    total = ["Total", *_costs(study.revenue)]
    by_class = [[humanize(name.lower()), *_costs(change)] for name, change in study.by_class.items()]
    yield Section("Revenue by class", ["Class", *COSTS], by_class, total=total)
    by_charge = [[label, *_costs(change)] for label, change in study.by_charge.items()]
    yield Section("Revenue by charge", ["Charge", *COSTS], by_charge, total=total)


def histogram_section(study: Study) -> Section:
    rows = [
        [label, f"{customers:,}", f"{format_number(Fraction(customers * 100, study.customers), least=1, most=1)}%"]
        for label, customers in study.histogram
    ]
    return Section("Customers by the change in their average bill", ["Change", "Customers", "Share"], rows)


def customer_sections(study: Study, *, public: bool = False) -> Iterator[Section]:
    """A public report names no account."""
    typical = [[bill.connection, bill.use, f"{bill.gallons:,}", *_costs(bill.cost)] for bill in study.typical]
    note = "Real bills of each class's commonest connection. One bill in ten is below Low, and one above High."
    yield Section("Typical bills", ["Connection", "Use", "Gallons", *COSTS], typical, 2, note)
    for measure, customers in (("dollars", study.most_dollars), ("percent", study.most_percent)):
        header, rows = ["Account", "Class", "Gallons", *COSTS], list(map(_average_bill, customers))
        hidden = int(public)
        title, note = f"Hit hardest, in {measure}", "Each customer's average bill."
        yield Section(title, header[hidden:], [row[hidden:] for row in rows], 2 - hidden, note)
    if study.unpriced:
        yield Section(
            "Bills left out", ["Why", "Bills"], [[why, f"{bills:,}"] for why, bills in study.unpriced.items()]
        )


def _average_bill(customer: Customer) -> list[str]:
    gallons, before, after = (round_half_up(total, customer.bills) for total in (customer.gallons, *customer.cost))
    return [customer.number, humanize(customer.customer_class.lower()), f"{gallons:,}", *_costs(Change(before, after))]
