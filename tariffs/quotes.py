"""Pricing rows of a table, each one account with one connection, without billing anyone."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from difflib import get_close_matches
from functools import cache, partial

from core.errors import Refusal
from core.money import plain
from core.numbers import Number, divide, format_number, parse_amount
from core.periods import Period, parse_date
from core.tables.columns import Column, FileKind
from core.tables.layouts import Layout
from core.tables.matching import MatchedTable
from core.tables.reader import Row, Table
from core.tables.writer import Writable, write_csv
from core.volumes import GALLONS_IN, parse_unit
from core.words import slug

from .answers import Cells, write_answers
from .columns import INPUT_COLUMNS, PERIOD_COLUMNS, USE_COLUMNS
from .rating.inputs import MEASURED, parse_input
from .rating.pricing import PricedService, Service, price_service
from .rating.tariff import Rates

REQUIRED = ["class"]
COLUMNS = ["tariff", "gallons", "usage", "usage_unit", "start", "end", "bill_date"]
ADDED = ["total", "error"]
LINE_COLUMNS = ["description", "quantity", "unit", "rate", "amount", "fund", "citation"]


def write_quotes(
    out: Writable,
    name: str,
    content: bytes,
    *,
    find_rates: Callable[[str], Rates],
    default: Rates | None,
    today: Callable[[Rates], date],
    layout: Layout | None = None,
    opened: Callable[[MatchedTable], None] = lambda table: None,
    lines: bool = False,
) -> None:
    """Print the file's table as CSV, with `total` and `error` at the end of each row, or once for each line."""
    table = MatchedTable(name, content, quotes_file([default] if default else []), layout)
    if "tariff" in table.positions and (layout or any(map(table.their_name, table.kind.named))):
        # A heading or a flag may name an input of the rows' own tariffs.
        tariffs = [default] if default else []
        for code in filter(None, {row.text("tariff") for row in table.raw_rows()}):
            with suppress(Refusal):
                tariffs.append(find_rates(code))
        table = MatchedTable(name, content, quotes_file(tariffs), layout)
    table.refuse_open_questions()
    if default is None and "tariff" not in table.positions:
        raise Refusal(f"{table.name} has no tariff column. Add one, or name a tariff with --tariff.")
    asked = list(table.positions)
    if default is not None and "tariff" not in table.positions:
        table.unknown_columns(columns_read(default))
        asked = columns_read(default)
    opened(table)

    @cache
    def found(name: str) -> tuple[Rates, date, dict[str, str]] | str:
        try:
            rates = find_rates(name) if name else default
        except Refusal as refusal:
            return str(refusal)
        return (rates, today(rates), _misspelt(table, columns_read(rates))) if rates else "tariff: it is empty"

    def priced(row: Row) -> PricedService | str:
        tariff = found(row.text("tariff"))
        if isinstance(tariff, str):
            return tariff
        rates, day, misspelt = tariff
        for column in filter(row.text, misspelt):
            row.refuse(column, f"no such column. Did you mean {misspelt[column]}?")
        try:
            return quote_row(rates, row, today=day)
        except Refusal as refusal:
            return str(refusal)
        finally:
            table.problems.clear()

    if lines:
        kept = [n for n in range(len(table.header)) if n not in map(table.positions.get, LINE_COLUMNS + ADDED)]
        header = [*(table.header[n] for n in kept), *LINE_COLUMNS, *ADDED]
        write_csv(
            out, header, ([*(row.cells[n] for n in kept), *more] for row in table for more in _lines(priced(row)))
        )
    else:
        write_answers(out, table, content, asked=REQUIRED + asked, added=ADDED, answer=lambda row: _total(priced(row)))


def _total(priced: PricedService | str) -> Cells:
    return ["", priced] if isinstance(priced, str) else [plain(priced.total), ""]


def _lines(priced: PricedService | str) -> list[Cells]:
    rows = [
        [
            *(line.description, format_number(line.quantity), line.unit, format_number(line.rate, least=2, most=12)),
            *(plain(line.amount), line.fund, line.charge.citation),
        ]
        for line in (() if isinstance(priced, str) else priced.lines)
    ]
    return [row + _total(priced) for row in rows or [[""] * len(LINE_COLUMNS)]]


def quotes_file(tariffs: Sequence[Rates] = ()) -> FileKind:
    known = {column.name: column for column in (*INPUT_COLUMNS, *USE_COLUMNS, *PERIOD_COLUMNS)}
    names = [*known, *COLUMNS, *(name for rates in tariffs for name in columns_read(rates))]
    return FileKind("quotes", [known.get(name) or Column(name) for name in dict.fromkeys(names)], REQUIRED)


def columns_read(rates: Rates) -> list[str]:
    seasonal = any(version.goes_by_the_calendar for version in rates.versions)
    deducts = any(version.nets_deducts for version in rates.versions)
    return [*COLUMNS, *rates.inputs, *["month"] * seasonal, *["deduct_usage"] * deducts]


def _misspelt(table: Table, known: list[str]) -> dict[str, str]:
    """Where rows name their tariffs, a column that one doesn't know may be another's, so it matters only if filled."""
    absent = [column for column in known if column not in table.positions]
    unknown = [column for column in table.positions if column not in known]
    return {column: close[0] for column in unknown if (close := get_close_matches(column, absent, n=1, cutoff=0.85))}


def quote_row(rates: Rates, row: Row, *, today: date) -> PricedService:
    row.need("class", str)
    inputs = {
        name: row.get(name, partial(parse_input, spec))
        for name, spec in rates.inputs.items()
        if name in row.table.positions
    }
    usage, deducted = row_usage(rates, row), row.get("deduct_usage", parse_amount, 0)
    start, end, bill_date = (row.get(column, parse_date) for column in ("start", "end", "bill_date"))
    if not (start or end) and row.text("month") and "month" in columns_read(rates):
        inputs["month"] = row.get("month", partial(parse_input, MEASURED["month"]))
    if row.problems:
        raise Refusal("; ".join(f"{p.column}: {p.cause}" if p.column else p.cause for p in row.problems))
    last = end or (None if start else bill_date)
    standard = timedelta(rates.nearest_version(start or last or today).settings.days)
    start = start or (last - standard if last else today)
    period = Period(start, end or start + standard)
    service = Service(period, inputs, usage, metered=inputs.get("meter_size") is not None)
    priced = price_service(rates, service, bill_date=bill_date or period.end, deducted=deducted)
    if usage and not service.metered and not priced.priced_by_use and "metered" in rates.nearest_version(start).reaches:
        raise Refusal(
            "meter_size is empty, which means unmetered, yet the row has metered use. Fill in one or clear the other"
        )
    return priced


def row_usage(rates: Rates, row: Row) -> Number | None:
    """The row's `gallons` or `usage`, in the tariff's unit."""
    gallons, usage = row.get("gallons", parse_amount), row.get("usage", parse_amount)
    if usage and (unit := row.get("usage_unit", partial(_gallons_in, rates))):
        usage = divide(usage * unit, rates.gallons_per_unit)
    if gallons is None:
        return usage
    converted = divide(gallons, rates.gallons_per_unit)
    if usage is not None and usage != converted:
        row.refuse("usage", "it disagrees with gallons. Give one of the two")
    return converted


def _gallons_in(rates: Rates, unit: str) -> Number:
    return rates.gallons_per_unit if slug(unit) == rates.unit else GALLONS_IN[parse_unit(unit)]
