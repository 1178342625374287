"""Pricing one made-up or remembered bill, and bills from an earlier system that a tariff must go on matching."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from core.errors import BadValue, Refusal
from core.money import Cents, dollars, parse_money, plain
from core.numbers import format_number, parse_amount
from core.periods import Period, parse_date
from core.words import spell_services

from .rating.months import parse_month
from .rating.pricing import PricedService, Service, price_service
from .rating.tariff import Rates
from .rating.units import ON_A_BILL

# Besides the tariff's inputs. `usage` and `deducted` are in its unit.
FACTS = ("usage", "deducted", "month", "start", "end")


def price_sample(rates: Rates, facts: Mapping[str, str], *, rates_date: date) -> PricedService:
    """With no dates of its own, it is one standard period under the version in force on `rates_date`."""
    inputs: dict[str, Any] = {name: text for name, text in facts.items() if name not in FACTS}
    if facts.get("start") and facts.get("end"):
        period = Period(parse_date(facts["start"]), parse_date(facts["end"]))
    elif facts.get("start") or facts.get("end"):
        raise BadValue("give both of the period's dates, or neither")
    else:
        version = rates.version_on(rates_date)
        rates = Rates(code=rates.code, name=rates.name, versions=[version])
        period = Period(rates_date, rates_date + timedelta(version.settings.days))
        if facts.get("month"):
            inputs["month"] = parse_month(facts["month"])
    usage = parse_amount(facts["usage"]) if facts.get("usage") else None
    service = Service(period, inputs, usage, metered=usage is not None)
    return price_service(rates, service, bill_date=period.end, deducted=parse_amount(facts.get("deducted") or "0"))


class KnownBill(NamedTuple):
    facts: dict[str, str]
    total: Cents
    rates_date: date
    note: str = ""
    # What these rates gave when someone published them in spite of the difference.
    accepted: Cents | None = None

    def describe(self, unit: str) -> str:
        use = (
            f"{format_number(parse_amount(self.facts['usage']), commas=True)} {ON_A_BILL[unit]}"
            if self.facts.get("usage")
            else "no meter"
        )
        return ", ".join(filter(None, [self.note, spell_services(self.facts.get("class", "")), use]))

    def as_written(self) -> dict[str, Any]:
        accepted = "" if self.accepted is None else plain(self.accepted)
        written = {
            "note": self.note,
            "rates_of": self.rates_date.isoformat(),
            "total": plain(self.total),
            "accepted": accepted,
        }
        return {key: text for key, text in written.items() if text} | {"for": self.facts}


def read_known_bill(written: Any) -> KnownBill:
    keys = "rates_of, total, for, and perhaps note and accepted"
    if not isinstance(written, dict) or not {"rates_of", "total", "for"} <= written.keys() <= {
        "rates_of",
        "total",
        "for",
        "note",
        "accepted",
    }:
        raise BadValue(f"an old bill has {keys}")
    facts, texts = written["for"], [text for key, text in written.items() if key != "for"]
    if not isinstance(facts, dict) or not all(
        isinstance(text, str) and len(text) <= 200 for text in (*texts, *facts.values())
    ):
        raise BadValue("each of an old bill's keys has one short value, and `for` has keys of its own")
    parse_amount(facts.get("usage") or "0")
    accepted = parse_money(written["accepted"]) if "accepted" in written else None
    return KnownBill(
        facts, parse_money(written["total"]), parse_date(written["rates_of"]), written.get("note", ""), accepted
    )


class Trial(NamedTuple):
    bill: KnownBill
    ours: Cents | None
    # Why there is no price.
    refusal: str = ""

    @property
    def matches(self) -> bool:
        return self.ours == self.bill.total

    @property
    def passes(self) -> bool:
        return self.matches or (self.ours is not None and self.ours == self.bill.accepted)

    @property
    def outcome(self) -> str:
        if self.ours is None:
            return f"No price: {self.refusal}"
        difference = self.ours - self.bill.total
        return f"{dollars(abs(difference))} {'more' if difference > 0 else 'less'}" if difference else "Matches"

    def spell(self, unit: str) -> str:
        ours = self.outcome if self.ours is None else f"These rates give {dollars(self.ours)}"
        return f"The old bill for {self.bill.describe(unit)} was {dollars(self.bill.total)}. {ours}."


def try_bill(rates: Rates, bill: KnownBill) -> Trial:
    try:
        return Trial(bill, price_sample(rates, bill.facts, rates_date=bill.rates_date).total)
    except Refusal as refusal:
        return Trial(bill, None, str(refusal))
