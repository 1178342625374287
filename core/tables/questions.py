"""What a matched table took for what, and what it still has to ask."""

from collections import Counter
from itertools import islice

from ..errors import BadValue
from ..numbers import format_number, parse_amount
from ..periods import spell_date
from ..volumes import GALLONS_IN, parse_unit
from .columns import Column
from .matching import MatchedTable, masked
from .reader import tidy_cell

ROWS_SAMPLED = 200


def samples(table: MatchedTable, most: int = 3) -> list[list[str]]:
    """For each of the file's columns, its first few different values."""
    rows = [row.cells for row in islice(table.raw_rows(), ROWS_SAMPLED)]
    columns = (dict.fromkeys(tidy_cell(cells[n]) for cells in rows) for n in range(len(table.header)))
    # Any column may turn out to be the secret one.
    return [
        [masked(value) if table.kind.has_secrets else value for value in values if value][:most] for values in columns
    ]


def codes_in(table: MatchedTable) -> dict[str, Counter[str]]:
    """For each column of codes that the file has: each code, with its number of rows."""
    coded = {
        c.name: table.match.sources[c.name][0]
        for c in table.kind.columns
        if c.choices and c.name in table.match.sources
    }
    found: dict[str, Counter[str]] = {name: Counter() for name in coded}
    for row in table.raw_rows() if coded else ():
        for name, position in coded.items():
            if (code := tidy_cell(row.cells[position])) and not (table.kind.has_secrets and masked(code) != code):
                found[name][code] += 1
    return found


def unit_sample(table: MatchedTable, column: Column, unit: str) -> str:
    """`5269 is 526,900 gallons`, from the first figure that is in this column's unit."""
    kept = [] if table.sources(column.unit_of) else table.match.kept
    for row in islice(table.raw_rows(), ROWS_SAMPLED):
        try:
            text = tidy_cell(row.cells[kept[0]]) if kept else row.text(column.unit_of)
            if figure := parse_amount(text):
                gallons = format_number(figure * GALLONS_IN[parse_unit(unit)], most=0, commas=True)
                return f"{text} is {gallons} gallons"
        except BadValue:
            continue
    return ""


def what_was_taken(table: MatchedTable, *, with_dates: bool = True) -> list[str]:
    """Nothing, for a file in our own words."""
    taken = [f"{theirs} for {c.name}" for c in table.kind.columns if (theirs := table.their_name(c.name))]
    said = [f"Took {', '.join(taken)}."] if taken else []
    for name, rivals in table.match.rivals.items():
        said.append(f"{' or '.join(map(table.heading, rivals))} could also be {name}, but was not taken for it.")
    for name, value in table.given.items():
        said.append(
            f"{f'Where the file gives no {name}, it' if table.sources(name) else f'On every row, {name}'} is {value}."
        )
    for column in table.kind.columns:
        unit = table.given.get(column.name) or (column.suggested if table.their_name(column.unit_of) else "")
        if column.unit_of and not table.sources(column.name) and (sample := unit_sample(table, column, unit)):
            otherwise = "" if column.name in table.given else f" If not, say --set {column.name}=UNIT."
            said.append(f"Under {table.their_name(column.unit_of) or column.unit_of}, {sample}.{otherwise}")
    if with_dates and taken and table.dates.in_doubt:
        text, days = table.dates.example()
        if "mdy" in days and "ymd" not in days:
            said.append(f"Took {text} for {spell_date(days['mdy'])}. If the day comes first, say --dates dmy.")
    return said


def totals_proved(table: MatchedTable) -> list[str]:
    """For after the rows have been read."""
    totals = vars(table).get("totals")
    if not totals:
        return []
    line = max(totals)
    proved = " and ".join(map(table.heading, totals[line]))
    return [f"Line {line} is a total{f', and the rows add up to it under {proved}' if proved else ''}."]
