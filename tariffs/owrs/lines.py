"""A class's `bill` formula, taken apart into charges so that the bill shows a line for each."""

import ast
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from core.numbers import Number, format_number
from core.words import humanize

from .expressions import addends, grouped, names_in, product
from .faults import Broken, Unusable
from .fields import Part
from .figures import Figures
from .lookups import input_name

BILL = "bill"
MOST_STEPS = 2_000
# A share is taken of rounded lines, so a larger one would multiply their rounding.
LARGEST_SHARE = 2


@dataclass(frozen=True)
class Setting:
    """What the formulas around a part of the bill do to it."""

    when: dict[str, str] = field(default_factory=dict)
    factor: str = "1"
    # The field that took a multiple of it, whose name the line then carries.
    owner: str = ""

    def times(self, factor: str, part: Part) -> "Setting":
        owner = self.owner or (part.field if part.field.lower() != BILL else "")
        return replace(self, factor=product(self.factor, factor), owner=owner)


class Lines:
    def __init__(self, figures: Figures, class_option: str) -> None:
        self.figures, self.fields, self.draft = figures, figures.fields, figures.draft
        self._class = class_option
        # The charges of each field that is billed as it stands, of which a later one may be a share.
        self._billed: dict[str, list[str]] = {}
        self._following: list[str] = []
        self._steps = count()

    def write(self) -> None:
        bill = self.fields.resolve(BILL, "")
        if bill is None:
            raise Broken(self.fields.place, "the class has no bill formula")
        if not self._field(bill, Setting()):
            self._charge(self.fields.part(bill), Setting(), fixed="$0.00")

    def _field(self, name: str, setting: Setting) -> list[str]:
        self.fields.enter(name, self._following)
        try:
            charges = self._part(self.fields.part(name), setting)
        finally:
            self._following.pop()
        if setting == Setting():
            self._billed.setdefault(name, charges)
        return charges

    def _part(self, part: Part, setting: Setting) -> list[str]:
        if part.tiers:
            return self._tiers(part, setting)
        if not isinstance(part.value, dict):
            return self._node(self.fields.expression(part), part, setting)
        if not self.fields.part_by_use(part):
            whole = part.place == self.fields.part(part.field).place
            table = self.figures.of_field(part.field, money=True) if whole else self.figures.of_part(part, money=True)
            return self._fixed(table, part, setting)
        return self._cases(part, setting)

    def _cases(self, part: Part, setting: Setting) -> list[str]:
        """Each row of the table is billed in its own way, so a table of row numbers chooses among them."""
        numbers = {row.place: str(number) for number, row in enumerate(self.fields.rows(part), 1)}

        def number_of(row: Part) -> list[str]:
            self.fields.part_by_use(row)  # Raises if the row can't be read.
            sound.append(row)
            return [numbers[row.place]]

        sound: list[Part] = []
        chooser = self.draft.as_value(self.figures.table(part, ["case"], number_of, "_case"), part.place)
        charges = []
        for row in sound:
            chosen = replace(setting, when=setting.when | {chooser: numbers[row.place]})
            charges += self._part(row, chosen) or self._charge(row, chosen, fixed="$0.00")
        return charges

    def _node(self, node: ast.expr, part: Part, setting: Setting) -> list[str]:
        if next(self._steps) > MOST_STEPS:
            raise Unusable(part.place, "its formulas are too intricate to bill")
        by_use = self.fields.by_use(node, part.field)
        itemized = by_use or part.field.lower() == BILL
        match node:
            case ast.Name(id=name) if itemized and (named := self.fields.resolve(name, part.field)):
                return self._field(named, setting)
            case ast.BinOp(left, ast.Add(), right) if itemized:
                return self._node(left, part, setting) + self._node(right, part, setting)
            case ast.BinOp(left, ast.Sub(), right) if itemized:
                return self._node(left, part, setting) + self._node(ast.UnaryOp(ast.USub(), right), part, setting)
            case ast.UnaryOp(ast.USub(), operand) if itemized:
                return self._node(operand, part, replace(setting, factor=product(setting.factor, "-1")))
        if not by_use:
            if self.figures.constant(node, part) == 0:
                return []
            return self._fixed(self.figures.of_node(node, part, money=True), part, setting)
        if (rate := self._rate(node, part)) is not None:
            return self._charge(part, setting, rate=product(self._price(rate, part), setting.factor))
        if isinstance(node, ast.BinOp) and (charges := self._multiple(node, part, setting)) is not None:
            return charges
        return self._charge(part, setting, formula=product(self._price(node, part), setting.factor))

    def _price(self, node: ast.expr, part: Part) -> str:
        return self.figures.of_node(node, part, money=True)

    def _rate(self, node: ast.expr, part: Part) -> ast.expr | None:
        """What the use is multiplied by, if that is all the formula does."""
        if isinstance(node, ast.Name):
            return ast.Constant("1") if input_name(node.id) == "usage" else None
        if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Mult | ast.Div):
            return None
        sides = [(node.left, node.right), (node.right, node.left)][: 2 if isinstance(node.op, ast.Mult) else 1]
        for measured, other in sides:
            if not self.fields.by_use(other, part.field) and (rate := self._rate(measured, part)):
                bare = isinstance(measured, ast.Name) and isinstance(node.op, ast.Mult)
                if isinstance(node.op, ast.Mult) and not bare and self._only_use(measured):
                    return ast.BinOp(other, ast.Mult(), rate)
                return other if bare else ast.BinOp(rate, node.op, other)
        return None

    def _only_use(self, node: ast.expr) -> bool:
        """As in usage_ccf/1000, where the price is the other factor."""
        return len(names_in(node)) == 1 and isinstance(getattr(node, "op", None), ast.Div)

    def _multiple(self, node: ast.BinOp, part: Part, setting: Setting) -> list[str] | None:
        """Other charges times a figure: a share of their lines if it is small, or else each line multiplied."""
        charged, other = node.left, node.right
        if isinstance(node.op, ast.Mult) and self.fields.by_use(other, part.field):
            charged, other = other, charged
        if not isinstance(node.op, ast.Mult | ast.Div) or self.fields.by_use(other, part.field):
            return None
        if self.figures.priced(charged, part) < 2:
            return None  # Not charges but a volume, as in (usage_ccf - 5) * 2.10.
        figure = self.figures.constant(other, part) if isinstance(node.op, ast.Mult) else None
        if figure is not None and -LARGEST_SHARE < figure < LARGEST_SHARE and setting.factor == "1":
            names = [
                self.fields.resolve(t.id, part.field) if isinstance(t, ast.Name) else None for t in addends(charged)
            ]
            if len(set(names)) == len(names) and all(name in self._billed for name in names):
                return self._share(figure, [c for name in names for c in self._billed[name or ""]], part, setting)
            if part.field.lower() == BILL and figure > 0:
                charges = self._node(charged, part, setting)
                label = other.id if isinstance(other, ast.Name) else "surcharge" if figure > 1 else "discount"
                return charges + self._share(figure - 1, charges, replace(part, field=label), setting)
        factor = self.figures.of_node(other, part, money=False)
        factor = factor if isinstance(node.op, ast.Mult) else f"1 / {grouped(factor)}"
        return self._node(charged, part, setting.times(factor, part))

    def _share(self, share: Number, of: list[str], part: Part, setting: Setting) -> list[str]:
        if not share or not of:
            return []
        return self._charge(part, setting, share=f"{format_number(share * 100, most=30)}%", of=of)

    def _fixed(self, price: str, part: Part, setting: Setting) -> list[str]:
        if setting.factor in ("1", "-1"):
            return self._charge(part, setting, fixed=product(setting.factor, price))
        return self._charge(part, setting, fixed=price, times=setting.factor)

    def _tiers(self, part: Part, setting: Setting) -> list[str]:
        charges = []
        for ladder in self.figures.ladders(part):
            rates = [product(price, setting.factor) for price in ladder.prices]
            blocks = [{"up_to": edge, "rate": rate} for edge, rate in zip(ladder.edges, rates, strict=False)]
            when = setting.when | ({ladder.counter: str(len(rates))} if ladder.counter else {})
            charges += self._charge(part, replace(setting, when=when), blocks=[*blocks, {"rate": rates[-1]}])
        return charges

    def _charge(self, part: Part, setting: Setting, **kind: Any) -> list[str]:
        name = part.field
        if name.lower() == BILL:
            name = "fixed_charge" if "fixed" in kind else "usage_charge"
        label = humanize(f"{setting.owner} on {name}" if setting.owner not in ("", name) else name)
        sewer = self.fields.service_of(setting.owner or name) in ("sewer", "wastewater")
        charge = {
            "label": label,
            "fund": "sewer" if sewer else "water",
            "cite": f"{self.fields.name}, {name if name in self.fields.body else BILL}",
            "when": {"class": self._class, **setting.when},
        }
        return [self.draft.add("charges", name, charge | kind, part.place)]
