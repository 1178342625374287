"""What the engine is asked about a due period: its use and details, and what it rests on from earlier bills."""

from datetime import date, timedelta
from fractions import Fraction

from accounts.models import HYDRANT
from core.numbers import Number, divide, nearest
from core.periods import Period
from office.lookups import among
from tariffs.costs import CostBook
from tariffs.rating.inputs import Inputs, Value
from tariffs.rating.pricing import Service

from ..models import BilledPeriod
from .checks import needs_history
from .facts import AccountFacts
from .past_use import PastUse, load_past_use, looking_back
from .schedule import DuePeriod
from .seasons import Brought, Occupants, less_deducts, season_in_force, season_use


def _changes_of_details(due: DuePeriod, *, has_meter: bool, ahead: bool) -> tuple[tuple[date, Inputs], ...]:
    """With `ahead`, later ones too, for a charge in advance."""
    changes = []
    for day, before in due.connection.earlier:
        if due.period.start < day and (ahead or day < due.period.end):
            after = due.connection.inputs_on(day)
            names = (before.keys() | after.keys()) - ({"meter_size"} if has_meter else set())
            changes.append((day, {name: after.get(name) for name in names if before.get(name) != after.get(name)}))
    return tuple(changes)


class Services:
    """Reads the past use, carried use and purchased costs for a batch of accounts once."""

    def __init__(self, batch: list[tuple[AccountFacts, list[DuePeriod]]]) -> None:
        self._costs = CostBook()
        tariffs = {account.tariff_id: account.rates for account, _ in batch}
        self._derived = {
            pk: {name: spec for name, spec in rates.inputs.items() if spec.type in ("past_use", "purchased_cost")}
            for pk, rates in tariffs.items()
        }
        taps, with_figures, carrying, since = set(), set(), [], date.max
        for account, periods in batch:
            seasonal = [name for name, spec in self._derived[account.tariff_id].items() if spec.type == "past_use"]
            for due in periods:
                version = account.rates.nearest_version(due.period.end)
                if due.use and (seasonal or needs_history(due.use, version)):
                    taps.add(due.connection.tap_id)
                    since = min(since, looking_back(due.period.start, version.settings))
                if any(name in due.inputs for name in seasonal):
                    with_figures.add(due.connection.tap_id)
                if due.use and account.rates.carries:
                    carrying.append(due)
        self._history = load_past_use(taps, since=since)
        self._occupants = Occupants(with_figures) if with_figures else None
        self._carried = _carried_into(carrying) if carrying else {}

    def history(self, due: DuePeriod) -> list[PastUse]:
        return self._history.get(due.connection.tap_id, [])

    def service(
        self, account: AccountFacts, due: DuePeriod, cost_ids: dict[str, int], rate_date: date | None = None
    ) -> Service:
        rates, period, connection = account.rates, due.period, due.connection
        inputs: dict[str, Value] = dict(due.inputs)
        for name, spec in self._derived[account.tariff_id].items():
            if spec.type == "past_use":
                inputs[name] = self._season(account, due, name, rate_date or period.end)
            elif name not in inputs and (
                cost := self._costs.find(account.tariff_id, rates, name, inputs, period.start)
            ):
                inputs[name], cost_ids[name] = cost.rate, cost.pk
        meters = [p for p in connection.placements if p.start < period.end and (p.end or date.max) > period.start]
        changes = () if due.minimum_only else _changes_of_details(due, has_meter=bool(meters), ahead=rates.bills_ahead)
        usage: Number | None = None
        if due.minimum_only:
            # The holder of an unconnected meter pays the water minimum alone.
            inputs["services"] = str(inputs.get("services", "")).removesuffix("+sewer")
        if due.minimum_only or due.use:
            if meters:
                inputs["meter_size"] = meters[0].size
            changes += tuple((meter.start, {"meter_size": meter.size}) for meter in meters[1:])
            if (
                inputs.get("services") == HYDRANT
                and meters
                and (meters[0].start, meters[-1].end) == (period.start, period.end)
            ):
                period = _rental_period(account, period)
            usage = due.use.gallons if due.use else 0
            if rates.unit != "gallons":
                usage = divide(usage, rates.gallons_per_unit)
        carried = self._carried.get((connection.id, period.start), 0)
        return Service(
            period,
            inputs,
            usage,
            metered=usage is not None,
            changes=changes,
            connection=connection.id,
            deducts_from=connection.deducts_from,
            carried=carried and divide(carried, rates.gallons_per_unit),
            opens=rates.bills_ahead and connection.opens_on(period.start),
            closes=rates.looks_ahead and connection.closes_on(due.period.end),
            billed_on=rate_date,
        )

    def _season(self, account: AccountFacts, due: DuePeriod, name: str, bill_date: date) -> tuple[Number, ...]:
        rates, connection, brought = account.rates, due.connection, None
        spec = rates.nearest_version(bill_date).catalog.inputs.get(name)
        spec = spec if spec and spec.months else rates.inputs[name]
        # Later periods are left out, so that a rebill goes by what the first bill did.
        history = [past for past in self.history(due) if past.period.end <= due.period.start]
        if due.use:
            history.append(PastUse(due.period, nearest(due.use.gallons), False, False, connection.id, bill_date))
        if spec.net_of_deducts:
            taps = [other.tap_id for other in account.connections if other.deducts_from == connection.id]
            history = less_deducts(history, [past for tap in taps for past in self._history.get(tap, [])])
        if self._occupants and (text := due.inputs.get(name)):
            own = connection.id, connection.start_date
            brought = self._occupants.first_with(connection.tap_id, name, text, unless_found=own)
            changes = [day for day, was in connection.earlier if day <= due.period.start and was.get(name) != text]
            brought = Brought(brought.figures, connection.id, changes[-1], by_hand=True) if changes else brought
        if spec.follows == "customer":
            history = [past for past in history if past.connection_id in (connection.id, None)]
            brought = brought if brought and brought.connection_id == connection.id else None
        season = season_in_force(spec, due.period, bill_date)
        settings = rates.nearest_version(season.end).settings
        return season_use(spec, season, history, brought, settings=settings, gallons_per_unit=rates.gallons_per_unit)


def _rental_period(account: AccountFacts, period: Period) -> Period:
    version = account.rates.nearest_version(period.start)
    terms = version.rules.hydrant_rental
    if terms and terms.whole_minimum and period.days < version.settings.shortest:
        return Period(period.start, period.start + timedelta(version.settings.days))
    return period


def _carried_into(periods: list[DuePeriod]) -> dict[tuple[int, date], Number]:
    """Gallons, by connection and the first day of the period that takes them."""
    before = BilledPeriod.objects.filter(
        connection_id__in=among({due.connection.id for due in periods}),
        end_date__gte=min(due.period.start for due in periods),
        carried__isnull=False,
        bill__cancellation=None,
    )
    rows = before.values_list("connection_id", "end_date", "carried")
    return {(pk, end): Fraction(carried or 0) for pk, end, carried in rows}
