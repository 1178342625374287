from dataclasses import dataclass
from datetime import date

from core.numbers import Number, format_number


@dataclass(frozen=True)
class Finding:
    """An error leaves some bill without a price, or with two. A warning is a figure worth a second look."""

    is_error: bool
    effective_date: date
    subject: str
    cause: str

    def __str__(self) -> str:
        text = f"{'error' if self.is_error else 'warning'}: {self.effective_date}, {self.subject}: {self.cause}"
        return " ".join(text.split())


def spell_figure(figure: Number, *, like: str = "$0.00") -> str:
    """With the dollar sign and the decimals of the figure it is compared to."""
    places = decimals(like)
    return ("$" if "$" in like else "") + format_number(figure, least=places, most=places)


def decimals(text: str) -> int:
    return max(len(text.partition(".")[2]), 2 if "$" in text else 0)
