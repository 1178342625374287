"""A parallel run: another system's bills, each priced by Standpipe and compared."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial

from accounts.details import tidy_detail
from accounts.models import FIRE_LINE, Account, ServiceSpan
from core.errors import Refusal
from core.money import Cents, dollars, parse_money, plain
from core.numbers import format_number
from core.periods import Period, parse_date
from core.progress import Progress, quietly
from core.tables.cells import parse_identifier
from core.tables.reader import Row, Table
from core.words import count
from meters.usage import Placement, Use
from tariffs.quotes import row_usage
from tariffs.rating.inputs import STANDARD_INPUTS
from tariffs.rating.pricing import Line, price_bill

from ..bills.facts import AccountFacts, ConnectionFacts, load_facts
from ..bills.schedule import DuePeriod
from .causes import Detective
from .services import ServiceMaker, batches

REQUIRED = ["account"]
# Other names for a column, among them those of Standpipe's own export.
OTHER_NAMES = {"start": ["period_start"], "end": ["period_end"], "amount": ["total"], "usage": ["use"]}
COLUMNS = [*REQUIRED, *OTHER_NAMES, "gallons", "usage_unit", "meter", "bill_date"]
MATCH, DIFFERENT, NOT_PRICED = "match", "different", "not priced"
NO_CAUSE = "No single cause fits"
HEADER = ["line", "account", "start", "end", "old_amount", "our_amount", "difference", "result", "cause", "our_lines"]

# A connection's id, with the start and end of some days of its service.
Span = tuple[int, date, date]


@dataclass(slots=True)
class Comparison:
    line: int
    account: str
    account_id: int | None = None
    period: Period | None = None
    theirs: Cents | None = None
    ours: Cents | None = None
    # The likely cause of a difference, or why the bill was not priced.
    cause: str = ""
    our_lines: list[str] = field(default_factory=list)

    @property
    def difference(self) -> Cents | None:
        return None if self.ours is None or self.theirs is None else self.ours - self.theirs

    @property
    def result(self) -> str:
        return NOT_PRICED if self.difference is None else DIFFERENT if self.difference else MATCH

    def row(self) -> list[object]:
        dates = (self.period.start, self.period.end) if self.period else ("", "")
        amounts = ("" if cents is None else plain(cents) for cents in (self.theirs, self.ours, self.difference))
        return [self.line, self.account, *dates, *amounts, self.result, self.cause, "; ".join(self.our_lines)]


@dataclass(frozen=True)
class ParallelRun:
    name: str
    bills: list[Comparison]

    def having(self, result: str) -> list[Comparison]:
        return [bill for bill in self.bills if bill.result == result]

    def causes(self) -> list[tuple[str, int, Cents]]:
        """Each cause with its bills and their net difference, the commonest first."""
        bills: Counter[str] = Counter()
        cents: Counter[str] = Counter()
        for bill in self.having(DIFFERENT):
            bills[bill.cause] += 1
            cents[bill.cause] += bill.difference or 0
        return [(cause, number, cents[cause]) for cause, number in bills.most_common()]

    def verdict(self) -> str:
        return f"{len(self.having(MATCH)):,} of {len(self.bills):,} match to the cent"

    def summary(self) -> str:
        matches, different, unpriced = (len(self.having(result)) for result in (MATCH, DIFFERENT, NOT_PRICED))
        return (
            f"{count(len(self.bills), 'bill')}: {matches:,} the same, {different:,} different, {unpriced:,} not priced."
        )


def parallel_run(table: Table, *, progress: Progress = quietly) -> ParallelRun:
    """A row that can't be read or priced is reported, and stops no other."""
    _find_columns(table)
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in table:
        rows[row.need("account", parse_identifier) or ""].append(row)
    if not rows:
        raise Refusal(f"{table.name} has no bills in it.")
    bills: list[Comparison] = []
    detective = cache(Detective)
    for numbers in batches(list(rows)):
        progress("Pricing the old bills", len(bills), table.size)
        ids = dict(Account.objects.filter(number__in=numbers).values_list("number", "pk"))
        accounts = {facts.id: facts for facts in load_facts(ids.values(), until=date.max, all_reads=True)}
        spans: dict[int, list[Span]] = defaultdict(list)
        served = ServiceSpan.objects.filter(connection__account_id__in=accounts)
        for pk, own_id, start, end in served.values_list("connection__account", "connection", "start_date", "end_date"):
            spans[pk].append((own_id, start, end or date.max))
        ready = []
        for number in numbers:
            for own in _one_bill_each(rows[number]):
                bills.append(bill := Comparison(own[0].line, number, ids.get(number)))
                try:
                    ready.append((bill, *_read_bill(bill, own, accounts.get(pk := ids.get(number, 0)), spans[pk])))
                except Refusal as refusal:
                    bill.cause = str(refusal)
        maker = ServiceMaker([(account, periods) for _, account, periods, _ in ready])
        for bill, account, periods, bill_date in ready:
            try:
                services = maker.services(account, periods, bill_date)
                priced = price_bill(account.rates, services, bill_date=bill_date)
            except Refusal as refusal:
                bill.cause = f"No price: {refusal}"
                continue
            lines = [line for service in priced for line in service.lines]
            bill.ours = sum(line.amount for line in lines)
            if bill.difference:
                cause = detective(account.rates).likely_cause(
                    services, lines, theirs=bill.theirs or 0, bill_date=bill_date
                )
                bill.cause, bill.our_lines = cause or NO_CAUSE, list(map(_spell, lines))
    return ParallelRun(table.title, sorted(bills, key=lambda bill: bill.line))


def _find_columns(table: Table) -> None:
    for column, others in OTHER_NAMES.items():
        for other in others:
            if other in table.positions:
                table.positions.setdefault(column, table.positions.pop(other))
    missing = [column for column in ("start", "end", "amount") if column not in table.positions]
    missing += ["gallons or usage"] * table.positions.keys().isdisjoint(["gallons", "usage"])
    if missing:
        raise Refusal(f"{table.name}, line {table.header_line}: the header has no column named {', '.join(missing)}")
    table.unknown_columns(COLUMNS)


def _one_bill_each(rows: list[Row]) -> Iterator[list[Row]]:
    """Rows for different meters over the same period are one bill."""
    bills: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        key, meter = (row.text("start"), row.text("end")), row.text("meter")
        apart = not meter or any(other.text("meter") == meter for other in bills.get(key, ()))
        bills[row.line if apart else key].append(row)
    yield from bills.values()


def _read_bill(
    bill: Comparison, rows: list[Row], account: AccountFacts | None, spans: list[Span]
) -> tuple[AccountFacts, list[DuePeriod], date]:
    first = rows[0]
    start, end, bill_date = (
        first.need("start", parse_date),
        first.need("end", parse_date),
        first.get("bill_date", parse_date),
    )
    amounts = [first.need("amount", parse_money), *(row.get("amount", parse_money, 0) for row in rows[1:])]
    _refuse_problems(rows)
    assert start and end
    bill.theirs = sum(amount or 0 for amount in amounts)
    bill.period = period = Period(start, end)
    if account is None:
        raise Refusal("No account has this number")
    running = _running(spans, period)
    periods: dict[int, DuePeriod] = {}
    for row in rows:
        connection = _connection_of(row, account, running)
        due = periods.setdefault(connection.id, _due(connection, period))
        usage = row_usage(account.rates, row)
        # Class, size and the like stay ours: whether they came over right is what the run is to show.
        for name in account.rates.inputs.keys() & row.table.positions.keys() - STANDARD_INPUTS.keys():
            if value := row.get(name, partial(tidy_detail, account.rates, name)):
                due.inputs = due.inputs | {name: value}
        if due.use and usage is None and not row.problems:
            row.refuse("", "the use is empty, and the connection has a meter")
        elif due.use:
            due.use.gallons += (usage or 0) * account.rates.gallons_per_unit
    _refuse_problems(rows)
    for connection in account.connections:
        if connection.id in running and connection.id not in periods:
            if _reads_use(connection):
                raise Refusal(f"{connection.name} is on this account too, and has no row for this period")
            periods[connection.id] = _due(connection, period)
    return account, [periods[pk] for pk in sorted(periods)], bill_date or end


def _running(spans: list[Span], period: Period) -> set[int]:
    """The connections served in the period. Those that the account began with stand for the time before it."""
    began = min((start for _, start, _ in spans), default=None)
    return {pk for pk, start, end in spans if (start < period.end or start == began) and end > period.start}


def _refuse_problems(rows: list[Row]) -> None:
    if problems := [problem for row in rows for problem in row.problems]:
        raise Refusal("; ".join(f"{p.column}: {p.cause}" if p.column else p.cause for p in problems))


def _reads_use(connection: ConnectionFacts) -> bool:
    return bool(connection.placements) and connection.inputs.get("services") != FIRE_LINE


def _connection_of(row: Row, account: AccountFacts, running: set[int]) -> ConnectionFacts:
    if meter := row.text("meter"):
        for connection in account.connections:
            if any(register.number == meter for placed in connection.placements for register in placed.registers):
                return connection
        raise Refusal(f"Meter {meter} is not on this account")
    connections = [c for c in account.connections if c.id in running] or account.connections
    metered = list(filter(_reads_use, connections))
    if len(metered) > 1 or not connections:
        raise Refusal(
            f"The account has {count(len(metered), 'meter')}. Give a row for each, with its number under meter"
        )
    return (metered or connections)[0]


def _due(connection: ConnectionFacts, period: Period) -> DuePeriod:
    """Old bills mostly come before Standpipe's own records, so the first meter stands for the time before it."""
    meters: list[Placement] = connection.placements
    if meters:
        meters = [replace(meters[0], start=date.min), *meters[1:]]
        meters[-1] = replace(meters[-1], end=None)
    return DuePeriod(
        replace(connection, placements=meters), period, connection.inputs, None, None, use=Use() if meters else None
    )


def _spell(line: Line) -> str:
    if line.quantity == 1 or line.unit == "dollars":
        return f"{line.description}: {dollars(line.amount)}"
    quantity, rate = format_number(line.quantity, most=3, commas=True), format_number(line.rate, least=2, most=6)
    return f"{line.description}: {quantity} × ${rate} = {dollars(line.amount)}"
