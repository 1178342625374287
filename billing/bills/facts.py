"""What billing needs to know about a batch of accounts, read in a fixed number of queries."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from accounts.models import Account, Connection, EarlierDetails, ServiceSpan, tariff_inputs
from meters.placements import load_placements
from meters.usage import Placement
from office.lookups import among
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

from ..models import BilledPeriod


class Span(NamedTuple):
    start: date
    end: date | None
    minimum_only: bool


@dataclass(slots=True)
class ConnectionFacts:
    id: int
    tap_id: int
    start_date: date
    inputs: dict[str, str]
    billed_through: date = date.min
    last_read_date: date | None = None
    last_was_estimated: bool = False
    # Only the spans with days still to bill.
    spans: list[Span] = field(default_factory=list)
    placements: list[Placement] = field(default_factory=list)
    # In order: each day on which its details changed, with what they had been until then.
    earlier: list[tuple[date, dict[str, str]]] = field(default_factory=list)
    # For a deduct meter, the id of its main's connection.
    deducts_from: int | None = None
    imported: bool = False
    all_spans: list[Span] = field(default_factory=list)

    def opens_on(self, day: date) -> bool:
        """An imported service had begun before, in the earlier system."""
        begins = any(span.start == day for span in self.all_spans) and all(span.end != day for span in self._served)
        return begins and not (self.imported and day == self.start_date)

    def closes_on(self, day: date) -> bool:
        return any(span.end == day for span in self.all_spans) and all(span.start != day for span in self._served)

    @property
    def _served(self) -> list[Span]:
        return [span for span in self.all_spans if span.start != span.end]

    def inputs_on(self, day: date) -> dict[str, str]:
        return next((inputs for until, inputs in self.earlier if day < until), self.inputs)

    @property
    def name(self) -> str:
        if self.placements:
            return f"Meter {self.placements[-1].registers[0].number}"
        return f"Unmetered {self.inputs.get('services', 'service').replace('_', ' ')}"


@dataclass(slots=True)
class AccountFacts:
    id: int
    tariff_id: int
    rates: Rates
    opened_date: date
    closed_date: date | None
    connections: list[ConnectionFacts] = field(default_factory=list)

    def due_date(self, bill_date: date) -> date:
        classes = (connection.inputs_on(bill_date).get("class", "") for connection in self.connections)
        return self.rates.rules_on(bill_date, classes).due.date_for(bill_date)


def load_facts(account_ids: Collection[int], *, until: date, all_reads: bool = False) -> list[AccountFacts]:
    rates = all_rates()
    rows = Account.objects.filter(pk__in=among(account_ids)).order_by("pk")
    accounts = {
        pk: AccountFacts(pk, tariff_id, rates[tariff_id], opened, closed)
        for pk, tariff_id, opened, closed in rows.values_list("pk", "tariff_id", "opened_date", "closed_date")
    }
    connections = _connections(accounts)
    spans = ServiceSpan.objects.filter(connection_id__in=among(connections))
    for connection_id, start, end, minimum in spans.values_list(
        "connection_id", "start_date", "end_date", "minimum_only"
    ):
        facts = connections[connection_id]
        facts.all_spans.append(span := Span(start, end, minimum))
        if end is None or end > max(start, facts.billed_through):
            facts.spans.append(span)
    dated = EarlierDetails.objects.filter(connection_id__in=among(connections))
    for connection_id, day, inputs in dated.values_list("connection_id", "until", "inputs"):
        connections[connection_id].earlier.append((day, inputs))
    since = {
        pk: date.min if all_reads else facts.last_read_date or date.min
        for pk, facts in connections.items()
        if all_reads or facts.spans or facts.last_was_estimated
    }
    for pk, placements in load_placements(since, until=until).items():
        connections[pk].placements = placements
    return list(accounts.values())


def _connections(accounts: dict[int, AccountFacts]) -> dict[int, ConnectionFacts]:
    latest = BilledPeriod.objects.filter(connection=OuterRef("pk"), bill__cancellation=None).order_by("-end_date")
    rows = (
        Connection.objects.filter(account_id__in=among(accounts))
        .annotate(last_period=Subquery(latest.values("pk")[:1]))
        .values_list(
            *("pk", "account_id", "tap_id", "start_date", "last_period", "tap__deducts_from", "import_key"),
            *("customer_class", "services", "area", "units", "line_size", "inputs"),
        )
    )
    connections, last_periods, deducts = {}, [], []
    for pk, account_id, tap_id, start, last_period, main_tap, key, *details in rows:
        connections[pk] = ConnectionFacts(pk, tap_id, start, tariff_inputs(*details), imported=bool(key))
        if main_tap:
            deducts.append((connections[pk], accounts[account_id], main_tap))
        accounts[account_id].connections.append(connections[pk])
        last_periods.append(last_period or 0)
    for deduct, account, main_tap in deducts:
        deduct.deducts_from = next((main.id for main in account.connections if main.tap_id == main_tap), None)
    periods = BilledPeriod.objects.filter(pk__in=among(last_periods))
    for pk, end, read_date, estimated in periods.values_list("connection_id", "end_date", "to_read_date", "estimated"):
        facts = connections[pk]
        facts.billed_through, facts.last_read_date, facts.last_was_estimated = end, read_date, estimated
    return connections
