"""Pricing rows of a table, each one account with one connection, without billing anyone."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache, partial

from standpipe.core.errors import Refusal
from standpipe.core.money import plain
from standpipe.core.numbers import Number, divide, parse_amount
from standpipe.core.periods import Period, parse_date
from standpipe.core.tables.reader import Row, Table
from standpipe.core.volumes import GALLONS_IN

from .rating.inputs import parse_input
from .rating.pricing import PricedService, Service, price_service
from .rating.tariff import Rates

REQUIRED = ["class"]
COLUMNS = ["tariff", "gallons", "usage", "start", "end", "bill_date"]
ADDED = ["total", "error"]


def quote_table(
    table: Table, *, find_rates: Callable[[str], Rates], default: Rates | None, today: date
) -> tuple[list[str], Iterator[list[str]]]:
    """The table's header and rows, with `total` and `error` at the end of each."""
    if default is None and "tariff" not in table.positions:
        raise Refusal(f"{table.name} has no tariff column. Add one, or name a tariff with --tariff.")
    if default is not None:
        table.unknown_columns([*COLUMNS, *default.inputs])
    # A file that was quoted before gets new answers in place of the old.
    kept = [i for i in range(len(table.header)) if i not in [table.positions.get(column) for column in ADDED]]

    @cache
    def found(name: str) -> Rates | str:
        try:
            rates = find_rates(name)
            table.unknown_columns([*COLUMNS, *rates.inputs])
        except Refusal as refusal:
            return str(refusal)
        return rates

    def answer(row: Row) -> list[str]:
        rates = found(row.text("tariff")) if row.text("tariff") else default or "tariff: it is empty"
        if isinstance(rates, str):
            return ["", rates]
        try:
            return [plain(quote_row(rates, row, today=today).total), ""]
        except Refusal as refusal:
            return ["", str(refusal)]

    header = [table.header[i] for i in kept] + ADDED
    return header, ([row.cells[i] for i in kept] + answer(row) for row in table)


def quote_row(rates: Rates, row: Row, *, today: date) -> PricedService:
    row.need("class", str)
    inputs = {
        name: row.get(name, partial(parse_input, spec))
        for name, spec in rates.inputs.items()
        if name in row.table.positions
    }
    usage = _usage(rates, row)
    start, end, bill_date = (row.get(column, parse_date) for column in ("start", "end", "bill_date"))
    if row.problems:
        raise Refusal("; ".join(f"{p.column}: {p.cause}" if p.column else p.cause for p in row.problems))
    last = end or (None if start else bill_date)
    standard = timedelta(rates.nearest_version(start or last or today).settings.days)
    start = start or (last - standard if last else today)
    period = Period(start, end or start + standard)
    service = Service(period, inputs, usage, metered=inputs.get("meter_size") is not None)
    priced = price_service(rates, service, bill_date=bill_date or period.end)
    if usage and not service.metered and not priced.priced_by_use:
        raise Refusal(
            "meter_size is empty, which means unmetered, yet the row has metered use. Fill in one or clear the other"
        )
    return priced


def _usage(rates: Rates, row: Row) -> Number | None:
    gallons, usage = row.get("gallons", parse_amount), row.get("usage", parse_amount)
    if gallons is None:
        return usage
    converted = divide(gallons, GALLONS_IN[rates.unit])
    if usage is not None and usage != converted:
        row.refuse("usage", "it disagrees with gallons. Give one of the two")
    return converted
