"""One customer class of an OWRS file: its fields, and what the names in its formulas refer to."""

import ast
from dataclasses import dataclass
from typing import Any

from core.errors import BadValue

from ..rating.catalog import LONGEST_CHAIN
from ..rating.errors import Place
from .expressions import names_in, parse_expression, round_terms
from .faults import Broken, Unusable
from .lookups import Lookup, input_name, read_lookup

COMMODITY = "commodity"
_SERVICES = ("drought", "wastewater", "sewer")
TIERED, BUDGET = "tiered", "budget"


@dataclass(frozen=True)
class Part:
    """What the file says for a field, or for one row of the field's table."""

    field: str
    value: Any
    place: Place

    @property
    def tiers(self) -> str | None:
        kind = self.value.strip().lower() if isinstance(self.value, str) else None
        # In small letters, `budget` is the name of a field.
        return kind if kind == TIERED or (kind == BUDGET and self.value.strip() != BUDGET) else None

    def broken(self, cause: str) -> Broken:
        return Broken(self.place, cause)


class Fields:
    def __init__(self, name: str, body: dict[str, Any]) -> None:
        self.name, self.body = name, body
        self.place: Place = ("rate_structure", name)
        self._spelling = {field.lower(): field for field in body} | {field: field for field in body}
        self._by_use: dict[str, bool] = {}
        self._following: list[str] = []

    def part(self, field: str) -> Part:
        return _unwrapped(Part(field, self.body[field], (*self.place, field)))

    def lookup(self, part: Part) -> Lookup:
        return read_lookup(part.value, part.place)

    def rows(self, part: Part) -> list[Part]:
        return [_unwrapped(Part(part.field, entry.value, entry.place)) for entry in self.lookup(part).entries]

    def expression(self, part: Part) -> ast.expr:
        if not isinstance(part.value, str):
            raise part.broken("one figure or formula belongs here, not a list")
        try:
            node = parse_expression(part.value, self.body)
        except BadValue as error:
            raise part.broken(str(error)) from None
        in_a_table = len(part.place) > len(self.place) + 1
        rounded = BUDGET in part.field.lower().split("_") and not part.field.lower().endswith(("charge", "rate"))
        return round_terms(node) if rounded and not (in_a_table and isinstance(node, ast.Constant)) else node

    def service_of(self, field: str) -> str:
        """The suffix of the names that serve this field."""
        words = field.lower().split("_")
        own = [word for word in words if word in _SERVICES or self._first(f"tier_starts_{word}")]
        return own[0] if own else COMMODITY

    def resolve(self, name: str, user: str, *, borrow: bool = True) -> str | None:
        """The field that `name` means in the field `user`, or None if it is an input."""
        service = self.service_of(user)
        own = self._first(f"{name}_{service}", f"{service}_{name}" if service != COMMODITY else "")
        if own and own != user:
            return own
        if not borrow and service != COMMODITY:
            return None
        shared = self._first(f"{name}_{COMMODITY}")
        bare = self._first(name.removesuffix(f"_{COMMODITY}"))
        return self._first(name) or next((field for field in (shared, bare) if field and field != user), None)

    def _first(self, *names: str) -> str | None:
        found = (self._spelling.get(name) or self._spelling.get(name.lower()) for name in names if name)
        return next(filter(None, found), None)

    def by_use(self, node: ast.expr, user: str) -> bool:
        """Whether the figure changes with the use."""
        return any(self._name_by_use(name, user) for name in names_in(node))

    def part_by_use(self, part: Part) -> bool:
        if not isinstance(part.value, dict):
            return bool(part.tiers) or self.by_use(self.expression(part), part.field)
        found = any(self._name_by_use(name, part.field) for name in self.lookup(part).inputs)
        for row in self.rows(part):
            try:
                found |= self.part_by_use(row)
            except Broken:
                continue  # The row is reported when its table is written.
        return found

    def _name_by_use(self, name: str, user: str) -> bool:
        field = self.resolve(name, user)
        if field is None:
            return input_name(name) == "usage"
        if field not in self._by_use:
            self.enter(field, self._following)
            try:
                self._by_use[field] = self.part_by_use(self.part(field))
            finally:
                self._following.pop()
        return self._by_use[field]

    def enter(self, field: str, following: list[str]) -> None:
        """Follow a name one step further, unless that goes in a circle or too deep."""
        if field in following:
            circle = " > ".join([*following[following.index(field) :], field])
            raise Unusable((*self.place, field), f"it depends on itself: {circle}")
        if len(following) >= LONGEST_CHAIN:
            raise Unusable((*self.place, following[0]), f"it goes through more than {LONGEST_CHAIN} other names")
        following.append(field)


def _unwrapped(part: Part) -> Part:
    """A list of one is its item."""
    if isinstance(part.value, list) and len(part.value) == 1:
        return Part(part.field, part.value[0], part.place)
    return part
