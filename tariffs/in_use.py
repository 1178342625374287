"""What a tariff's accounts have, against what a draft allows."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Count

from core.errors import Refusal
from core.words import count, slug, spell_services

from .models import Tariff
from .rating.tariff import Version

_FIELDS = {"class": "connections__customer_class", "services": "connections__services", "area": "connections__area"}


def _in_use(tariff: Tariff, name: str) -> Counter[str]:
    current = tariff.accounts.filter(closed_date=None, connections__end_date=None, connections__isnull=False)
    found: Counter[str] = Counter()
    for value, accounts in current.values_list(_FIELDS[name]).annotate(Count("pk", distinct=True)):
        found[slug(value)] += accounts
    return found


def refuse_if_used(tariff: Tariff, name: str, choice: str) -> None:
    if accounts := _in_use(tariff, name)[slug(choice)]:
        raise Refusal(
            f"{spell_services(choice)} is on {count(accounts, 'open account')}, which would have no price without it."
        )


def left_without_a_price(tariff: Tariff, version: Version) -> Iterator[str]:
    for name in _FIELDS:
        spec = version.catalog.inputs.get(name)
        for value, accounts in _in_use(tariff, name).items() if spec and spec.choices else ():
            assert spec
            if value not in map(slug, spec.choices) and (value or (name in version.reaches and not spec.default)):
                has = f"the {name} {spell_services(value)}" if value else f"no {name}"
                yield f"These rates would hold the bills of {count(accounts, 'open account')} with {has}."
