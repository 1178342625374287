"""A class's fields as a tariff's values and tables, each written once however often it is named."""

import ast
import re
from collections.abc import Callable, Sequence
from typing import Any

from core.errors import did_you_mean
from core.numbers import Number, parse_number

from .draft import Draft
from .expressions import as_price, grouped, operands, read_figure
from .faults import Broken, Weight
from .fields import BUDGET, Fields, Part
from .lookups import input_name
from .tables import write_table
from .tiers import Ladder, read_ladders

# What the specification's own files leave to the customer's record. A figure in the file is only their default.
CUSTOMER_DATA = {
    "hhsize": "people in the household",
    "irr_area": "irrigated area in square feet",
    "et_amount": "evapotranspiration over the period, in inches",
    "days_in_period": "days to budget for, if not those of the period",
    "usage_month": "month of use, if not that of the period",
    "number_dwelling_units": "dwelling units",
}
_MONEY = re.compile(r"(^|_)(rates?|prices?|(sur)?charges?|fees?|costs?)(_|$)", re.IGNORECASE)


class Figures:
    def __init__(self, fields: Fields, draft: Draft) -> None:
        self.fields, self.draft = fields, draft
        self._written: dict[str, str | Broken] = {}
        self._priced: dict[str, int] = {}
        self._following: list[str] = []
        self._ladders: dict[tuple[str, str | None], list[Ladder]] = {}

    def of_field(self, field: str, *, money: bool) -> str:
        """The name of the value or table that holds the field."""
        if field not in self._written:
            self.fields.enter(field, self._following)
            try:
                self._written[field] = self._write(field, money)
            except Broken as broken:
                self._written[field] = broken
            finally:
                self._following.pop()
        written = self._written[field]
        if isinstance(written, Broken):
            raise written
        return written

    def _write(self, field: str, money: bool) -> str:
        part = self.fields.part(field)
        formula = self.of_part(part, money=money)
        if (name := input_name(field)) in CUSTOMER_DATA:
            self.draft.ask(name, CUSTOMER_DATA[name])
            formula = f"{name} if given({name}) else {grouped(formula)}"
        elif isinstance(part.value, dict):
            return formula
        return self.draft.add("values", field, formula, part.place)

    def of_part(self, part: Part, *, money: bool) -> str:
        if part.tiers:
            return self._cost_of_tiers(part)
        if isinstance(part.value, dict):
            return self.table(part, ["price" if money else "figure"], lambda row: [self.of_part(row, money=money)])
        return self.of_node(self.fields.expression(part), part, money=money)

    def of_node(self, node: ast.expr, part: Part, *, money: bool) -> str:
        return ast.unparse(self._rewrite(node, part, money))

    def _rewrite(self, node: ast.expr, part: Part, money: bool) -> ast.expr:
        def same(child: ast.expr) -> ast.expr:
            return self._rewrite(child, part, money)

        def plain(child: ast.expr) -> ast.expr:
            return self._rewrite(child, part, False)

        match node:
            case ast.Constant(value=str(figure)):
                return ast.Name(as_price(figure) if money else figure)
            case ast.Name(id=name):
                return ast.Name(self._of_name(name, part, money))
            case ast.BinOp(left, ast.Mult() as op, right) if self.priced(right, part) > self.priced(left, part):
                return ast.BinOp(plain(left), op, same(right))
            case ast.BinOp(left, op, right):
                return ast.BinOp(same(left), op, (same if isinstance(op, ast.Add | ast.Sub) else plain)(right))
            case ast.UnaryOp(op, operand):
                return ast.UnaryOp(op, same(operand))
            case ast.Compare(left, ops, [right]):
                return ast.Compare(plain(left), ops, [plain(right)])
            case ast.IfExp(test, body, orelse):
                return ast.IfExp(plain(test), same(body), same(orelse))
        assert isinstance(node, ast.Call)
        return ast.Call(node.func, list(map(same, node.args)), [])

    def priced(self, node: ast.expr, part: Part) -> int:
        """How surely a factor is the price in its product, rather than a quantity. Prices are written with a $."""
        if isinstance(node, ast.Constant):
            return 1
        if not isinstance(node, ast.Name):
            parts = [self.priced(child, part) for child in operands(node)]
            # What is added to a quantity, or compared with one, is a quantity too.
            alike = isinstance(node, ast.Call) or isinstance(getattr(node, "op", None), ast.Add | ast.Sub)
            return 0 if alike and 0 in parts else max(parts)
        field = self.fields.resolve(node.id, part.field)
        if field is None or input_name(field) in CUSTOMER_DATA:
            return 0
        named = self.fields.part(field)
        if field not in self._priced:
            self._priced[field] = 4 if named.tiers else 3 if _MONEY.search(field) else 2
            if self._priced[field] == 2 and isinstance(named.value, str):
                self._priced[field] = 2 * bool(self.priced(self.fields.expression(named), named))
        return self._priced[field]

    def _of_name(self, name: str, part: Part, money: bool) -> str:
        if field := self.fields.resolve(name, part.field):
            return self.of_field(field, money=money)
        wanted = input_name(name)
        if wanted not in (*CUSTOMER_DATA, "usage", "meter_size", "month"):
            hint = did_you_mean(name, [field for field in self.fields.body if _alike(field, name)])
            weight = Weight.GAP if hint or _MONEY.search(name) or wanted.startswith("usage_") else Weight.WARNING
            cause = f"{name} is an unknown input: the class doesn't define it, so each connection must give it.{hint}"
            self.draft.faults.add(weight, part.place, cause)
        return self.draft.ask(wanted, CUSTOMER_DATA.get(wanted, ""))

    def constant(self, node: ast.expr, part: Part) -> Number | None:
        """The figure, if the node is one or names one."""
        if isinstance(node, ast.Name) and (field := self.fields.resolve(node.id, part.field)):
            text: Any = self.fields.part(field).value if input_name(field) not in CUSTOMER_DATA else None
        else:
            text = node.value if isinstance(node, ast.Constant) else None
        figure = read_figure(text) if isinstance(text, str) else None
        return None if figure is None else parse_number(figure)

    def table(self, part: Part, columns: list[str], cells: Callable[[Part], Sequence[str]], suffix: str = "") -> str:
        lookup = self.fields.lookup(part)
        keys = []
        for name in lookup.inputs:
            if field := self.fields.resolve(name, part.field):
                keys.append(self.draft.as_value(self.of_field(field, money=False), part.place))
            else:
                keys.append(self.draft.ask(input_name(name), CUSTOMER_DATA.get(input_name(name), "")))
        rows = write_table(lookup, keys, columns, self.fields.rows(part), cells, self.draft, part.place)
        return self.draft.add("tables", part.field + suffix, rows, part.place)

    def ladders(self, part: Part) -> list[Ladder]:
        if (part.field, part.tiers) not in self._ladders:
            self._ladders[part.field, part.tiers] = read_ladders(self, part, budgeted=part.tiers == BUDGET)
        return self._ladders[part.field, part.tiers]

    def _cost_of_tiers(self, part: Part) -> str:
        formula = ""
        for ladder in self.ladders(part):
            steps = [figure for pair in zip(ladder.prices, ladder.edges, strict=False) for figure in pair]
            cost = f"tiered({', '.join(['usage', *steps, ladder.prices[-1]])})"
            formula = f"{cost} if {ladder.counter} == {len(ladder.prices)} else {formula}" if formula else cost
        return formula


def _alike(field: str, name: str) -> bool:
    return abs(len(field) - len(name)) <= 2 and field[:2].lower() == name[:2].lower()
