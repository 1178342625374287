"""The kinds of charge, each worked out for one connection as far as it can be before its use is known."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from core.errors import BadValue
from core.numbers import Number, divide, format_number, simplify

from .catalog import Catalog, Facts
from .errors import NoPrice, at
from .formulas import Formula
from .inputs import DEDUCT_METER
from .prorating import Figure, Own, bare, for_the_period, rounded
from .tables import INCLUDED
from .terms import Case, Charge, Settings
from .units import ON_A_BILL


class Item(NamedTuple):
    """A line before it is weighted and rounded."""

    description: str
    quantity: Number
    unit: str
    rate: Number


class Tier(NamedTuple):
    low: Number
    high: Number | None
    rate: Number
    description: str


@dataclass(frozen=True, slots=True)
class Flat:
    item: Item
    # The quantity in a standard period, which is what a bill charges in advance.
    standard: Number = 1


@dataclass(frozen=True, slots=True)
class Minimum:
    amount: Number


@dataclass(frozen=True, slots=True)
class Tiers:
    tiers: tuple[Tier, ...]
    per: Number
    unit: str
    partial_units: str
    assumed: Number | None

    def volume(self, usage: Number | None) -> Number:
        volume = usage if self.assumed is None else self.assumed
        if volume is None:
            raise NoPrice("this service is priced by its use, and no use was given or metered")
        return volume

    def items(self, volume: Number) -> list[Item]:
        if self.partial_units != "exact":
            volume = rounded(volume, self.per, self.partial_units)
        return [
            Item(text, self._in_units((volume if high is None or volume < high else high) - low), self.unit, rate)
            for low, high, rate, text in self.tiers
            if volume > low
        ]

    def _in_units(self, volume: Number) -> Number:
        return simplify(volume) if self.per == 1 else divide(volume, self.per)


@dataclass(frozen=True, slots=True)
class Share:
    rate: Number


@dataclass(frozen=True, slots=True)
class Credit:
    base: Number
    unit: str


Price = Flat | Tiers | Share | Minimum | Credit

_MONTHS_IN = {"month": 1, "year": 12}
_A_NUMBER_OF_DAYS = re.compile(r"days( ?\* ?\w+)?|\w+ ?\* ?days")


class Conditional:
    def __init__(self, spec: Charge | Case, catalog: Catalog) -> None:
        with at("when"):
            self._when = catalog.condition(spec.when)
        with at("unless"):
            self._unless = catalog.condition(spec.unless)
        self.names = {*spec.when, *spec.unless}

    def applies(self, facts: Facts) -> bool:
        return facts.meets(self._when) and not (self._unless and facts.meets(self._unless))


class CompiledCharge(Conditional):
    def __init__(self, name: str, spec: Charge, citation: str, catalog: Catalog, settings: Settings) -> None:
        super().__init__(spec, catalog)
        self.name, self.spec, self.citation, self._catalog, self._settings = name, spec, citation, catalog, settings
        self.formulas: dict[str, Formula] = {}
        for key in ("fixed", "formula", "rate", "minimum", "times", "includes", "assumed", "edges_times", "above"):
            if (text := getattr(spec, key)) is not None:
                with at(key):
                    self.formulas[key] = self._formula(text)
        if spec.share is not None:
            with at("share"):
                if not spec.share.endswith("%"):
                    raise BadValue("a share is a percentage, as in 100%")
                self.formulas["share"] = self._formula(spec.share[:-1])
        with at("blocks"):
            self._read_blocks()
        self.names_deduct_meters = catalog.knows_deduct_meters and DEDUCT_METER in spec.when

    @property
    def figure(self) -> Formula | None:
        """The charge's price, if it has just one."""
        return next((self.formulas[key] for key in ("fixed", "formula", "rate") if key in self.formulas), None)

    def _formula(self, text: str) -> Formula:
        formula = Formula(text)
        self.names |= self._catalog.check(formula)
        return formula

    def _read_blocks(self) -> None:
        blocks = self.spec.blocks
        self.blocks: list[tuple[Formula | None, Formula | None, str | None]] = []
        if isinstance(blocks, str):
            table = self._catalog.tables.get(blocks)
            if table is None or not table.of_blocks or not table.has_one_figure:
                raise BadValue(f"'{blocks}' must name a table with a `block` column and one rate for each block")
            self.names.add(blocks)
        elif blocks is not None:
            if [block.up_to is None for block in blocks] != [False] * (len(blocks) - 1) + [True]:
                raise BadValue("every block but the last needs up_to")
            for number, block in enumerate(blocks):
                with at(number):
                    edge = None if block.up_to is None else self._formula(block.up_to)
                    self.blocks.append(
                        (edge, None if block.rate == INCLUDED else self._formula(block.rate), block.label)
                    )

    def price(self, facts: Facts, scale: Number, included: Number = 0) -> Price:
        """`included` is the use that the fixed charges of its fund have paid for."""
        figure, label = self.formulas, self.spec.label
        if "fixed" in figure:
            return self._flat(figure["fixed"], facts, scale)
        if "minimum" in figure:
            least = self._flat(figure["minimum"], facts, scale).item
            return Minimum(least.quantity * least.rate)
        if "formula" in figure:
            unscaled = facts if scale == 1 else Facts(self._catalog, facts.inputs)
            return Flat(Item(label, 1, "", figure["formula"](unscaled)))
        if "share" in figure:
            return Share(divide(figure["share"](facts), 100))
        unit = ON_A_BILL[self._settings.unit]
        if "above" in figure:
            return Credit(for_the_period(figure["above"].figure(facts), scale), unit)
        assumed = for_the_period(figure["assumed"].figure(facts), scale) if "assumed" in figure else None
        priced_in = unit if self.spec.per == 1 else f"{spell_volume(self.spec.per)} {unit}"
        # Carried use comes to the charges already in whole units.
        rounding = self.spec.partial_units or self._settings.partial_units.replace("carry", "exact")
        tiers = self._tiers(facts, scale, unit, included if self.spec.after_included else 0)
        return Tiers(tiers, self.spec.per, priced_in, rounding, assumed)

    def included(self, facts: Facts, scale: Number) -> Number:
        return for_the_period(self.formulas["includes"].figure(facts) * self.formulas["times"](facts), scale)

    def _flat(self, formula: Formula, facts: Facts, scale: Number) -> Flat:
        price, times, every = formula.figure(facts), self.formulas["times"].figure(facts), self.spec.every
        periods: Number = Fraction(self._settings.months, _MONTHS_IN[every]) if every in _MONTHS_IN else 1
        if every == "day":
            days: Figure = facts.known["days"]  # type: ignore[assignment]
            periods, quantity = self._settings.days, bare(times) * bare(days)
        else:
            quantity = bare(times) * periods * (1 if isinstance(price * times, Own) else scale)
        return Flat(Item(self.spec.label, simplify(quantity), self._unit(formula), bare(price)), bare(times) * periods)

    def _unit(self, price: Formula) -> str:
        if self.spec.every != "period":
            return self.spec.every
        if _A_NUMBER_OF_DAYS.fullmatch(self.spec.times):
            return "day"
        return "" if self.measures(price) or self.measures(self.formulas["times"]) else self._settings.period_name

    def measures(self, formula: Formula) -> bool:
        """Whether the formula itself names the period's days or use."""
        return not formula.names.isdisjoint(("days", "usage"))

    def _tiers(self, facts: Facts, scale: Number, unit: str, included: Number) -> tuple[Tier, ...]:
        blocks: list[tuple[Figure | None, Formula | None, str | None]]
        if isinstance(self.spec.blocks, str):
            table = self._catalog.tables[self.spec.blocks]
            column = table.column(facts)
            blocks = [(edge, cells[column], None) for edge, cells in zip(table.edges, table.cells, strict=True)]
        elif self.blocks:
            blocks = [(edge.figure(facts) if edge else None, rate, label) for edge, rate, label in self.blocks]
        else:
            blocks = [(None, self.formulas["rate"], None)]
        stretch = self.formulas["edges_times"].figure(facts)
        tiers = []
        low = included
        for edge, rate, label in blocks:
            high = None if edge is None else max(low, for_the_period(edge * stretch, scale))
            if rate is not None and high != low:
                tiers.append(Tier(low, high, rate(facts), (label or self.spec.label) + _spell_block(low, high, unit)))
            low = low if high is None else high
        return tuple(tiers)


def spell_volume(volume: Number) -> str:
    return format_number(volume, most=2 if volume < 1000 else 0, commas=True)


def _spell_block(low: Number, high: Number | None, unit: str) -> str:
    if high is None:
        return f", over {spell_volume(low)} {unit}" if low else ""
    if not low:
        return f", first {spell_volume(high)} {unit}"
    return f", over {spell_volume(low)} up to {spell_volume(high)} {unit}"
