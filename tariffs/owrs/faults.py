from dataclasses import dataclass, field
from enum import Enum, auto

from ..rating.errors import Place


class Weight(Enum):
    WARNING = auto()
    # Some connections have no price. The rest are billed.
    GAP = auto()
    # The specification's calculator prices the class, so a quote does too, but nobody should be billed by it.
    DOUBT = auto()
    # The file can be quoted from, but not published.
    STOP = auto()


@dataclass(frozen=True)
class Fault:
    weight: Weight
    place: Place
    cause: str


class Unsound(Exception):
    def __init__(self, place: Place, cause: str) -> None:
        self.place, self.cause = place, cause
        super().__init__(cause)


class Broken(Unsound):
    """A part of the file that can't be priced. In a table, it spoils only its own row."""


class Unusable(Unsound):
    """Spoils the whole class, wherever it is met: going on with other rows could take exponential time."""


@dataclass
class Faults:
    found: list[Fault] = field(default_factory=list)

    def add(self, weight: Weight, place: Place, cause: str) -> None:
        self.found.append(Fault(weight, place, cause))
