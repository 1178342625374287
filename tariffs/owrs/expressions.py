"""OWRS formulas, which are written in R's arithmetic, as syntax trees. Nothing here is ever run."""

import ast
import re
from collections.abc import Iterable
from decimal import Decimal

from core.errors import BadValue
from core.numbers import LONGEST_NUMBER, parse_number

from ..rating.formulas import DEEPEST_FORMULA, LONGEST_FORMULA

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_NAME = r"[A-Za-z][\w.]*"


def read_figure(text: str) -> str | None:
    """The figure in plain decimals, if the text is nothing but one."""
    text = text.strip()
    if len(text) > LONGEST_NUMBER:
        return None
    if not re.fullmatch(f"[+-]?{_NUMBER}", text, re.ASCII):
        if not re.fullmatch(r"-?\$? ?[\d,.]+", text):
            return None
        try:
            parse_number(text)
        except BadValue:
            return None
    figure = format(Decimal(re.sub(r"[$, ]", "", text)), "f")
    return figure if len(figure) <= LONGEST_NUMBER else None


def as_price(figure: str) -> str:
    whole, _, part = figure.removeprefix("-").partition(".")
    return f"{'-' if figure.startswith('-') else ''}${whole}.{part.ljust(2, '0')}"


def parse_expression(text: str, fields: Iterable[str]) -> ast.expr:
    """Figures stay text. A field may be named in ways that a formula otherwise couldn't, as in `turn-on_charge`."""
    if figure := read_figure(text):
        return ast.Constant(figure)
    if not text.strip():
        raise BadValue("it is empty")
    if len(text) > LONGEST_FORMULA:
        raise BadValue(f"a formula may have at most {LONGEST_FORMULA} characters")
    hyphenated = [rf"{re.escape(name)}\b" for name in fields if re.fullmatch(rf"{_NAME}(-[\w.]+)+", name)]
    tokens: list[str] = []

    def set_aside(token: re.Match[str]) -> str:
        tokens.append(token[0])
        return f" _{len(tokens) - 1} "

    pattern = re.compile("|".join([*hyphenated, _NAME, _NUMBER]), re.ASCII | re.IGNORECASE)
    if odd := re.search(r"[^-+*/^(),<>=!\s]", pattern.sub("", text)):
        raise BadValue(f"'{text}' has a {odd[0]} in it, which a formula can't have")
    try:
        tree = ast.parse(" ".join(pattern.sub(set_aside, text).replace("^", "**").split()), mode="eval")
    except (SyntaxError, RecursionError, MemoryError):
        raise BadValue(f"'{text}' is neither a number nor a formula") from None
    return _restore(tree.body, tokens, text, 0)


def _restore(node: ast.expr, tokens: list[str], text: str, depth: int) -> ast.expr:
    if depth > DEEPEST_FORMULA:
        raise BadValue(f"a formula may nest at most {DEEPEST_FORMULA} operations")

    def part(child: ast.expr) -> ast.expr:
        return _restore(child, tokens, text, depth + 1)

    match node:
        case ast.Name(id=held):
            token = tokens[int(held[1:])]
            if token[0].isalpha():
                return ast.Name(token)
            if figure := read_figure(token):
                return ast.Constant(figure)
        case ast.UnaryOp(ast.UAdd(), operand):
            return part(operand)
        case ast.UnaryOp(ast.USub() as sign, operand):
            return ast.UnaryOp(sign, part(operand))
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow() as op, right):
            return ast.BinOp(part(left), op, part(right))
        case ast.Compare(left, [op], [right]):
            return ast.Compare(part(left), [op], [part(right)])
        case ast.Call(ast.Name(id=held), arguments, []):
            return _call(tokens[int(held[1:])], list(map(part, arguments)))
    raise BadValue(f"'{text}' is neither a number nor a formula")


def _call(name: str, arguments: list[ast.expr]) -> ast.expr:
    match name, arguments:
        case "ifelse", [test, then, otherwise]:
            return ast.IfExp(test, then, otherwise)
        case "min" | "pmin" | "max" | "pmax", [_, *_]:
            return call(name.removeprefix("p"), *arguments)
        case "round" | "floor" | "ceiling" | "abs", [argument]:
            return call({"round": "round_even", "ceiling": "ceil"}.get(name, name), argument)
        case "round", [argument, places]:
            scale = ast.BinOp(ast.Constant("10"), ast.Pow(), places)
            return ast.BinOp(call("round_even", ast.BinOp(argument, ast.Mult(), scale)), ast.Div(), scale)
    raise BadValue(f"{name}() can't be used here. A formula may use min, max, round, floor, ceiling, abs and ifelse")


def call(function: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(function), list(arguments), [])


def round_terms(node: ast.expr) -> ast.expr:
    """A budget is the sum of its terms, each rounded to a whole unit."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return ast.BinOp(round_terms(node.left), node.op, round_terms(node.right))
    return call("round_even", node)


def operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def names_in(node: ast.expr) -> list[str]:
    return [node.id] if isinstance(node, ast.Name) else [name for child in operands(node) for name in names_in(child)]


def addends(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return addends(node.left) + addends(node.right)
    return [node]


def grouped(formula: str) -> str:
    return formula if re.fullmatch(r"[\w.$]+", formula) else f"({formula})"


def product(*formulas: str) -> str:
    factors = [formula for formula in formulas if formula != "1"]
    return " * ".join(map(grouped, factors)) if len(factors) > 1 else factors[0] if factors else "1"
