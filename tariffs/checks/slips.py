"""Slips that a clerk can make in the forms and that still price a bill."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from ..printed_charges import spell_choice
from ..rating.conditions import compile_test
from ..rating.tariff import Version
from ..rating.terms import Charge

# Below this, in percent, it was more likely typed as a fraction.
LEAST_LIKELY = Fraction(1, 5)


def doubts_about(version: Version) -> Iterator[str]:
    charges = version.terms.charges.values()
    for name, charge in version.terms.charges.items():
        stray = [service for service in _payers(version, charge, "services") if _lacks(service, charge.fund)]
        if stray and not charge.of:
            yield f"{charge.label} is charged to customers who have {spell_choice(stray[0]).lower()}."
        if charge.includes:
            yield from _included(version, charge)
        if (
            (share := version.charges[name].formulas.get("share"))
            and share.constant
            and -LEAST_LIKELY < share.constant < LEAST_LIKELY
        ):
            yield f"{charge.label} is {charge.share}. For six percent, type 6 and not 0.06."
        if charge.by_volume and not charge.assumed and "metered" not in charge.when:
            flat = (other for other in charges if other.when.get("metered") == ["no"] and other.fund == charge.fund)
            if any(_overlap(version, charge, other) for other in flat):
                yield f"{charge.label} would hold a bill with no meter. Under More options, make it Only with a meter."
    for one, other in combinations(charges, 2):
        if (
            (one.label == other.label or (one.includes and other.includes))
            and one.fund == other.fund
            and _overlap(version, one, other)
        ):
            both = (
                f"two charges named {one.label}" if one.label == other.label else f"both {one.label} and {other.label}"
            )
            yield f"Some customers pay {both}. If that isn't meant, change who pays one of them."
    refused = {name for case in version.terms.refusals.values() for name in case.when}
    for name in ("class", "services", "area"):
        for choice in version.catalog.kinds[name].choices if charges and name not in refused else ():
            if not any(choice in _payers(version, charge, name) for charge in charges if not charge.of):
                yield f"No charge is for {spell_choice(choice).lower()}, so such a customer's bill would be held."


def _included(version: Version, base: Charge) -> Iterator[str]:
    after = [other for other in version.terms.charges.values() if other.after_included and other.fund == base.fund]
    if not after:
        yield f"{base.label} includes some use, but no charge on use in its fund leaves that out."
    for other in after if base.times == "units" else ():
        if other.blocks and other.edges_times == "1":
            yield (
                f"{base.label} includes use for each home, but the blocks of {other.label} "
                "don't grow with the homes. See its More options."
            )


def _payers(version: Version, charge: Charge, name: str) -> list[str]:
    spec = version.catalog.kinds[name]
    excepted = compile_test(spec, charge.unless[name]) if name in charge.unless else lambda choice: False
    included = compile_test(spec, charge.when.get(name, ["any"]))
    return [choice for choice in spec.choices if included(choice) and not excepted(choice)]


def _overlap(version: Version, one: Charge, other: Charge) -> bool:
    """Only where it is certain: ranges that differ are taken to be apart."""
    for name in {*one.when, *one.unless, *other.when, *other.unless}:
        if version.catalog.kinds[name].choices:
            if set(_payers(version, one, name)).isdisjoint(_payers(version, other, name)):
                return False
        elif name in one.unless | other.unless or one.when.get(name, other.when.get(name)) != other.when.get(
            name, one.when.get(name)
        ):
            return False
    return True


def _lacks(service: str, fund: str) -> bool:
    return (fund, service) in (("sewer", "water"), ("sewer", "irrigation"), ("water", "sewer"))
