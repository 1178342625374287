"""Matching what people type against fixed lists, and counting in sentences."""

import re
import unicodedata
from collections.abc import Iterable

from .errors import BadValue

_GAPS = re.compile(r"[\s_-]+")
_NOT_SEARCHED = re.compile(r"[^\w\s]")
_PLUS = re.compile(r"_?(\+|&|(?<=_)and(?=_))_?")


def slug(text: str) -> str:
    """`Multi-Family` and `multi family` are both `multi_family`; `Water & Sewer` is `water+sewer`."""
    return _PLUS.sub("+", _GAPS.sub("_", text.strip().casefold()))


def parse_choice(text: str, choices: Iterable[str]) -> str:
    known = list(choices)
    if text in known:
        return text
    wanted = slug(text)
    for choice in known:
        if slug(choice) == wanted:
            return choice
    raise BadValue(f"'{text}' is not one of: {', '.join(known)}")


def humanize(name: str) -> str:
    text = name.replace("_", " ")
    return text[:1].upper() + text[1:]


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def spell_services(services: str) -> str:
    return humanize(services.replace("+", " and "))


def fold(text: str) -> str:
    """For searching: small letters with no accents or punctuation, so `(912) 555-0100` holds `5550100`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(_NOT_SEARCHED.sub("", re.sub(r"(?<=\d)\) ", "", letters)).split())
