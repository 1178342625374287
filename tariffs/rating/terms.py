"""The shape of one tariff version, as it is written in a file and stored in the database."""

from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from core.numbers import Number, divide, nearest
from core.words import humanize

from .errors import BadTariff
from .fields import Amount, Days, FirstDay, Month, OneOrMore, Part
from .funds import SHARED, Fund
from .months import in_season_order
from .rules import Rules
from .units import Unit

# Nested dicts and lists whose leaves are all text.
Document = dict[str, Any]

When = dict[str, OneOrMore]
Rounding = Literal["exact", "down", "up", "nearest"]

# months, days, shortest and longest standard period, the word on a bill
_PERIODS = {
    "monthly": (1, 30, 25, 35, "month"),
    "bimonthly": (2, 61, 53, 68, "2 months"),
    "quarterly": (3, 91, 81, 101, "quarter"),
    "semiannual": (6, 182, 170, 195, "6 months"),
    "annual": (12, 365, 350, 380, "year"),
}


class Settings(Part):
    period: Literal["monthly", "bimonthly", "quarterly", "semiannual", "annual"] = "monthly"
    standard_days: tuple[Days, Days] | None = None
    prorate_over: Annotated[int, Field(ge=1, le=366)] | None = None
    unit: Unit = "gallons"
    partial_units: Literal[Rounding, "carry"] = "exact"
    rate_change: Literal["split", "bill_date"] = "split"

    @model_validator(mode="after")
    def _standard_days_run_forward(self) -> Self:
        if self.shortest > self.longest:
            raise ValueError("standard_days gives the shortest standard period, then the longest")
        return self

    @property
    def months(self) -> int:
        return _PERIODS[self.period][0]

    @property
    def days(self) -> int:
        return self.prorate_over or _PERIODS[self.period][1]

    @property
    def shortest(self) -> int:
        return self.standard_days[0] if self.standard_days else _PERIODS[self.period][2]

    @property
    def longest(self) -> int:
        return self.standard_days[1] if self.standard_days else _PERIODS[self.period][3]

    @property
    def period_name(self) -> str:
        return _PERIODS[self.period][4]

    def bills_in(self, months: int) -> int:
        return max(1, nearest(divide(months, self.months)))

    def scale(self, days: int) -> Number:
        return 1 if self.shortest <= days <= self.longest else Fraction(days, self.days)


class Input(Part):
    type: Literal["text", "number", "count", "month", "size", "past_use", "purchased_cost", "season"] = "text"
    label: str = ""
    choices: list[str] = []
    # What a size or a number may be instead of a figure, as in `hydrant`.
    words: list[str] = []
    default: str | None = None
    # What is the customer's, such as a senior's discount or their winter's use, doesn't pass to the next occupant.
    follows: Literal["premises", "customer"] = "premises"
    system: str | None = None

    months: list[Month] = []
    # The month of the first bill that goes by a season just ended.
    starts: Month | None = None
    fewest: Annotated[int, Field(ge=1, le=12)] = 1
    net_of_deducts: bool = False

    begins: dict[str, FirstDay] = {}
    by: Literal["days", "middle_day", "bill_date"] | None = None

    def title(self, name: str) -> str:
        """A customer's mark is called by its label, which may be one that no name can spell, as 65+ is."""
        return humanize(self.label if self.label and self.choices and self.follows == "customer" else name)

    @field_validator("months")
    @classmethod
    def _in_order(cls, months: list[int]) -> list[int]:
        return in_season_order(months) if months else months

    @model_validator(mode="after")
    def _has_the_keys_of_its_type(self) -> Self:
        if (self.type == "past_use") != bool(self.months):
            raise ValueError("months belongs on every past_use input, and on no other")
        if self.type == "season" and len(set(self.begins.values())) < max(2, len(self.begins)):
            raise ValueError("begins names two or more seasons, each with a first day of its own")
        others = set().union(*_KEYS_OF_TYPE.values()) - _KEYS_OF_TYPE.get(self.type, set())
        if stray := sorted(self.model_fields_set & others):
            raise ValueError(f"{stray[0]} has no meaning in a {self.type} input")
        if self.type == "past_use" and self.by == "days":
            raise ValueError("past use goes by middle_day or bill_date")
        if self.starts in self.months and len(self.months) < 12:
            raise ValueError("a new average can't start in one of the months that it is taken from")
        return self


_KEYS_OF_TYPE = {"past_use": {"starts", "fewest", "net_of_deducts", "by"}, "season": {"begins", "by"}}


class Block(Part):
    rate: str
    up_to: str | None = None
    label: str | None = None


_BY_VOLUME = {"per", "assumed", "partial_units", "after_included", "net_of_deducts"}
_KEYS_OF_KIND = {
    "fixed": {"times", "every", "includes", "in_advance"},
    "formula": {"net_of_deducts"},
    "rate": _BY_VOLUME,
    "blocks": {*_BY_VOLUME, "edges_times"},
    "share": {"of"},
    "minimum": {"of", "times", "every"},
    "credit": {"above"},
}
_NEEDED = {"share": "of", "minimum": "of", "credit": "above"}


class Charge(Part):
    label: str
    fund: str
    cite: Annotated[str, Field(min_length=1)]
    when: When = {}
    unless: When = {}
    once_per: Literal["connection", "account"] = "connection"

    fixed: str | None = None
    formula: str | None = None
    rate: str | None = None
    blocks: str | list[Block] | None = None
    share: str | None = None
    minimum: str | None = None
    credit: str | None = None

    times: str = "1"
    every: Literal["period", "day", "month", "year"] = "period"
    includes: str | None = None
    in_advance: bool = False
    after_included: bool = False
    net_of_deducts: bool = False
    partial_units: Rounding | None = None
    per: Amount = 1
    assumed: str | None = None
    edges_times: str = "1"
    of: OneOrMore = []
    above: str | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = self.model_fields_set & _KEYS_OF_KIND.keys()
        if len(kinds) != 1:
            raise ValueError(f"a charge needs exactly one of: {', '.join(_KEYS_OF_KIND)}")
        kind = kinds.pop()
        others = set().union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[kind]
        if stray := sorted(self.model_fields_set & others):
            raise ValueError(f"{stray[0]} has no meaning in a {kind} charge")
        if kind in _NEEDED and not getattr(self, _NEEDED[kind]):
            raise ValueError(f"a {kind} needs `{_NEEDED[kind]}`")
        if self.fund == SHARED and kind != "share":
            raise ValueError(f"only a share of other charges can have `fund: {SHARED}`")
        if not self.per:
            raise ValueError("per must be more than zero")
        return self

    @property
    def by_volume(self) -> bool:
        return self.rate is not None or self.blocks is not None


class Case(Part):
    """A situation that the tariff refuses to price, or prices and flags for review."""

    when: When
    unless: When = {}
    reason: str


class Terms(Part):
    settings: Settings = Settings()
    inputs: dict[str, Input] = {}
    funds: dict[str, Fund] = {}
    sections: dict[str, str] = {}
    values: dict[str, str] = {}
    tables: dict[str, list[list[OneOrMore]]] = {}
    charges: dict[str, Charge] = {}
    refusals: dict[str, Case] = {}
    flags: dict[str, Case] = {}
    rules: Rules = Rules()


_CAUSES = {
    "extra_forbidden": "no such key is known here",
    "missing": "this key is required",
    "model_type": "keys and values belong here",
    "dict_type": "keys and values belong here",
    "list_type": "a list belongs here",
    "string_type": "a single value belongs here",
    "bool_parsing": "write true or false",
}


def parse_terms(document: Document) -> Terms:
    try:
        return Terms.model_validate(document)
    except ValidationError as invalid:
        # A misspelt key is the cause of the missing one beside it; the deepest error is the most exact.
        error = max(invalid.errors(), key=lambda e: (e["type"] == "extra_forbidden", len(e["loc"])))
        cause = _CAUSES.get(error["type"]) or error["msg"].removeprefix("Value error, ")
        if error["type"] == "literal_error":
            cause = f"{error['input']!r} is not a choice here. Write {error['ctx']['expected']}"
        raise BadTariff(cause, tuple(key for key in error["loc"] if key not in ("str", "list[Block]"))) from None
