"""A version's rules for everything but prices: due dates, fees, shut-offs, meter classes and read checks."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from core.money import Cents
from core.numbers import Number
from core.words import parse_choice, slug

from .collection_rules import Deposit as Deposit
from .collection_rules import Disconnection as Disconnection
from .collection_rules import Due as Due
from .collection_rules import LateFee as LateFee
from .collection_rules import NoticeRule
from .collection_rules import Payments as Payments
from .collection_rules import Percent as Percent
from .errors import at
from .fields import Amount, Days, Money, Part

PaymentMethod = Literal["cash", "check", "cashiers_check", "card", "money_order", "ach"]
FLOW_SIZES: tuple[Number, ...] = (Fraction(5, 8), Fraction(3, 4), 1, Fraction(3, 2), 2, 3, 4, 6)

# Under `by_class`, in place of a rule or one of its keys: the class has none.
NONE = "none"

# The rules that may differ by class. Where an account's classes disagree, it gets the one that ranks highest here.
_GENTLENESS: dict[str, Callable[[Any], tuple[object, ...]]] = {
    "due": lambda rule: (rule.days + 15 * bool(rule.day_of_month), rule.day_of_month or 0, rule.next_working_day),
    "payments": lambda rule: (rule.order == "current_first",),
    "late_fee": lambda rule: (False, -rule.on(100_00), not rule.repeats, rule.grace_days) if rule else (True,),
    "disconnection": lambda rule: (
        (False, rule.days_to_pay + 15 * (rule.counted_from == "due_date"), rule.notice_days) if rule else (True,)
    ),
    "notice": lambda rule: (rule.copy_to_occupant, len(rule.text)),
    "deposit": lambda rule: (True, rule.interest_percent, -(rule.return_after_months or 999)) if rule else (False,),
}
# A class that states the first key doesn't inherit the others: "30 days" is not also "on the 15th".
_DISPLACES = {
    ("due", "days"): ["day_of_month"],
    ("late_fee", "percent"): ["flat"],
    ("late_fee", "flat"): ["percent"],
    ("late_fee", "monthly"): ["monthly_percent", "compound", "most_times"],
    ("deposit", "amount"): ["classes"],
}


class Fee(Part):
    amount: Money
    cite: str


class ReturnedPayment(Fee):
    methods: list[PaymentMethod] = ["check", "ach"]


class MeterClasses(Part):
    inactive_after_months: Days | None = None
    canceled_after_months: Days | None = None
    reconnection_fee: Money = 0
    line_extension_months: Days = 0
    line_extension_fee: Money = 0
    cite: str = ""


class HydrantRental(Part):
    access_fee: Money = 0
    backflow_fee: Money = 0
    deposit: Money = 0
    deposit_methods: list[PaymentMethod] = list(get_args(PaymentMethod))
    late_fee_per_day: Money = 0
    # A short rental pays one whole minimum, and gets its whole allowance.
    whole_minimum: bool = True
    cite: str


class ReadChecks(Part):
    high_use_times: Amount = 5
    high_use_gallons: Amount = 25_000
    high_use_periods: Annotated[int, Field(ge=1, le=12)] = 3
    estimates_in_a_row: Annotated[int, Field(ge=0, le=11)] = 2
    # Gallons a minute, for each of FLOW_SIZES.
    greatest_flows: Annotated[list[Amount], Field(min_length=8, max_length=8)] = [20, 30, 50, 100, 160, 500, 1250, 2500]

    def greatest_flow(self, size: Number) -> Number | None:
        return next((flow for up_to, flow in zip(FLOW_SIZES, self.greatest_flows, strict=True) if size <= up_to), None)


class BackBilling(Part):
    months: Annotated[int, Field(ge=1, le=1200)]
    cite: str


class Leak(Part):
    method: Literal["gallons", "dollars", "lowest_rate"] = "gallons"
    normal_periods: Annotated[int, Field(ge=1, le=24)] = 6
    water_percent: Percent = 50
    sewer_percent: Percent = 100
    sewer_percent_if_drained: Percent = 0
    cap_times_normal: Amount = 0
    round_up_to: Amount = 1
    least_percent_over: Amount = 0
    bills: Annotated[int, Field(ge=1, le=12)] = 1
    months_between: Annotated[int, Field(ge=0, le=1200)] = 12
    cite: str


class _FilledIn(dict[str, Any]):
    """Pydantic may run the validator of a model that holds itself twice, and the second run must add nothing."""


class Rules(Part):
    due: Due = Due()
    payments: Payments = Payments()
    late_fee: LateFee | None = None
    disconnection: Disconnection | None = None
    notice: NoticeRule = NoticeRule()
    returned_payment: ReturnedPayment | None = None
    deposit: Deposit | None = None
    meter_classes: MeterClasses = MeterClasses()
    hydrant_rental: HydrantRental | None = None
    reads: ReadChecks = ReadChecks()
    back_billing: BackBilling | None = None
    leak: Leak | None = None
    # Written as what differs for the class, and held whole.
    by_class: dict[str, "Rules"] = {}

    @model_validator(mode="wrap")
    @classmethod
    def _fill_in_each_class(cls, written: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(written, dict) or isinstance(written, _FilledIn):
            return validate(written)
        general = {name: rule for name, rule in written.items() if name != "by_class"}
        # Alone first, so that a fault in it is not laid to a class that only inherits it.
        validate(general)
        by_class = written.get("by_class", {})
        calendar = _calendar_in(general)
        if isinstance(by_class, dict):
            if len(set(map(slug, by_class))) < len(by_class):
                raise ValueError("by_class names one class twice")
            by_class = {name: _for_class(general, name, own, calendar) for name, own in by_class.items()}
        return validate(_FilledIn(_with_calendar(general, calendar), by_class=by_class))

    def each(self) -> Iterator[tuple[tuple[str, ...], Part]]:
        """Every rule that is set, with its place under `rules`."""
        yield from (((name,), rule) for name, rule in self if isinstance(rule, Part))
        for name, rules in self.by_class.items():
            yield from ((("by_class", name, *place), rule) for place, rule in rules.each())

    def for_classes(self, classes: Iterable[str]) -> "Rules":
        """An account with connections of several classes gets the gentlest of each rule."""
        if not self.by_class:
            return self
        own = {slug(name): rules for name, rules in self.by_class.items()}
        found = [own.get(name, self) for name in sorted(set(map(slug, classes)))] or [self]
        if all(rules is found[0] for rules in found):
            return found[0]
        gentlest = {name: max((getattr(one, name) for one in found), key=rank) for name, rank in _GENTLENESS.items()}
        return self.model_copy(update=gentlest)

    def deposit_for(self, classes: Iterable[str]) -> Cents:
        """The most that is asked of any of these classes."""
        rules = ((name, self.for_classes([name]).deposit) for name in classes)
        return max((rule.asked_of(name) for name, rule in rules if rule), default=0)

    def check_classes(self, known: list[str]) -> None:
        """A misspelt class would quietly get everyone else's rules. A tariff that lists none takes any."""
        for name in self.by_class if known else ():
            with at("rules", "by_class", name):
                parse_choice(name, known)


def _calendar_in(rules: dict[str, Any]) -> dict[str, Any]:
    """The office has one calendar, whether it is written under `due` or under `disconnection`."""
    due, off = rules.get("due") or {}, rules.get("disconnection") or {}
    calendar = {
        "state_holidays": off.get("state_holidays") or due.get("state_holidays"),
        "closed_days": list(dict.fromkeys([*off.get("closed_days", []), *due.get("closed_days", [])])),
    }
    if due.get("state_holidays") not in (None, calendar["state_holidays"]):
        raise ValueError("due and disconnection name different states under state_holidays")
    return {key: value for key, value in calendar.items() if value}


def _with_calendar(rules: dict[str, Any], calendar: dict[str, Any]) -> dict[str, Any]:
    dated = {"due": rules.get("due", {}), "disconnection": rules.get("disconnection")}
    return rules | {name: rule | calendar for name, rule in dated.items() if isinstance(rule, dict)}


def _for_class(general: dict[str, Any], customer_class: str, own: Any, calendar: dict[str, Any]) -> Any:
    if not isinstance(own, dict):
        return own
    rules = dict(general)
    for name, rule in own.items():
        if name not in _GENTLENESS:
            raise ValueError(f"'{name}' can't differ for {customer_class}. These can: {', '.join(_GENTLENESS)}")
        if isinstance(rule, dict):
            displaced = {other for key in rule for other in _DISPLACES.get((name, key), ())}
            inherited = {key: value for key, value in (general.get(name) or {}).items() if key not in displaced}
            rules[name] = inherited | rule
            for key in [key for key, value in rule.items() if value == NONE]:
                del rules[name][key]
        elif rule == NONE:
            rules.pop(name, None)
        else:
            rules[name] = rule
    return _with_calendar(rules, calendar)
