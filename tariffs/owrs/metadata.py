"""An OWRS file's `metadata`: whose rates they are, from when, how often and in what unit."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.errors import BadValue
from core.periods import YEARS, parse_date
from core.volumes import parse_unit

from ..rating.errors import BadTariff
from .faults import Faults, Weight

_PERIODS = {
    "monthly": r"month(ly)?|every(one|1)?month",
    "bimonthly": r"bimonth(ly)?|(every)?(two|2|other)month(s|ly)?",
    "quarterly": r"quarter(ly)?|trimonthly|(every)?(three|3)month(s|ly)?",
    "semiannual": r"(semi|bi)annual(ly)?|halfyearly|(every)?(six|6)month(s|ly)?",
    "annual": r"annual(ly)?|year(ly)?",
}
_UNITS = {
    "kiloliters": r"kilolit(re|er)s?|kl|m3|m³|cubicmet(re|er)s?",
    "acre_feet": r"af|acref(ee|oo)?t",
    "kgal": r"kgal(lon)?s?|kilogallons?|tgal|thousandgal",
    "ccf": r"(ccf|hcf)s?|100cf|",
}


@dataclass(frozen=True)
class Metadata:
    utility: str
    effective_date: date
    settings: dict[str, str]


def read_metadata(metadata: Any, faults: Faults) -> Metadata:
    """A date or frequency that can't be read stops publishing, but not a quote for one standard period."""
    if not isinstance(metadata, dict):
        metadata = {}

    def text(key: str) -> str:
        value = metadata.get(key, "")
        return " ".join(map(str, value if isinstance(value, list) else str(value).split()))[:200]

    try:
        effective = parse_date(text("effective_date"))
    except BadValue as error:
        effective = date(YEARS[0], 1, 1)
        cause = str(error) if text("effective_date") else "this key is required"
        faults.add(Weight.STOP, ("metadata", "effective_date"), cause)
    period = _match(_PERIODS, text("bill_frequency"))
    if period is None:
        faults.add(Weight.STOP, ("metadata", "bill_frequency"), f"it must be one of: {', '.join(_PERIODS)}")
    try:
        unit = _match(_UNITS, text("bill_unit")) or parse_unit(text("bill_unit"))
    except BadValue as error:
        raise BadTariff(f"{error}, kiloliters, acre_feet", ("metadata", "bill_unit")) from None
    return Metadata(text("utility_name"), effective, {"period": period or "monthly", "unit": unit})


def _match(forms: dict[str, str], text: str) -> str | None:
    letters = "".join(filter(str.isalnum, text.lower()))
    return next((name for name, form in forms.items() if re.fullmatch(form, letters)), None)
