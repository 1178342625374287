"""Why another system's bill may differ from ours: a change to our pricing that gives its amount to the cent."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

from core.money import Cents
from core.numbers import Number, divide, nearest
from core.periods import Period, spell_date
from core.sizes import format_size
from tariffs.rating.conditions import read_options
from tariffs.rating.errors import NoPrice
from tariffs.rating.pricing import Line, Service, price_bill
from tariffs.rating.tariff import Rates
from tariffs.rating.units import ON_A_BILL

from .services import always, with_input

COMMON_SIZES = ["5/8", "3/4", "1", "1-1/2", "2"]
COMMON_COUNTS = ["1", "2", "3", "4"]
_ROUNDINGS: dict[str, Callable[[Number], int]] = {"down to": math.floor, "up to": math.ceil, "to the nearest": nearest}
# How many of a small unit make up the step that meters are often read in.
_STEPS = {"gallons": 1000, "cubic_feet": 100}

Trial = tuple[str, Rates, list[Service]]


class Detective:
    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        self._always = cache(always)
        sizes = {
            format_size(end)
            for version in rates.versions
            for table in version.catalog.tables.values()
            for cells in table.options
            for key, cell in zip(table.keys, cells, strict=False)
            if key == "meter_size"
            for span in read_options(table.kinds[key], cell)[1]
            for end in (span.low, span.high)
            if end
        }
        self._sizes = list(dict.fromkeys(COMMON_SIZES + sorted(sizes)))

    def likely_cause(self, services: list[Service], lines: list[Line], *, theirs: Cents, bill_date: date) -> str:
        """Nothing if no single change fits."""
        for cause, rates, changed in self._trials(services, lines):
            with suppress(NoPrice):
                if sum(priced.total for priced in price_bill(rates, changed, bill_date=bill_date)) == theirs:
                    return cause
        over = sum(line.amount for line in lines) - theirs
        for label in dict.fromkeys(line.charge.spec.label for line in lines):
            if sum(line.amount for line in lines if line.charge.spec.label == label) == over:
                return f"A charge was left out: {label}"
        return "Cents were rounded differently" if abs(over) <= len(lines) else ""

    def _trials(self, services: list[Service], lines: list[Line]) -> Iterator[Trial]:
        """The commoner causes first."""
        rates, latest = self.rates, max(line.version.effective_date for line in lines) if lines else date.min
        step = _STEPS.get(rates.unit, 1)
        whole = {1000: "thousand gallons", 100: "hundred cubic feet"}.get(step, ON_A_BILL[rates.unit])
        for times in (100, 1000, 10) if any(s.usage for s in services) else ():
            larger = [replace(s, usage=s.usage and s.usage * times) for s in services]
            yield f"{times:,} times this use was billed: check the unit of the use", rates, larger
        for way, to_whole in _ROUNDINGS.items():
            rounded = [replace(s, usage=s.usage and to_whole(divide(s.usage, step)) * step) for s in services]
            if rounded != services:
                yield f"Use was rounded {way} {'a whole ' * way.endswith(' to')}{whole}", rates, rounded
        earlier = [version for version in reversed(rates.versions) if version.effective_date < latest]
        for number, version in enumerate(earlier):
            which = "Older" if number else "The previous"
            yield (
                f"{which} rates were used, those of {spell_date(version.effective_date)}",
                self._always(version),
                services,
            )
        for version in [version for version in rates.versions if version.effective_date >= latest][:2]:
            yield (
                f"The rates of {spell_date(version.effective_date)} were used too early",
                self._always(version),
                services,
            )
        settings = rates.nearest_version(latest).settings
        if any(settings.scale(service.period.days) != 1 for service in services):
            usual = [replace(s, period=Period(s.period.end - timedelta(settings.days), s.period.end)) for s in services]
            yield "The period was not prorated", rates, usual
        for position, service in enumerate(services):
            for cause, name, value in self._other_details(service):
                yield cause, rates, [*services[:position], with_input(service, name, value), *services[position + 1 :]]

    def _other_details(self, service: Service) -> Iterator[tuple[str, str, str]]:
        for size in self._sizes if service.inputs.get("meter_size") else []:
            yield f"Another meter size was used: {size} inch", "meter_size", size
        if service.inputs.get("units"):
            yield "It was billed as one unit", "units", "1"
        for name, spec in self.rates.inputs.items():
            if spec.type == "count" and name != "units":
                for number in COMMON_COUNTS:
                    yield (
                        f"Another number was used for {(spec.label or name).replace('_', ' ')}: {number}",
                        name,
                        number,
                    )
            for choice in spec.choices:
                what = "Other services were billed" if name == "services" else f"Another {name} was used"
                yield f"{what}: {choice}".replace("_", " "), name, choice
