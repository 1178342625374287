"""A version's rules for everything but prices: due dates, fees, shut-offs, meter classes and read checks."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from core.money import Cents, to_cents
from core.numbers import Number, divide
from core.periods import add_months

from .fields import Amount, Day, Days, Money, Part

PaymentMethod = Literal["cash", "check", "cashiers_check", "card", "money_order", "ach"]
FLOW_SIZES: tuple[Number, ...] = (Fraction(5, 8), Fraction(3, 4), 1, Fraction(3, 2), 2, 3, 4, 6)


def _at_most_all(percent: Number) -> Number:
    if percent > 100:
        raise ValueError("a share can't be more than 100")
    return percent


Percent = Annotated[Amount, AfterValidator(_at_most_all)]


class Due(Part):
    days: Days = 30
    day_of_month: Annotated[int, Field(ge=1, le=31)] | None = None

    def date_for(self, bill_date: date) -> date:
        earliest = bill_date + timedelta(self.days)
        if self.day_of_month is None:
            return earliest
        january = date(earliest.year, 1, self.day_of_month)
        due = add_months(january, earliest.month - 1)
        return due if due >= earliest else add_months(january, earliest.month)


class Fee(Part):
    amount: Money
    cite: str


class LateFee(Part):
    percent: Amount = 0
    flat: Money = 0
    grace_days: Days = 0
    fund: str = "fees"
    cite: str

    def on(self, unpaid: Cents) -> Cents:
        return to_cents(divide(unpaid * self.percent, 100 * 100)) + self.flat if unpaid > 0 else 0


class Disconnection(Part):
    days_to_pay: Days
    notice_days: Annotated[int, Field(ge=1, le=366)]
    minimum: Money = 1
    working_days_only: bool = True
    not_before_day_off: bool = False
    state_holidays: str | None = None
    closed_days: list[Day] = []
    fee: Money = 0
    restore_on: Literal["balance", "arrears"] = "balance"
    cite: str

    @model_validator(mode="after")
    def _state_is_known(self) -> Self:
        if self.state_holidays and self.state_holidays not in _calendars().US.subdivisions:
            raise ValueError(f"state_holidays must be a state's two letters, not '{self.state_holidays}'")
        return self

    def day_off(self, day: date) -> str:
        """Why the office is closed that day, or nothing if it is open."""
        if day.weekday() >= 5:
            return f"a {day:%A}"
        if day in self.closed_days:
            return "a day the office is closed"
        return _holidays(self.state_holidays, day.year).get(day, "")

    def barred_day(self, day: date) -> str:
        """Why nobody is shut off that day, or nothing if they may be."""
        if self.working_days_only and (closed := self.day_off(day)):
            return closed
        if self.not_before_day_off and (closed := self.day_off(day + timedelta(1))):
            return f"the day before {closed}"
        return ""

    def first_day(self, *, bill_date: date, notice_date: date) -> date:
        day = max(bill_date + timedelta(self.days_to_pay + 1), notice_date + timedelta(self.notice_days))
        while self.barred_day(day):
            day += timedelta(1)
        return day


def _calendars() -> ModuleType:
    """Loaded on first use: it is slow to import, and pricing never needs it."""
    return import_module("holidays")


@cache
def _holidays(state: str | None, year: int) -> dict[date, str]:
    holidays = _calendars()
    federal = holidays.country_holidays("US", years=year, categories=("government",), language="en_US")
    local = holidays.country_holidays("US", subdiv=state, years=year, language="en_US") if state else {}
    return {**local, **federal}


class ReturnedPayment(Fee):
    methods: list[PaymentMethod] = ["check", "ach"]


class Deposit(Fee):
    classes: list[str]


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


class Payments(Part):
    order: Literal["oldest_first", "current_first"] = "oldest_first"


class Rules(Part):
    due: Due = Due()
    payments: Payments = Payments()
    late_fee: LateFee | None = None
    disconnection: Disconnection | None = None
    returned_payment: ReturnedPayment | None = None
    deposit: Deposit | None = None
    meter_classes: MeterClasses = MeterClasses()
    hydrant_rental: HydrantRental | None = None
    reads: ReadChecks = ReadChecks()
    back_billing: BackBilling | None = None
    leak: Leak | None = None

    def each(self) -> Iterator[tuple[tuple[str, ...], Part]]:
        """Every rule that is set, with its place under `rules`."""
        return (((name,), rule) for name, rule in self if rule)

    def for_classes(self, classes: Iterable[str]) -> "Rules":
        return self

    def check_classes(self, known: list[str]) -> None:
        """No rule differs by class."""
