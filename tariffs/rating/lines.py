"""From what a version's charges come to, stretch by stretch, to the rounded lines of a bill."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from core.money import Cents, dollars, share_out, to_cents
from core.numbers import Number, divide, round_half_up, simplify

from .charges import CompiledCharge, Credit, Flat, Item, Minimum, Price, Share, Tiers, spell_volume
from .errors import NoPrice
from .funds import SHARED
from .tariff import Plan, Version
from .units import ON_A_BILL


class Line(NamedTuple):
    """Quantity times rate, rounded half up, is the amount."""

    description: str
    quantity: Number
    unit: str
    rate: Number
    amount: Cents
    charge: CompiledCharge
    version: Version
    # Set where the charge is shared among funds. The parts are rounded together, so one may be a cent off.
    shared_fund: str = ""

    @property
    def fund(self) -> str:
        return self.shared_fund or self.charge.spec.fund


class Stretch(NamedTuple):
    plan: Plan
    # Its share of the period's days.
    weight: Number
    # Named on a line whose price differs with the season.
    season: str = ""


class Basis(NamedTuple):
    """What the lines rest on, besides the prices."""

    usage: Number | None
    deducted: Number = 0
    # Whether it bears the charges that are made once an account.
    leads: bool = True
    # Whether a standard period was billed in advance, and whether this is the service's last.
    prepaid: bool = False
    closes: bool = False

    def usage_for(self, charge: CompiledCharge) -> Number | None:
        return max(0, self.usage - self.deducted) if self.usage and charge.spec.net_of_deducts else self.usage


def version_lines(
    version: Version, stretches: list[Stretch], basis: Basis, note: str, ahead: Sequence[Line] = ()
) -> list[Line]:
    """`ahead` are the next period's lines in advance. Each takes its charge's place, so that a tax counts it."""
    lines: list[Line] = []
    prices, whole_period = stretches[0].plan.prices, stretches[0].weight == 1
    for name in prices if len(stretches) == 1 and not ahead else version.charges:
        charge = version.charges[name]
        spec = charge.spec
        if spec.once_per == "account" and not basis.leads:
            continue
        if whole_period and isinstance(price := prices.get(name), Flat | Tiers):
            items = _items(price, charge, basis)
        else:
            items = _general_items(version, charge, stretches, basis, lines)
        after = note
        if spec.net_of_deducts and basis.deducted:
            after = f", after {spell_volume(basis.deducted)} {ON_A_BILL[version.settings.unit]} deducted{note}"
        for item in items:
            line = Line(item[0] + after, item[1], item[2], item[3], _cents(item), charge, version)
            lines += _by_fund(line, lines) if spec.fund == SHARED else [line]
        if ahead:
            lines += [line for line in ahead if line.charge.name == name]
    return lines + [line for line in ahead if line.charge.name not in version.charges] if ahead else lines


def _by_fund(share: Line, lines: list[Line]) -> list[Line]:
    bases: Counter[str] = Counter()
    for line in lines:
        if line.charge.name in share.charge.spec.of:
            bases[line.fund] += line.amount
    if not share.amount:
        return []
    return [
        share._replace(
            description=f"{share.description} ({share.version.funds[fund].label})",
            quantity=divide(share.quantity * bases[fund], bases.total()),
            amount=cents,
            shared_fund=fund,
        )
        for fund, cents in share_out(share.amount, bases).items()
    ]


def _general_items(
    version: Version, charge: CompiledCharge, stretches: list[Stretch], basis: Basis, lines: list[Line]
) -> list[Item]:
    applying = [stretch for stretch in stretches if charge.name in stretch.plan.prices]
    prices = [(plan.prices[charge.name], weight) for plan, weight, _ in applying]
    whole = sum(stretch.weight for stretch in stretches)
    match prices[0][0] if prices else None:
        case Share():
            return _share(charge, prices, whole, lines)
        case Minimum():
            return _top_up(charge, prices, whole, lines)
        case Credit():
            return _credit(charge, version.charges[charge.spec.credit or ""], stretches, basis)
    varies = len(applying) < len(stretches) or any(price != prices[0][0] for price, _ in prices)
    return _weighted(
        (
            [item._replace(description=item.description + season * varies) for item in _items(price, charge, basis)],
            weight,
        )
        for (price, weight), (_, _, season) in zip(prices, applying, strict=True)
    )


def _items(price: Price, charge: CompiledCharge, basis: Basis) -> list[Item]:
    if isinstance(price, Tiers):
        try:
            return price.items(price.volume(basis.usage_for(charge)))
        except NoPrice as refusal:
            raise NoPrice(f"{refusal} ({charge.spec.label})") from None
    assert isinstance(price, Flat)
    item = price.item
    if basis.prepaid and charge.spec.in_advance:
        rest = simplify(item.quantity - price.standard)
        text = f"{item.description}, for a {'longer' if rest > 0 else 'shorter'} period than was billed in advance"
        return [] if not rest or (rest < 0 and basis.closes) else [Item(text, rest, item.unit, item.rate)]
    return [item] if item.quantity else []


def _weighted(parts: Iterable[tuple[list[Item], Number]]) -> list[Item]:
    """Like items are joined before rounding, so a charge that didn't change costs what it always does."""
    joined: dict[tuple[str, Number], Item] = {}
    for items, weight in parts:
        if weight == 1:
            return items
        for item in items:
            key = (item.description, item.rate)
            earlier = joined[key].quantity if key in joined else 0
            joined[key] = item._replace(quantity=simplify(earlier + item.quantity * weight))
    return list(joined.values())


def _cents(item: Item) -> Cents:
    _, quantity, _, rate = item
    return round_half_up(quantity.numerator * rate.numerator * 100, quantity.denominator * rate.denominator)


def _share(charge: CompiledCharge, prices: list[tuple[Price, Number]], whole: Number, lines: list[Line]) -> list[Item]:
    base = divide(sum(line.amount for line in lines if line.charge.name in charge.spec.of), 100)
    return _weighted(
        ([Item(charge.spec.label, base, "dollars", price.rate)], 1 if weight == whole else divide(weight, whole))
        for price, weight in prices
        if isinstance(price, Share)
    )


def _top_up(charge: CompiledCharge, prices: list[tuple[Price, Number]], whole: Number, lines: list[Line]) -> list[Item]:
    least = sum(price.amount * weight for price, weight in prices if isinstance(price, Minimum))
    counted = divide(sum(line.amount for line in lines if line.charge.name in charge.spec.of), 100)
    short = to_cents(least - counted * divide(sum(weight for _, weight in prices), whole))
    text = f"{charge.spec.label}, to reach {dollars(to_cents(least))}"
    return [Item(text, 1, "", divide(short, 100))] if short > 0 else []


def _credit(charge: CompiledCharge, credited: CompiledCharge, stretches: list[Stretch], basis: Basis) -> list[Item]:
    """The rounded lines at the base volume, less those at the actual volume."""
    at_base, at_use, description = [], [], ""
    for plan, weight, _ in stretches:
        credit, tiers = plan.prices.get(charge.name), plan.prices.get(charge.spec.credit or "")
        if not isinstance(credit, Credit):
            continue
        if not isinstance(tiers, Tiers):
            raise NoPrice(f"the credit {charge.name} applies here, but the charge {charge.spec.credit} doesn't")
        volume = tiers.volume(basis.usage_for(credited))
        at_base.append((tiers.items(min(volume, credit.base)), weight))
        at_use.append((tiers.items(volume), weight))
        description = f"{charge.spec.label}, use above {spell_volume(credit.base)} {credit.unit}"
    cents = sum(map(_cents, _weighted(at_base))) - sum(map(_cents, _weighted(at_use)))
    return [Item(description, 1, "", divide(cents, 100))] if cents else []
