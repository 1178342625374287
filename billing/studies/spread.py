"""How a change of rates falls on customers: its histogram, and bills that stand for each class."""

from bisect import bisect_left
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import accumulate, count
from typing import NamedTuple

from core.money import Cents, dollars
from core.words import humanize
from tariffs.rating.terms import Settings

from .past_bills import Alike

MOST_BANDS = 12
# The share of customers at each end who fall in an open-ended band, so that a few large ones don't flatten the rest.
OUTLIERS = Fraction(1, 12)
USES = {"Low": Fraction(1, 10), "Median": Fraction(1, 2), "High": Fraction(9, 10)}


class Change(NamedTuple):
    before: Cents
    after: Cents

    @property
    def difference(self) -> Cents:
        return self.after - self.before

    @property
    def share(self) -> Fraction | None:
        return Fraction(self.difference, self.before) if self.before > 0 else None


class Band(NamedTuple):
    label: str
    customers: int


class Typical(NamedTuple):
    connection: str
    use: str
    gallons: int
    cost: Change


def histogram(changes: list[Cents]) -> list[Band]:
    """Bands of a round width, each from its lower figure up to but not including its upper one."""
    ordered = sorted(changes)
    skipped = int(len(ordered) * OUTLIERS)
    low, high = ordered[skipped], ordered[-1 - skipped]
    if ordered[0] == ordered[-1]:
        return [Band(signed(low), len(ordered))]
    widths = (digit * 10**power for power in count(1) for digit in (1, 2, 5))
    width = next(width for width in widths if high // width - low // width < MOST_BANDS)
    first, last = low // width, high // width
    counts = Counter(min(max(change // width, first - 1), last + 1) for change in ordered)

    def edge(band: int) -> str:
        return signed(band * width).removesuffix(".00" if width >= 100 else "")

    bands = [Band(f"{edge(band)} to {edge(band + 1)}", counts[band]) for band in range(first, last + 1)]
    below, above = Band(f"Under {edge(first)}", counts[first - 1]), Band(f"{edge(last + 1)} or more", counts[last + 1])
    return [below] * bool(below.customers) + bands + [above] * bool(above.customers)


def signed(cents: Cents) -> str:
    return "+" * (cents > 0) + dollars(cents)


def typical_bills(groups: list[Alike], costs: list[Change], settings: Settings) -> list[Typical]:
    """Real bills, for one standard period, of the commonest kind of connection in each class."""
    kinds: dict[tuple[str, ...], list[tuple[int, Change, int]]] = defaultdict(list)
    for group, cost in zip(groups, costs, strict=True):
        service = group.services[0]
        if len(group.services) == 1 and settings.scale(service.period.days) == 1 and not service.changes:
            kind = tuple(str(service.inputs.get(name, "")) for name in ("class", "services", "area", "meter_size"))
            kinds[kind].append((group.gallons, cost, len(group.account_ids)))
    commonest: dict[str, tuple[str, ...]] = {}
    for kind in sorted(kinds, key=lambda kind: -sum(bills for _, _, bills in kinds[kind])):
        commonest.setdefault(kind[0], kind)
    typical = []
    for kind in commonest.values():
        ordered = sorted(kinds[kind])
        so_far = list(accumulate(bills for _, _, bills in ordered))
        picks = {use: ordered[bisect_left(so_far, so_far[-1] * share)][:2] for use, share in USES.items()}
        *words, size = kind
        name = humanize(", ".join(filter(None, [*words, size and f"{size} inch"])).lower().replace("+", " and "))
        typical += [
            Typical(name, use, *pick) for use, pick in picks.items() if use == "Median" or pick != picks["Median"]
        ]
    return typical
