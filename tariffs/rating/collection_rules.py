"""The rules for collecting a bill. Each of these may differ by customer class."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from core.money import Cents, to_cents
from core.numbers import Number, divide
from core.periods import add_months
from core.words import slug

from .fields import Amount, Days, Money, Part
from .working_days import WorkingDays

LONGEST_HEADING, LONGEST_TEXT = 60, 3000


def _at_most_all(percent: Number) -> Number:
    if percent > 100:
        raise ValueError("a share can't be more than 100")
    return percent


Percent = Annotated[Amount, AfterValidator(_at_most_all)]


class Due(WorkingDays):
    days: Days = 30
    day_of_month: Annotated[int, Field(ge=1, le=31)] | None = None
    next_working_day: bool = False
    cite: str = ""

    def date_for(self, bill_date: date) -> date:
        due = earliest = bill_date + timedelta(self.days)
        if self.day_of_month is not None:
            january = date(earliest.year, 1, self.day_of_month)
            if (due := add_months(january, earliest.month - 1)) < earliest:
                due = add_months(january, earliest.month)
        return self.working_day_from(due) if self.next_working_day else due


class Payments(Part):
    order: Literal["oldest_first", "current_first"] = "oldest_first"
    cite: str = ""


class LateFee(Part):
    percent: Amount = 0
    flat: Money = 0
    minimum: Money = 0
    maximum: Money | None = None
    grace_days: Days = 0
    monthly: bool = False
    # What the later months bear, in place of the first month's fee.
    monthly_percent: Percent | None = None
    compound: bool = False
    most_times: Annotated[int, Field(ge=2, le=120)] | None = None
    fund: str = "fees"
    cite: str

    @field_validator("maximum")
    @classmethod
    def _not_below_the_least(cls, most: Cents | None, info: ValidationInfo) -> Cents | None:
        if most is not None and most < info.data.get("minimum", 0):
            raise ValueError("the most that a fee can be is less than the least")
        return most

    @model_validator(mode="after")
    def _later_months_need_a_monthly_fee(self) -> Self:
        if not self.repeats and (self.compound or self.most_times):
            raise ValueError("compound and most_times are for a fee that repeats. Add `monthly: true`")
        return self

    @property
    def repeats(self) -> bool:
        return self.monthly or bool(self.monthly_percent)

    def on(self, unpaid: Cents, *, share_of_flat: Number = 1) -> Cents:
        if unpaid <= 0:
            return 0
        cents = _percent_of(unpaid, self.percent) + to_cents(divide(self.flat * share_of_flat, 100))
        return self._capped(max(cents, self.minimum))

    def again_on(self, unpaid: Cents) -> Cents:
        """For each month after the first."""
        if self.monthly_percent is None:
            return self.on(unpaid) if self.monthly else 0
        return self._capped(_percent_of(max(unpaid, 0), self.monthly_percent))

    def _capped(self, cents: Cents) -> Cents:
        return cents if self.maximum is None else min(cents, self.maximum)


def _percent_of(cents: Cents, percent: Number) -> Cents:
    return to_cents(divide(cents * percent, 100 * 100))


class Disconnection(WorkingDays):
    days_to_pay: Days
    counted_from: Literal["bill_date", "due_date"] = "bill_date"
    notice_days: Annotated[int, Field(ge=1, le=366)]
    notice_in_working_days: bool = False
    minimum: Money = 1
    working_days_only: bool = True
    not_before_day_off: bool = False
    fee: Money = 0
    restore_on: Literal["balance", "arrears"] = "balance"
    cite: str

    def barred_day(self, day: date) -> str:
        """Why nobody is shut off that day, or nothing if they may be."""
        if self.working_days_only and (closed := self.day_off(day)):
            return closed
        if self.not_before_day_off and (closed := self.day_off(day + timedelta(1))):
            return f"the day before {closed}"
        return ""

    def first_day(self, *, bill_date: date, notice_date: date, due_date: date | None = None) -> date:
        # A notice never comes before the due date, so that stands in for one that isn't given.
        start = (due_date or notice_date) if self.counted_from == "due_date" else bill_date
        if self.notice_in_working_days:
            run_out = self.working_days_after(notice_date, self.notice_days)
        else:
            run_out = notice_date + timedelta(self.notice_days)
        day = max(start + timedelta(self.days_to_pay + 1), run_out)
        while self.barred_day(day):
            day += timedelta(1)
        return day


Heading = Annotated[str, Field(max_length=LONGEST_HEADING)]
Text = Annotated[str, Field(max_length=LONGEST_TEXT)]


class NoticeRule(Part):
    """`heading` and `text` are for a notice that threatens a shut-off, and the `past_due_` ones for any other."""

    heading: Heading = ""
    text: Text = ""
    past_due_heading: Heading = ""
    past_due_text: Text = ""
    copy_to_occupant: bool = False
    cite: str = ""


class Deposit(Part):
    amount: Money = 0
    # None: every class.
    classes: list[str] | None = None
    interest_percent: Percent = 0
    interest_after_days: Days = 0
    interest_paid: Literal["yearly", "with_deposit"] = "yearly"
    return_after_months: Annotated[int, Field(ge=1, le=120)] | None = None
    late_payments_allowed: Annotated[int, Field(ge=0, le=120)] = 0
    cite: str

    def asked_of(self, customer_class: str) -> Cents:
        return self.amount if self.classes is None or slug(customer_class) in map(slug, self.classes) else 0
