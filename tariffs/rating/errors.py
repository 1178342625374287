from collections.abc import Iterator
from contextlib import contextmanager

from core.errors import Refusal

Place = tuple[str | int, ...]


class NoPrice(Refusal):
    """The tariff gives no price for this connection and period."""


class BadTariff(Refusal):
    """A fault in the tariff itself. `place` is the path of keys that leads to it."""

    def __init__(self, cause: str, place: Place = ()) -> None:
        self.cause, self.place = cause, place
        super().__init__(f"{' > '.join(map(str, place))}: {cause}" if place else cause)


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    try:
        yield
    except BadTariff as fault:
        raise BadTariff(fault.cause, place + fault.place) from None
    except Refusal as refusal:
        raise BadTariff(str(refusal), place) from None
