"""A connection's details, checked against what its tariff asks for."""

from collections.abc import Mapping
from typing import Any

from core.errors import BadValue, Refusal
from tariffs.rating.inputs import STANDARD_INPUTS, format_input, parse_input
from tariffs.rating.tariff import Rates

LONGEST_DETAIL = 80


def tidy_detail(rates: Rates, name: str, text: str) -> str:
    """The one spelling of a value that is stored: `Water & Sewer` becomes `water+sewer`."""
    if len(text) > LONGEST_DETAIL:
        raise BadValue(f"it is longer than {LONGEST_DETAIL} characters")
    spec = rates.inputs[name]
    return format_input(spec, parse_input(spec, text))


def connection_fields(details: Mapping[str, str]) -> dict[str, Any]:
    """From the tariff's names for a connection's inputs to the model's fields."""
    return {
        "customer_class": details["class"],
        "services": details["services"],
        "area": details.get("area", ""),
        "units": int(details.get("units", 1)),
        "line_size": details.get("meter_size", ""),
        "inputs": {name: value for name, value in details.items() if name not in STANDARD_INPUTS},
    }


def checked_fields(rates: Rates, details: Mapping[str, str]) -> dict[str, Any]:
    tidy = {}
    for name, text in details.items():
        if name not in rates.inputs:
            raise Refusal(f"{rates.name} has no input named {name}.")
        try:
            if text:
                tidy[name] = tidy_detail(rates, name, text)
        except BadValue as error:
            raise Refusal(f"{name}: {error}.") from None
    if "class" not in tidy or "services" not in tidy:
        raise Refusal("A connection needs a class and its services.")
    return connection_fields(tidy)
