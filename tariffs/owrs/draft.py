"""The parts of a tariff that one class adds, kept apart until the class is known to be sound."""

from typing import Any

from ..rating.errors import Place
from ..rating.inputs import MEASURED
from .faults import Faults, Unusable
from .lookups import Keys, input_name

MOST_PARTS = 300
SECTIONS = ("values", "tables", "charges")
# The values that stand in for an input which a bill run knows better than the connection does.
STAND_INS = {"days_in_period": "budgeted_days", "usage_month": "month_of_use"}


class Draft:
    def __init__(self, class_name: str, keys: Keys, taken: set[str]) -> None:
        self.keys, self.faults = keys, Faults()
        self.sections: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
        # The label of each input that the class asks for.
        self.inputs: dict[str, str] = {}
        self.places: dict[tuple[str, str], Place] = {}
        self._prefix = input_name(class_name if class_name[:1].isascii() and class_name[:1].isalpha() else "class_")
        self._taken = taken

    def add(self, section: str, field: str, entry: Any, place: Place) -> str:
        """Returns the name that the entry was given."""
        if len(self.places) >= MOST_PARTS:
            raise Unusable(place, f"the class has more than {MOST_PARTS} parts")
        base = name = f"{self._prefix}_{input_name(field)}"[:100]
        # Charges are named apart from values and tables.
        mark, number = "charge " if section == "charges" else "", 1
        while mark + name in self._taken:
            number += 1
            name = f"{base}_{number}"
        self._taken.add(mark + name)
        self.sections[section][name] = entry
        self.places[section, name] = place
        return name

    def as_value(self, name: str, place: Place) -> str:
        """Only an input or a value can choose a row or a charge."""
        if name not in self.sections["tables"]:
            return name
        return self.add("values", f"{name.removeprefix(self._prefix)}_found", name, place)

    def ask(self, name: str, label: str) -> str:
        """Returns the name by which formulas and tables read the input."""
        if name not in MEASURED:
            self.inputs[name] = label
        return STAND_INS[name] if name in STAND_INS and not self.keys.words(name) else name
