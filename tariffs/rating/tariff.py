"""A tariff and its versions, compiled once and then used for any number of bills."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from core.errors import BadValue
from core.numbers import Number

from .catalog import Catalog, Facts
from .charges import CompiledCharge, Conditional, Price
from .errors import BadTariff, NoPrice, at
from .funds import USUAL_FUNDS, Fund, check_key, check_named
from .inputs import Value
from .rules import Rules
from .terms import Charge, Document, Input, parse_terms
from .units import GALLONS_PER

PLANS_KEPT = 20_000

InputItems = tuple[tuple[str, Value], ...]


@dataclass(frozen=True, slots=True)
class Plan:
    """The charges that apply to one set of inputs, with every table already looked up."""

    prices: dict[str, Price]
    flags: tuple[str, ...]


class Version:
    def __init__(
        self,
        *,
        effective_date: date,
        ordinance: str,
        document: Document,
        record_id: int | None = None,
        draft: bool = False,
    ) -> None:
        """Only a draft may have no charges yet."""
        self.effective_date, self.ordinance, self.document = effective_date, ordinance, document
        self.record_id = record_id
        self.terms = terms = parse_terms(document)
        if not terms.charges and not draft:
            raise BadTariff("at least one charge is required", ("charges",))
        self.settings, self.rules = terms.settings, terms.rules
        self.catalog = Catalog(terms)
        self.funds = USUAL_FUNDS | terms.funds
        self._check_funds()
        self.charges: dict[str, CompiledCharge] = {}
        for name, spec in terms.charges.items():
            with at("charges", name):
                self._check_references(spec)
                charge = CompiledCharge(name, spec, self.cite(spec.cite), self.catalog, self.settings)
                if spec.in_advance and any(map(charge.measures, charge.formulas.values())):
                    raise BadValue(
                        "a charge in advance can't rest on usage or days. For a daily price, write every: day"
                    )
                self.charges[name] = charge
        specs = terms.charges.values()
        # An account's own fee alone is no price for a service, unless there is nothing else.
        own = {
            name for name, spec in terms.charges.items() if spec.once_per != "account" or spec.fund not in USUAL_FUNDS
        }
        self._services = own or set(terms.charges)
        self.nets_deducts = any(spec.net_of_deducts for spec in specs)
        # Use is carried in steps of the largest unit that a price is for.
        self.carry_step = max((spec.per for spec in specs if spec.by_volume), default=1)
        self._refusals, self._flags = self._cases("refusals"), self._cases("flags")
        for place, rule in self.rules.each():
            with at("rules", *place):
                self.cite(getattr(rule, "cite", ""))
        self.rules.check_classes(self.catalog.inputs["class"].choices if "class" in self.catalog.inputs else [])
        named = set().union(*(part.names for part in [*self.charges.values(), *dict(self._refusals + self._flags)]))
        self.reaches = named.union(*(self.catalog.depends_on.get(name, ()) for name in named))
        self.seasons = {name: spec for name, spec in self.catalog.seasons.items() if name in self.reaches}
        self.plan = lru_cache(PLANS_KEPT)(self._plan)

    def cite(self, section: str) -> str:
        def fill(name: re.Match[str]) -> str:
            if name[1] not in self.terms.sections:
                raise BadValue(f"the citation names {name[0]}, which is not under `sections`")
            return self.terms.sections[name[1]]

        return ", ".join(filter(None, [self.ordinance, re.sub(r"\{(\w+)\}", fill, section)]))

    def _check_funds(self) -> None:
        for key in self.terms.funds:
            with at("funds", key):
                check_key(key)
        for name, spec in self.terms.charges.items():
            with at("charges", name, "fund"):
                check_named(spec.fund, self.funds)
        for place, rule in self.rules.each():
            if fund := getattr(rule, "fund", ""):
                with at("rules", *place, "fund"):
                    check_named(fund, self.funds)

    def _check_references(self, spec: Charge) -> None:
        for name in [*spec.of, *filter(None, [spec.credit])]:
            if name not in self.charges:
                raise BadValue(f"'{name}' must be the name of a charge above this one")
            if spec.minimum and self.charges[name].spec.in_advance:
                raise BadValue(f"a minimum can't count '{name}', which is billed in advance")
        if spec.credit and not self.charges[spec.credit].spec.by_volume:
            raise BadValue(f"a credit needs a charge by volume, and '{spec.credit}' isn't one")

    @property
    def goes_by_the_calendar(self) -> bool:
        return bool(self.seasons) or "month" in self.reaches

    def _cases(self, section: str) -> list[tuple[Conditional, str]]:
        cases = []
        for name, case in getattr(self.terms, section).items():
            with at(section, name):
                cases.append((Conditional(case, self.catalog), case.reason))
        return cases

    def _plan(self, inputs: InputItems, days: int, net_usage: Number | None = None, deducts: bool = False) -> Plan:
        """`net_usage` is what is left after the deduct meters' use. `deducts` is true of a deduct meter itself."""
        scale = self.settings.scale(days)
        facts = net = Facts(self.catalog, dict(inputs, days=days), scale)
        if net_usage is not None:
            net = Facts(self.catalog, dict(inputs, days=days, usage=net_usage), scale)
        for case, reason in () if deducts else self._refusals:
            if case.applies(facts):
                raise NoPrice(reason)
        applying: dict[str, CompiledCharge] = {}
        included: dict[str, Number] = defaultdict(int)
        for name, charge in self.charges.items():
            # A deduct meter bears only the charges that name it, and any tax or discount on those.
            named = charge.names_deduct_meters or (charge.spec.share and not applying.keys().isdisjoint(charge.spec.of))
            # A minimum for sewer is not for someone who has none.
            moot = charge.spec.minimum and applying.keys().isdisjoint(charge.spec.of)
            if (named or not deducts) and not moot and charge.applies(net if charge.spec.net_of_deducts else facts):
                applying[name] = charge
                if charge.spec.includes:
                    included[charge.spec.fund] += charge.included(facts, scale)
        prices = {
            name: charge.price(net if charge.spec.net_of_deducts else facts, scale, included[charge.spec.fund])
            for name, charge in applying.items()
        }
        if not deducts and self._services.isdisjoint(prices):
            described = ", ".join(
                f"{name} {facts.known[name]}" for name in ("class", "services") if name in facts.known
            )
            raise NoPrice(f"the rates of {self.effective_date} have no charge for {described or 'this connection'}")
        return Plan(prices, tuple(reason for case, reason in self._flags if case.applies(facts)))


class Rates:
    """Every version of one tariff, in order of date."""

    def __init__(self, *, code: str, name: str, versions: Iterable[Version]) -> None:
        self.code, self.name = code, name
        self.versions = sorted(versions, key=lambda version: version.effective_date)
        if not self.versions:
            raise NoPrice(f"the tariff {code} has no published version")
        self.dates = [version.effective_date for version in self.versions]
        self.unit = self.versions[0].settings.unit
        if any(version.settings.unit != self.unit for version in self.versions):
            raise BadTariff("every version of a tariff must price in the same unit", ("versions",))
        self.has_seasons = any(version.seasons for version in self.versions)
        self.bills_ahead = any(c.in_advance for version in self.versions for c in version.terms.charges.values())
        self.carries = any(version.settings.partial_units == "carry" for version in self.versions)
        # Whether a bill leaves something for the next one, and so must know if it is the last.
        self.looks_ahead = self.carries or self.bills_ahead
        self.gallons_per_unit = GALLONS_PER[self.unit]
        self.funds: dict[str, Fund] = {}
        for key, fund in (item for version in self.versions for item in version.funds.items()):
            if self.funds.get(key, fund).kind != fund.kind:
                raise BadTariff(f"the fund {key} must be of the same kind in every version", ("versions",))
            self.funds[key] = fund
        self.inputs: dict[str, Input] = {}
        for version in self.versions:
            for key, spec in version.catalog.inputs.items():
                earlier = self.inputs.get(key, spec)
                choices = list(dict.fromkeys(earlier.choices + spec.choices)) if spec.choices else []
                words = list(dict.fromkeys(earlier.words + spec.words))
                self.inputs[key] = spec.model_copy(update={"choices": choices, "words": words})

    def version_on(self, day: date) -> Version:
        position = bisect_right(self.dates, day)
        if not position:
            raise NoPrice(f"{self.code} has no rates for {day}: its first version takes effect on {self.dates[0]}")
        return self.versions[position - 1]

    def nearest_version(self, day: date) -> Version:
        """For settings such as the length of a period, which are needed even where there is no price."""
        return self.version_on(max(day, self.dates[0]))

    def rules_on(self, day: date, classes: Iterable[str] = ()) -> Rules:
        """For an account of these classes. Before the first version there are no fees and no shut-offs."""
        return self.version_on(day).rules.for_classes(classes) if day >= self.dates[0] else Rules()
