"""Everything that a version's formulas can name, checked once, and its value for one connection."""

import graphlib
import keyword
import re
from contextlib import suppress

from core.errors import BadValue, did_you_mean
from core.numbers import Number

from .conditions import Seam, Test, compile_test, find_seams
from .errors import BadTariff, NoPrice, at
from .formulas import Formula
from .inputs import DEDUCT_METER, MEASURED, STANDARD_INPUTS, YES_OR_NO, Inputs, Value, parse_input
from .months import month_named
from .prorating import Figure, Own
from .tables import BLOCK_HEADING, INCLUDED, RateTable
from .terms import Input, Terms, When

LONGEST_CHAIN = 12
# Words that a new name should not be.
RESERVED = frozenset(
    {*STANDARD_INPUTS, *MEASURED, DEDUCT_METER, *keyword.kwlist, BLOCK_HEADING, INCLUDED, "any", "none"}
)


class Catalog:
    def __init__(self, terms: Terms) -> None:
        self.seasons = {
            name: spec.model_copy(update={"choices": list(spec.begins)})
            for name, spec in terms.inputs.items()
            if spec.type == "season"
        }
        # What a connection is asked for. The calendar gives the season.
        self.inputs = {
            name: spec for name, spec in (STANDARD_INPUTS | terms.inputs).items() if name not in self.seasons
        }
        self.kinds = self.inputs | self.seasons | MEASURED | dict.fromkeys(terms.values, Input(type="number"))
        self.defaults: dict[str, Value] = {}
        self.knows_deduct_meters = DEDUCT_METER not in {*self.kinds, *terms.tables}
        if self.knows_deduct_meters:
            self.kinds[DEDUCT_METER], self.defaults[DEDUCT_METER] = YES_OR_NO, "no"
        self._seams = self._seams_between_charges(terms)
        self.values: dict[str, Formula] = {}
        self.tables: dict[str, RateTable] = {}
        self._check_names(terms)
        for name, spec in self.inputs.items():
            with at("inputs", name):
                self._add_input(name, spec)
        for name, text in terms.values.items():
            with at("values", name):
                self.values[name] = Formula(text)
        for name, rows in terms.tables.items():
            with at("tables", name):
                self.tables[name] = RateTable(name, rows, self.kinds, terms.settings.partial_units)
        self.depends_on = self._dependencies()
        # A value that no input bears on is worked out now, so that one too large fails here and not on a bill.
        nobody = Facts(self, {})
        for name in self.values:
            if self.depends_on[name] <= self.values.keys():
                with at("values", name):
                    nobody.need(name)

    def _seams_between_charges(self, terms: Terms) -> dict[str, list[Seam]]:
        """Where one charge is for `0 to 49` and another for `50 to 99`."""
        options: dict[str, list[str]] = {}
        for charge in terms.charges.values():
            for name, cell in (*charge.when.items(), *charge.unless.items()):
                options.setdefault(name, []).extend(cell)
        seams = {}
        for name in options.keys() & self.kinds.keys():
            # A range that can't be read is reported with its own charge.
            with suppress(BadValue):
                rounding = terms.settings.partial_units if name == "usage" else "exact"
                seams[name] = find_seams(self.kinds[name], dict.fromkeys(options[name]), rounding)
        return seams

    def _check_names(self, terms: Terms) -> None:
        taken = set(MEASURED)
        for section, names in (
            ("inputs", [*self.inputs, *self.seasons]),
            ("values", terms.values),
            ("tables", terms.tables),
        ):
            for name in names:
                if name in taken:
                    raise BadTariff("this name is already in use", (section, name))
                if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                    raise BadTariff("a name has only small letters, digits and underscores", (section, name))
                taken.add(name)

    def _add_input(self, name: str, spec: Input) -> None:
        if name in STANDARD_INPUTS and name != "area" and spec.type not in (STANDARD_INPUTS[name].type, "text"):
            raise BadValue(f"{name} is of type {STANDARD_INPUTS[name].type}")
        if spec.system and spec.system not in self.inputs:
            raise BadValue(f"system must name an input, and '{spec.system}' doesn't")
        if spec.default is not None:
            self.defaults[name] = parse_input(spec, spec.default)
        elif spec.type == "past_use":
            self.defaults[name] = ()

    def _dependencies(self) -> dict[str, set[str]]:
        """For each value and table, every name it reaches."""
        direct: dict[str, set[str]] = {}
        for name, formula in self.values.items():
            with at("values", name):
                direct[name] = self.check(formula)
        for name, table in self.tables.items():
            direct[name] = {*table.keys, *(key for key, _ in table.across)}
            for number, cells in enumerate(table.cells, 1):
                with at("tables", name, number):
                    direct[name].update(*map(self.check, filter(None, cells)))
        reached: dict[str, set[str]] = {}
        chain: dict[str, int] = {}
        try:
            for name in graphlib.TopologicalSorter(direct).static_order():
                needs = direct.get(name, set())
                reached[name] = needs.union(*(reached[need] for need in needs))
                chain[name] = 1 + max((chain[need] for need in needs), default=0)
                if chain[name] > LONGEST_CHAIN:
                    raise BadTariff(f"it goes through more than {LONGEST_CHAIN} other names", self._place(name))
        except graphlib.CycleError as cycle:
            names = cycle.args[1]
            raise BadTariff(f"it depends on itself: {' > '.join(names)}", self._place(names[0])) from None
        return reached

    def _place(self, name: str) -> tuple[str, str]:
        return ("values" if name in self.values else "tables", name)

    def check(self, formula: Formula) -> set[str]:
        """Refuse a formula that names something unknown. Returns the names it uses."""
        months = {name for name in formula.names if month_named(name)} - {*self.kinds, *self.tables}
        bare_tables = {(name, None, False) for name in formula.names - months if name not in self.kinds}
        for name, column, keyed in formula.cells | bare_tables:
            table = self.tables.get(name)
            if table is None:
                known = [*self.kinds, *self.tables]
                raise BadValue(f"'{name}' is not an input, a value or a table.{did_you_mean(name, known)}")
            if table.of_blocks:
                raise BadValue(f"{name} is a table of blocks, which only `blocks:` can use")
            if not (column in table.columns if column else table.has_one_figure):
                raise BadValue(f"name one column of the table {name}: {', '.join(table.columns)}")
            if keyed and len(table.keys) != 1:
                raise BadValue(f"{name}[…] needs a table whose row is chosen by one column")
        return formula.reads - months

    def condition(self, when: When) -> list[tuple[str, Test]]:
        tests = []
        for name, options in when.items():
            with at(name):
                if name not in self.kinds:
                    raise BadValue(f"'{name}' is not an input or a value.{did_you_mean(name, self.kinds)}")
                tests.append((name, compile_test(self.kinds[name], options, self._seams.get(name, ()))))
        return tests


class Facts:
    """One connection's inputs, and the values and table cells that follow from them."""

    def __init__(self, catalog: Catalog, inputs: Inputs, scale: Number = 1) -> None:
        """`scale` is the period's length, in standard periods."""
        self.catalog, self.inputs = catalog, inputs
        self.known = dict(catalog.defaults)
        self._cells: dict[tuple[str, str | None, Value, type], Figure] = {}
        for name, value in inputs.items():
            if name in catalog.kinds and name not in catalog.values and value not in (None, "", ()):
                try:
                    self.known[name] = parse_input(catalog.kinds[name], value) if isinstance(value, str) else value
                except BadValue as error:
                    raise NoPrice(f"{name}: {error}") from None
        for name in ("usage", "days") if scale != 1 else ():
            if isinstance(measured := self.known.get(name), Number):
                self.known[name] = Own(measured, scale, counts_days=name == "days")

    def optional(self, name: str) -> Value:
        if name not in self.known:
            if name in self.catalog.values:
                self.known[name] = self.catalog.values[name].figure(self)
            elif name in self.catalog.tables:
                self.known[name] = self.look_up(name, None)
            elif name not in self.catalog.kinds:
                return month_named(name)
        return self.known.get(name)

    def need(self, name: str) -> Value:
        value = self.optional(name)
        if value is None:
            label = self.catalog.kinds[name].label
            raise NoPrice(f"{name}{f' ({label})' if label else ''} is needed and has not been entered")
        return value

    def look_up(self, table: str, column: str | None, key: Value = None) -> Figure:
        # Kept, or cells that each name the next table many times would take exponential time.
        asked = table, column, key, type(key)
        if asked not in self._cells:
            self._cells[asked] = self.catalog.tables[table].look_up(self, column, key)
        return self._cells[asked]

    def meets(self, condition: list[tuple[str, Test]]) -> bool:
        """An input with choices must be entered before it can rule a charge out; otherwise a gap would underbill."""
        missing = []
        for name, test in condition:
            value = self.optional(name)
            if not test(value):
                if value is not None or not self.catalog.kinds[name].choices:
                    return False
                missing.append(name)
        for name in missing:
            self.need(name)
        return True
