"""Formulas are parsed against a short list of operations and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, Protocol

from core.errors import BadValue
from core.numbers import Number, divide, nearest, parse_number, simplify

from .errors import NoPrice
from .inputs import Value
from .prorating import Figure, Own, all_alike, bare

LONGEST_FORMULA = 1000
DEEPEST_FORMULA = 40
MOST_BITS = 2000
HIGHEST_POWER = 100
MOST_PLACES = 9
ALLOWED = (
    "A formula may have figures, percentages, months, the tariff's own names, + - * / ^, comparisons, and, or, not, "
    "`a if test else b`, and min, max, sum, count, average, round, round_even, floor, ceil, abs, given and tiered"
)

_PERCENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+) ?%(?! ?[\d(])")


class Scope(Protocol):
    def optional(self, name: str) -> Value: ...
    def need(self, name: str) -> Value: ...
    def look_up(self, table: str, column: str | None, key: Value = None) -> Figure: ...


Step = Callable[[Scope], Any]
# The scope of a formula that names nothing.
_NOTHING: Any = None


def _is_figures(node: ast.expr) -> bool:
    return not any(isinstance(part, ast.Name) for part in ast.walk(node))


def _quotient(top: Figure, bottom: Figure) -> Figure:
    if not bottom:
        raise NoPrice("a formula divides by zero")
    if isinstance(bottom, Own):
        return top * bottom.raised(-1)
    return top * Fraction(1, bottom) if isinstance(top, Own) else divide(top, bottom)


def _power(base: Figure, times: Figure) -> Figure:
    exponent = bare(times)
    if exponent.denominator != 1 or abs(exponent.numerator) > HIGHEST_POWER:
        raise NoPrice(f"a power must be a whole number, {HIGHEST_POWER} at most")
    whole = abs(int(exponent))
    raised = base.raised(whole) if isinstance(base, Own) else Fraction(base) ** whole
    return raised if exponent >= 0 else _quotient(1, raised)


def _tiered(numbers: list[Any]) -> Figure:
    """tiered(volume, rate, edge, rate, …, rate): the unrounded cost of a volume in blocks."""
    rates, (volume, *edges) = numbers[1::2], numbers[::2]
    if len(rates) != len(edges) + 1:
        raise NoPrice("tiered() takes a volume, then rates with an edge between each two")
    cost: Figure = 0
    low = 0
    for rate, edge in zip(rates, [*edges, volume], strict=True):
        high = max(low, min(edge, volume))
        cost, low = cost + (high - low) * rate, high
    return cost


def _round(number: Number, places: int = 0) -> Number:
    return divide(nearest(number * Fraction(10) ** places), Fraction(10) ** places)


def _flatten(values: list[Any]) -> list[Figure]:
    return [item for value in values for item in (value if isinstance(value, tuple) else (value,))]


_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _quotient,
    ast.Pow: _power,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_FUNCTIONS: dict[str, Callable[[list[Any]], Figure]] = {
    "min": lambda figures: min(all_alike(figures)),
    "max": lambda figures: max(all_alike(figures)),
    "sum": sum,
    "count": len,
    "average": lambda figures: _quotient(sum(figures), len(figures)),
    "tiered": _tiered,
}
_OF_ONE: dict[str, Callable[[Any], Number]] = {
    "round": nearest,
    "round_even": round,
    "floor": math.floor,
    "ceil": math.ceil,
    "abs": abs,
}


def _of_one(function: Callable[[Any], Number], step: Step) -> Step:
    return lambda scope: figure.changed(function) if isinstance(figure := step(scope), Own) else function(figure)


@dataclass
class Formula:
    text: str
    # Set when the formula is only a figure.
    constant: Number | None = field(init=False, default=None)
    names: set[str] = field(init=False, default_factory=set)
    # (table, column, whether a key is given)
    cells: set[tuple[str, str | None, bool]] = field(init=False, default_factory=set)

    def __post_init__(self) -> None:
        if len(self.text) > LONGEST_FORMULA:
            raise BadValue(f"a formula may have at most {LONGEST_FORMULA} characters")
        try:
            constant = parse_number(self.text)
        except BadValue:
            self._source = re.sub(r"\$(?=[\d.])", "", " ".join(self.text.split())).replace("^", "**")
            self._source = _PERCENT.sub(r"(\1 / 100)", self._source)
            if "#" in self._source:
                raise BadValue(f"'{self.text}' has a # in it. Put a space before a comment") from None
            try:
                self._run = self._compile(ast.parse(self._source, mode="eval").body, 0)
            except (SyntaxError, ValueError, RecursionError, MemoryError):
                raise BadValue(f"'{self.text}' is neither a number nor a formula. {ALLOWED}") from None
        else:
            self.constant = constant
            self._run = lambda scope: constant

    @property
    def reads(self) -> set[str]:
        return self.names | {table for table, _, _ in self.cells}

    def __call__(self, scope: Scope) -> Number:
        return bare(self.figure(scope))

    def figure(self, scope: Scope) -> Figure:
        """Marked as the period's own, where it comes from a short or long period's use or days."""
        return self._number(self._run(scope))

    def _number(self, value: Any) -> Figure:
        if isinstance(value, tuple):
            raise NoPrice(
                f"the formula '{self.text}' needs one number where it has a list. Use average(), min() or max()"
            )
        if isinstance(value, str):
            raise NoPrice(f"the formula '{self.text}' was given {value!r} where it needs one number")
        number = bare(value)
        if max(number.numerator.bit_length(), number.denominator.bit_length()) > MOST_BITS:
            raise NoPrice(f"the formula '{self.text}' gives a number too large to be a price")
        return value if isinstance(value, Own) else simplify(number)

    def _compile(self, node: ast.expr, depth: int) -> Step:
        if depth > DEEPEST_FORMULA:
            raise BadValue(f"a formula may nest at most {DEEPEST_FORMULA} operations")

        def part(child: ast.expr) -> Step:
            return self._compile(child, depth + 1)

        def number(child: ast.expr) -> Step:
            step = part(child)
            return lambda scope: self._number(step(scope))

        match node:
            case ast.Constant(value=int() | float()):
                constant = parse_number(ast.get_source_segment(self._source, node) or "")
                return lambda scope: constant
            case ast.Name(id=name):
                self.names.add(name)
                return lambda scope: scope.need(name)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                step = number(operand)
                return lambda scope: -step(scope)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
                apply, first, second = _OPERATORS[type(op)], number(left), number(right)
                if isinstance(op, ast.Pow | ast.Div) and _is_figures(right):
                    # What could never be worked out is a fault of the tariff, not of one bill.
                    self._number(apply(first(_NOTHING) if _is_figures(left) else 1, second(_NOTHING)))
                return lambda scope: apply(first(scope), second(scope))
            case ast.Compare(left, ops, rights) if all(type(op) in _OPERATORS for op in ops):
                pairs = zip([left, *rights], ops, rights, strict=False)
                return part(ast.BoolOp(ast.And(), [ast.Compare(low, [op], [high]) for low, op, high in pairs]))
            case ast.BoolOp(joiner, operands):
                join, steps = all if isinstance(joiner, ast.And) else any, [part(operand) for operand in operands]
                return lambda scope: join(step(scope) for step in steps)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                step = part(operand)
                return lambda scope: not step(scope)
            case ast.IfExp(test, body, orelse):
                holds, then, otherwise = part(test), part(body), part(orelse)
                return lambda scope: then(scope) if holds(scope) else otherwise(scope)
            case ast.Call(ast.Name(id="given"), [ast.Name(id=name)], []):
                self.names.add(name)
                return lambda scope: scope.optional(name) not in (None, ())
            case ast.Call(ast.Name(id=name), [argument], []) if name in _OF_ONE:
                return _of_one(_OF_ONE[name], number(argument))
            case ast.Call(ast.Name(id="round"), [argument, digits], []) if _is_figures(digits):
                places = number(digits)(_NOTHING)
                if not isinstance(places, int) or abs(places) > MOST_PLACES:
                    raise BadValue(f"round() takes a whole number of decimals, from -{MOST_PLACES} to {MOST_PLACES}")
                return _of_one(partial(_round, places=places), number(argument))
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS and arguments:
                return self._call(name, [part(argument) for argument in arguments])
            case ast.Attribute(ast.Name(id=table), column):
                return self._look_up(table, column, None)
            case ast.Attribute(ast.Subscript(ast.Name(id=table), key), column):
                return self._look_up(table, column, number(key))
            case ast.Subscript(ast.Name(id=table), key):
                return self._look_up(table, None, number(key))
        raise BadValue(f"'{ast.unparse(node)}' is not allowed in a formula. {ALLOWED}")

    def _call(self, name: str, arguments: list[Step]) -> Step:
        def call(scope: Scope) -> Figure:
            numbers = [self._number(value) for value in _flatten([argument(scope) for argument in arguments])]
            if not numbers and name not in ("sum", "count"):
                raise NoPrice(f"the formula '{self.text}' takes the {name} of nothing: no past use is on record")
            return _FUNCTIONS[name](numbers)

        return call

    def _look_up(self, table: str, column: str | None, key: Step | None) -> Step:
        self.cells.add((table, column, key is not None))
        return lambda scope: scope.look_up(table, column, key(scope) if key else None)
