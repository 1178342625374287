"""Account and meter numbers are text, and a spreadsheet that takes them for numbers drops their zeros."""

from collections.abc import Iterable
from functools import cached_property

from .models import Account


class NearMisses:
    def __init__(self, numbers: Iterable[str]) -> None:
        self._numbers = numbers

    @cached_property
    def _by_bare_form(self) -> dict[str, str]:
        return {_bare(number): number for number in self._numbers}

    def hint(self, number: str) -> str:
        near = self._by_bare_form.get(_bare(number))
        return f", but there is {near}. Leading zeros and capitals matter; format the column as text" if near else ""


def _bare(number: str) -> str:
    return number.casefold().lstrip("0")


def next_account_number() -> str:
    """One more than the highest all-digit number, at its width. The unique index settles a race."""
    numbers = [n for n in Account.objects.values_list("number", flat=True) if n.isascii() and n.isdigit()]
    highest = max(numbers, key=int, default="100000")
    return str(int(highest) + 1).zfill(len(highest))
