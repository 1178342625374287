"""Which rules an account is under: those of its tariff and its customer classes, on the day."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from accounts.models import Account, Connection, EarlierDetails
from office.lookups import among
from tariffs.published import rates_of
from tariffs.rating.rules import Rules
from tariffs.rating.tariff import Rates


@dataclass(frozen=True, slots=True)
class Classes:
    # For each connection, in order: the day on which a class ended, and that class.
    timelines: tuple[list[tuple[date, str]], ...] = ()

    def on(self, day: date) -> list[str]:
        return [next((name for until, name in line if day < until), line[-1][1]) for line in self.timelines]

    @property
    def changes(self) -> set[date]:
        return {until for line in self.timelines for until, _ in line[:-1]}


NO_CLASSES = Classes()


def load_classes(rates: Mapping[int, Rates]) -> dict[int, Classes]:
    """Given each account's rates. It reads nothing for a tariff whose rules are the same for all."""
    differing = {one for one in set(rates.values()) if any(version.rules.by_class for version in one.versions)}
    found = dict.fromkeys(rates, NO_CLASSES)
    if not differing:
        return found
    ids = among(pk for pk, one in rates.items() if one in differing)
    earlier, timelines = defaultdict(list), defaultdict(list)
    details = EarlierDetails.objects.filter(connection__account_id__in=ids)
    for connection_id, until, inputs in details.values_list("connection_id", "until", "inputs"):
        earlier[connection_id].append((until, inputs.get("class", "")))
    connections = Connection.objects.filter(account_id__in=ids)
    for account_id, pk, name in connections.values_list("account_id", "pk", "customer_class"):
        timelines[account_id].append([*earlier[pk], (date.max, name)])
    return found | {pk: Classes(tuple(lines)) for pk, lines in timelines.items()}


def every_set_of_rules(rates: Rates) -> list[Rules]:
    """Of each version and class, to see whether a tariff uses a rule at all."""
    return [rules for version in rates.versions for rules in (version.rules, *version.rules.by_class.values())]


def rules_for(account: Account, on: date, rates: Rates | None = None) -> Rules:
    rates = rates or rates_of(account.tariff_id)
    return rates.rules_on(on, load_classes({account.pk: rates})[account.pk].on(on))
