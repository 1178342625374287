"""Reading JSON strictly. A value that would need guessing at is refused, with the cause."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils.dateparse import parse_datetime
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.parsers import JSONParser

from core.errors import BadValue
from core.numbers import Number, parse_amount
from meters.reads import check_reading

from . import limits

# A double holds this many digits exactly.
_SURE_DIGITS = 15


class BodyParser(JSONParser):
    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            # JSON is UTF-8, whatever charset the header names.
            return super().parse(stream, media_type, {"encoding": "utf-8"})
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None


class Body(serializers.Serializer):
    """Unknown fields are errors, so that a misspelled one doesn't lose what it held."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            raise ValidationError({name[:40]: f"Use only: {', '.join(self.fields)}." for name in unknown[:10]})
        return super().to_internal_value(data)


class Text(serializers.CharField):
    """A meter number sent as a number may have lost its zeros."""

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            raise ValidationError("Give this as text, in quotes.")
        return super().to_internal_value(data)


class Degrees(serializers.FloatField):
    def __init__(self, most: int) -> None:
        super().__init__(min_value=-most, max_value=most, required=False, allow_null=True)

    def to_internal_value(self, data: Any) -> float:
        if isinstance(data, bool | str):
            self.fail("invalid")
        return super().to_internal_value(data)


@extend_schema_field({"oneOf": [{"type": "string", "example": "12500"}, {"type": "number", "minimum": 0}]})
class Figure(serializers.Field):
    """A reading or multiplier, kept exact."""

    def to_internal_value(self, data: Any) -> Number:
        if isinstance(data, bool) or not isinstance(data, str | int | float):
            raise ValidationError("Give a number.")
        text = f"{data:.{_SURE_DIGITS}g}" if isinstance(data, float) else str(data)
        if isinstance(data, float) and (float(text) != data or "e" in text):
            raise ValidationError("Give this number as text, so that no digit is lost.")
        try:
            return check_reading(parse_amount(text), None)
        except BadValue as error:
            raise ValidationError(f"{error}.") from None


class WorkTime(serializers.DateTimeField):
    """When work was done, in the time zone of the context's `now`: the utility's."""

    def to_internal_value(self, value: Any) -> datetime:
        try:
            moment = parse_datetime(value) if isinstance(value, str) else None
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None:
            raise ValidationError("Give the time with its offset from UTC, as in 2026-04-28T09:30:00-04:00.")
        now = self.context["now"]
        if moment > now + limits.CLOCK_AHEAD:
            raise ValidationError(
                f"This is in the future: it is now {now:%Y-%m-%d %H:%M %Z}. Check the device's clock."
            )
        if moment < now - limits.OLDEST_WORK:
            raise ValidationError(f"This is over {limits.OLDEST_WORK.days} days ago. Check the device's clock.")
        return moment.astimezone(now.tzinfo)
