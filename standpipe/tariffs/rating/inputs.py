"""The facts about a connection that a tariff may ask for."""

from collections.abc import Mapping

from standpipe.core.numbers import Number, format_number, parse_amount, parse_count
from standpipe.core.sizes import format_size, parse_size
from standpipe.core.words import parse_choice

from .terms import Input

Value = Number | str | tuple[Number, ...] | None
Inputs = Mapping[str, Value]

# Every tariff has these, and may restate them to give choices or a default.
STANDARD_INPUTS = {
    "class": Input(),
    "services": Input(),
    "area": Input(),
    "meter_size": Input(type="size"),
    "units": Input(type="count", default="1"),
}

# Worked out by the engine. A tariff can't restate them.
MEASURED = {
    "metered": Input(choices=["yes", "no"]),
    "used": Input(choices=["yes", "no"]),
    "usage": Input(type="number"),
    "days": Input(type="count"),
    "month": Input(type="count"),
}


def parse_input(spec: Input, text: str) -> Value:
    match spec.type:
        case "text":
            return parse_choice(text, spec.choices) if spec.choices else text
        case "count":
            return parse_count(text)
        case "size":
            return parse_size(text)
        case "past_use":
            return tuple(map(parse_amount, text.split()))
        case _:
            return parse_amount(text)


def format_input(spec: Input, value: Value) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, tuple):
        return " ".join(map(format_number, value))
    return format_size(value) if spec.type == "size" else format_number(value)
