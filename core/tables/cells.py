"""Parsers for cells of text."""

import re
from collections.abc import Callable

from ..errors import BadValue

LONGEST_IDENTIFIER = 40

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def text_up_to(longest: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if len(text) > longest:
            raise BadValue(f"it is longer than {longest} characters")
        tidy = " ".join(text.split())
        if _CONTROL.search(tidy):
            raise BadValue(f"{text!r} holds a control character")
        return tidy

    return parse


def parse_address(text: str) -> str:
    """Keeps line breaks, which matter on an envelope."""
    return "\n".join(text_up_to(200)(line) for line in text.splitlines() if line.strip())


def parse_identifier(text: str) -> str:
    """An account, meter or check number, kept exactly as written."""
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d+", text):
        raise BadValue(f"'{text}' was shortened by a spreadsheet. Format the column as text and type it again")
    return text_up_to(LONGEST_IDENTIFIER)(text)
