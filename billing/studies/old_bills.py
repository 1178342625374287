"""The columns of a file of another system's bills."""

from dataclasses import replace

from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, METER_FALLBACK, METER_HEADINGS, Column, FileKind
from core.volumes import UNIT_NAMES
from core.words import humanize
from tariffs.columns import PERIOD_COLUMNS, USE_COLUMNS
from tariffs.published import all_rates
from tariffs.rating.inputs import STANDARD_INPUTS

_COLUMNS = [
    Column("account", "Account number", ACCOUNT_HEADINGS, ACCOUNT_FALLBACK),
    Column("meter", "Meter number", METER_HEADINGS, METER_FALLBACK),
    *PERIOD_COLUMNS,
    *USE_COLUMNS,
    Column(
        "amount",
        "This bill's own charges",
        "total? current|new charges|charge|bill|amount, total? bill amount, total charges|bill, charges",
        "total amount?, bill, invoice amount|total",
        # These often hold an earlier balance too.
        doubtful="total|net? amount? due, balance due?, net amount",
        holds="money",
    ),
]


def old_bills_file() -> FileKind:
    inputs = dict.fromkeys(
        name for rates in all_rates().values() for name in rates.inputs if name not in STANDARD_INPUTS
    )
    columns = {name: Column(name, humanize(name)) for name in inputs} | {column.name: column for column in _COLUMNS}
    if len(units := {rates.unit for rates in all_rates().values()}) == 1 and units <= UNIT_NAMES.keys():
        columns["usage_unit"] = replace(columns["usage_unit"], suggested=units.pop())
    ordered = sorted(columns.values(), key=lambda column: column.name in inputs)
    return FileKind("old bills", ordered, ["account", "start", "end", "gallons|usage", "amount"])
