"""Errors: connections that a table leaves without a row, or gives two."""

from collections.abc import Iterator
from itertools import islice, pairwise, product

from core.numbers import Number, format_number

from ..rating.charges import CompiledCharge
from ..rating.conditions import compile_test, read_options
from ..rating.inputs import Value, format_input
from ..rating.tables import RateTable
from ..rating.tariff import Version
from ..rating.terms import Input
from .findings import Finding

MOST_COMBINATIONS = 2_000
MOST_NAMED = 4
FAR = 10**12


def coverage_errors(version: Version, before: Version | None) -> Iterator[Finding]:
    for name, table in version.catalog.tables.items():
        if name not in version.reaches:
            continue
        earlier = before.catalog.tables.get(name) if before else None
        causes = [*_hidden_rows(table), *_broken_ranges(table), *_missing_rows(table, earlier)]
        for cause in causes or _unpriced_choices(version, table):
            yield Finding(True, version.effective_date, f"table {name}", cause)
    for name, charge in version.charges.items():
        edges = [edge.constant for edge, _, _ in charge.blocks if edge and edge.constant is not None]
        for low, high in pairwise(edges):
            if high < low:
                cause = f"the blocks overlap: one ends at {format_number(low)} and the next at {format_number(high)}"
                yield Finding(True, version.effective_date, f"charge {name}", cause)


def samples(spec: Input, options: list[str]) -> list[Value]:
    """Values that stand for what a key cell says."""
    words, ranges = read_options(spec, options)
    values: list[Value] = list(words)
    for span in ranges:
        low = span.low + 1 if span.low is not None and span.excludes_low else span.low
        # A range with no end reaches past every other row.
        high = FAR if span.high is None else span.high
        values += [end for end in dict.fromkeys([low, high]) if span.holds(end)]
    return values


def _fits(table: RateTable, values: tuple[Value, ...]) -> int | None:
    rows = enumerate(table.tests)
    return next((row for row, tests in rows if all(t(v) for t, v in zip(tests, values, strict=True))), None)


def _hidden_rows(table: RateTable) -> Iterator[str]:
    for row, cells in enumerate(table.options if table.keys else []):
        # Where the row says `any`, a value that no row names stands for the rest.
        choices = [samples(table.kinds[key], cell) or [None] for key, cell in zip(table.keys, cells, strict=True)]
        winners = {_fits(table, values) for values in islice(product(*choices), MOST_COMBINATIONS)}
        if row not in winners and None not in winners and any(table.cells[row]):
            first = table.spell_row(min(winner for winner in winners if winner is not None))
            yield f"the row for {table.spell_row(row)} is never used, because the row for {first} comes first"


def late_rows(version: Version, after: Version) -> Iterator[Finding]:
    """A size that only the next version lists may be new then, so it is no error."""
    for name, table in version.catalog.tables.items():
        later = after.catalog.tables.get(name)
        if later and table.keys == later.keys == ["meter_size"]:
            sizes = [size for size in _named(later)[0] if size != FAR and _fits(table, (size,)) is None]
            if sizes:
                listed = spell_some([format_input(table.kinds["meter_size"], size) for size in sizes])
                cause = f"there is no row for meter_size {listed}, which the next version has"
                yield Finding(False, version.effective_date, f"table {name}", cause)


def _broken_ranges(table: RateTable) -> Iterator[str]:
    if len(table.keys) != 1 or table.kinds[table.keys[0]].type not in ("number", "count"):
        return
    options = [option for (cell,) in table.options for option in cell]
    spans = [(span, option) for option in options for span in read_options(table.kinds[table.keys[0]], [option])[1]]
    spans = sorted(spans, key=lambda entry: (entry[0].low or 0, entry[0].excludes_low))
    for (lower, first), (upper, second) in pairwise(spans):
        if lower.low == lower.high and upper.low == upper.high:
            continue
        start: Number = upper.low or 0
        if lower.high is None or start < lower.high:
            yield f"the rows '{first}' and '{second}' overlap"
        elif start > lower.high + (0 if upper.excludes_low else 1) and "any" not in options:
            yield f"there is a gap between the rows '{first}' and '{second}'"


def _named(table: RateTable) -> list[list[Value]]:
    return [
        list(dict.fromkeys(value for cells in table.options for value in samples(table.kinds[key], cells[position])))
        for position, key in enumerate(table.keys)
    ]


def _missing_rows(table: RateTable, earlier: RateTable | None) -> Iterator[str]:
    """Every pairing of the values that the table names, or named in the version before, needs a row."""
    named = _named(table)
    if earlier and earlier.keys == table.keys:
        for key, now, then in zip(table.keys, named, _named(earlier), strict=True):
            spec = table.kinds[key]
            if spec.type == "size" or (spec.type == "text" and not spec.choices):
                now += [value for value in then if value not in now]
    wanted = islice(product(*(values or [None] for values in named)), MOST_COMBINATIONS)
    missing = [
        " with ".join(
            f"{key} {format_input(table.kinds[key], value)}"
            for key, value in zip(table.keys, values, strict=True)
            if value is not None
        ).replace(str(FAR), "above the last row")
        for values in wanted
        if _fits(table, values) is None
    ]
    if missing:
        yield f"there is no row for {spell_some(missing)}. If that is meant, add a row that says `no price`"


def _unpriced_choices(version: Version, table: RateTable) -> Iterator[str]:
    """A choice, such as an area, that a charge applies to and its table leaves out."""
    values = version.catalog.values
    users = [
        charge
        for charge in version.charges.values()
        if any(name == table.name or (name in values and table.name in values[name].reads) for name in charge.names)
    ]
    tested = [(key, "row", [tests[position] for tests in table.tests]) for position, key in enumerate(table.keys)]
    tested += [(key, "column", [test for _, test in table.across]) for key in {key for key, _ in table.across}]
    for key, part, tests in tested:
        left_out = [choice for choice in table.kinds[key].choices if not any(test(choice) for test in tests)]
        missing = [choice for choice in left_out if any(_may_apply(version, user, key, choice) for user in users)]
        if missing:
            yield f"there is no {part} for {key} {spell_some(missing)}"


def _may_apply(version: Version, charge: CompiledCharge, key: str, choice: str) -> bool:
    spec = version.catalog.kinds[key]

    def rules_out(when: dict[str, list[str]]) -> bool:
        return list(when) == [key] and compile_test(spec, when[key])(choice)

    if key in charge.spec.when and not compile_test(spec, charge.spec.when[key])(choice):
        return False
    refused = any(rules_out(case.when) and not case.unless for case in version.terms.refusals.values())
    return not refused and not rules_out(charge.spec.unless)


def spell_some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return "; ".join(names[:MOST_NAMED]) + more
