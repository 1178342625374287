from collections.abc import Iterable
from difflib import get_close_matches


class Refusal(Exception):
    """Something that Standpipe won't do, with the cause in words a clerk can act on."""


class BadValue(Refusal):
    """One cell or field that can't be read without guessing."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""
