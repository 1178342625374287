"""The facts about a connection that a tariff may ask for."""

from collections.abc import Mapping

from core.numbers import Number, format_number, parse_amount, parse_count
from core.sizes import format_size, parse_size
from core.words import parse_choice, slug

from .months import month_named, parse_month
from .prorating import Own, bare
from .terms import Input

__all__ = [
    "MEASURED",
    "STANDARD_INPUTS",
    "Inputs",
    "Value",
    "find_word",
    "format_input",
    "month_named",
    "parse_figures",
    "parse_input",
]

Value = Number | Own | str | tuple[Number, ...] | None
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
    "month": Input(type="month"),
}
# The engine's too, unless a tariff has a name of its own like it.
DEDUCT_METER = "deduct_meter"
YES_OR_NO = Input(choices=["yes", "no"], default="no")


# Spreadsheets and YAML readers turn one spelling into the other.
_SAME = {"yes": "true", "true": "yes", "no": "false", "false": "no"}


def find_word(words: list[str], text: str) -> str | None:
    return next((word for word in words if slug(word) == slug(text)), None)


def parse_figures(text: str) -> tuple[Number, ...]:
    return tuple(parse_amount(figure.rstrip(",;")) for figure in text.split())


def parse_input(spec: Input, text: str) -> Value:
    if spec.words and (word := find_word(spec.words, text)):
        return word
    match spec.type:
        case "text" | "season" if spec.choices:
            if (same := _SAME.get(text.lower())) and not find_word(spec.choices, text):
                text = find_word(spec.choices, same) or text
            return parse_choice(text, spec.choices)
        case "text":
            return text
        case "month":
            return parse_month(text)
        case "count":
            return parse_count(text)
        case "size":
            return parse_size(text)
        case "past_use":
            return parse_figures(text)
        case _:
            return parse_amount(text)


def format_input(spec: Input, value: Value) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, tuple):
        return " ".join(map(format_number, value))
    return format_size(bare(value)) if spec.type == "size" else format_number(bare(value))
