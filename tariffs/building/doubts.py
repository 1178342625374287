"""Slips that a clerk can make in the forms and that still price a bill."""

from collections.abc import Iterator

from core.words import spell_services

from ..rating.conditions import compile_test
from ..rating.tariff import Version
from ..rating.terms import Charge


def doubts_about(version: Version) -> Iterator[str]:
    charges = version.terms.charges.values()
    for charge in charges:
        stray = [service for service in _payers(version, charge, "services") if _lacks(service, charge.fund)]
        if stray and not charge.of:
            yield f"{charge.label} is charged to customers who have only {spell_services(stray[0]).lower()}."
        if charge.includes and not any(other.after_included and other.fund == charge.fund for other in charges):
            yield f"{charge.label} includes some use, but no charge on use in its fund leaves that out."
    refused = {name for case in version.terms.refusals.values() for name in case.when}
    for name in ("class", "services", "area"):
        for choice in version.catalog.kinds[name].choices if charges and name not in refused else ():
            if not any(choice in _payers(version, charge, name) for charge in charges if not charge.of):
                yield f"No charge is for {spell_services(choice).lower()}, so such a customer's bill would be held."


def _payers(version: Version, charge: Charge, name: str) -> list[str]:
    spec = version.catalog.kinds[name]
    excepted = compile_test(spec, charge.unless[name]) if name in charge.unless else lambda choice: False
    return [
        choice
        for choice in spec.choices
        if compile_test(spec, charge.when.get(name, ["any"]))(choice) and not excepted(choice)
    ]


def _lacks(service: str, fund: str) -> bool:
    return (fund, service) in (("sewer", "water"), ("sewer", "irrigation"), ("water", "sewer"))
