"""The kinds of value in a tariff. Each arrives as text, so no figure passes through a float."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from core.errors import BadValue
from core.money import parse_money
from core.numbers import Number, parse_amount
from core.periods import parse_date

from .months import DayOfYear, parse_day_of_year, parse_month


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _read_with(parse: Callable[[str], object]) -> PlainValidator:
    def validate(text: object) -> object:
        if not isinstance(text, str):
            raise ValueError("a single value belongs here")
        try:
            return parse(text)
        except BadValue as error:
            raise ValueError(str(error)) from None

    return PlainValidator(validate)


def _fee(text: str) -> int:
    parse_amount(text)
    return parse_money(text)


Amount = Annotated[Number, _read_with(parse_amount)]
Money = Annotated[int, _read_with(_fee)]
Day = Annotated[date, _read_with(parse_date)]
Month = Annotated[int, _read_with(parse_month), BeforeValidator(str)]
FirstDay = Annotated[DayOfYear, _read_with(parse_day_of_year)]
Days = Annotated[int, Field(ge=0, le=1000)]
OneOrMore = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
