"""A whole OWRS file as one version of a tariff. A class that can't be priced is refused, and the others stand."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from core.errors import BadValue
from core.words import slug

from ..rating.errors import BadTariff, Place
from ..rating.inputs import MEASURED, STANDARD_INPUTS
from ..rating.tariff import Version
from ..rating.terms import Document, Settings
from ..yaml_text import YamlText
from .draft import SECTIONS, STAND_INS, Draft
from .expressions import names_in, parse_expression
from .faults import Broken, Fault, Faults, Unsound, Weight
from .fields import Fields
from .figures import CUSTOMER_DATA, Figures
from .lines import Lines
from .lookups import Keys, Lookup, input_name, not_a_keyword, read_lookup
from .metadata import read_metadata

RATES = "rate_structure"
MOST_CLASSES = 200
LONGEST_CLASS = 80
# The class alone decides the price. Sewer alone is left out, because it would be billed for water.
SERVICES = ["water", "water+sewer", "irrigation", "fire_line", "hydrant"]


class Translation:
    def __init__(self, source: YamlText) -> None:
        self.source, self._general = source, Faults()
        file = source.value if isinstance(source.value, dict) else {}
        classes = file.get(RATES)
        if not isinstance(classes, dict) or not 0 < len(classes) <= MOST_CLASSES:
            raise BadTariff(f"1 to {MOST_CLASSES} customer classes belong here, each with its rates", (RATES,))
        self.metadata = read_metadata(file.get("metadata"), self._general)
        lookups: list[Lookup] = []
        counted = {*CUSTOMER_DATA, *MEASURED}
        for body in classes.values():
            _survey(body, lookups, counted)
        self._keys = Keys(lookups, counted=counted)
        self._taken = {*counted, *STANDARD_INPUTS, *STAND_INS.values()}
        self._taken |= {input_name(name) for lookup in lookups for name in lookup.inputs}
        self._drafts: dict[str, Draft] = {}
        self._broken: dict[str, Fault] = {}
        for name, body in classes.items():
            self._translate(name, body)
        self.version = self._compile(self._broken)

    @property
    def faults(self) -> list[Fault]:
        of_classes = (fault for name, d in self._drafts.items() if name not in self._broken for fault in d.faults.found)
        return list(dict.fromkeys([*self._general.found, *self._broken.values(), *of_classes]))

    def billable_version(self) -> Version:
        """The version with its doubtful classes refused too, so that their accounts are held."""
        doubts = {
            name: fault
            for name, draft in self._drafts.items()
            for fault in reversed(draft.faults.found)
            if fault.weight is Weight.DOUBT
        }
        return self._compile(doubts | self._broken) if doubts else self.version

    def _translate(self, name: str, body: Any) -> None:
        place = (RATES, name)
        if not 0 < len(name.strip()) <= LONGEST_CLASS or slug(name) in map(slug, self._drafts):
            cause = f"each class needs a name of its own, of up to {LONGEST_CLASS} characters"
            self._general.add(Weight.GAP, place, cause)
            return
        draft = self._drafts[name] = Draft(name, self._keys, self._taken)
        try:
            if not isinstance(body, dict):
                raise Broken(place, "the class's fields belong here")
            Lines(Figures(Fields(name, body), draft), not_a_keyword(name)).write()
        except Unsound as unsound:
            self._broken[name] = Fault(Weight.GAP, unsound.place, unsound.cause)
        except RecursionError:
            self._broken[name] = Fault(Weight.GAP, place, "its formulas nest too deep")

    def _compile(self, refused: dict[str, Fault]) -> Version:
        """Each class that the engine won't take is added to `refused`."""
        while sound := {name: draft for name, draft in self._drafts.items() if name not in refused}:
            try:
                return Version(
                    effective_date=self.metadata.effective_date,
                    ordinance=f"Rates of {self.metadata.utility or 'the utility'}"[:200],
                    document=self._document(list(sound.values()), refused),
                )
            except BadTariff as fault:
                name, place = _blame(fault, sound)
                refused[name] = Fault(Weight.GAP, place, fault.cause)
        first = next(iter([*refused.values(), *self._general.found]))
        raise BadTariff(first.cause, first.place)

    def _document(self, drafts: list[Draft], refused: dict[str, Fault]) -> Document:
        asked = {name: label for draft in drafts for name, label in draft.inputs.items()}
        inputs: dict[str, Any] = {
            "class": {"choices": list(map(not_a_keyword, self._drafts))},
            "services": {"choices": SERVICES, "default": SERVICES[0]},
        }
        for name, label in ({"meter_size": ""} | asked).items():
            kind, words = self._keys.type_of(name), self._keys.words(name)
            spec = {"type": kind, "label": label, "choices" if kind == "text" else "words": words}
            if name not in inputs and (words or name not in STANDARD_INPUTS):
                inputs[name] = {key: value for key, value in spec.items() if value and value != "text"}
        document: Document = {"settings": self.metadata.settings, "inputs": inputs}
        for section in SECTIONS:
            document[section] = {name: entry for draft in drafts for name, entry in draft.sections[section].items()}
        document["values"] = dict(self._stand_ins(asked)) | document["values"]
        document["refusals"] = {
            f"unpriced_class_{number}": {
                "when": {"class": not_a_keyword(name)},
                "reason": f"the rate file has a fault in the class {name}, at {self.spell(fault)}",
            }
            for number, (name, fault) in enumerate(refused.items(), 1)
        }
        return {section: entries for section, entries in document.items() if entries}

    def _stand_ins(self, asked: dict[str, str]) -> Iterator[tuple[str, str]]:
        usual = Settings.model_validate(self.metadata.settings)
        # An odd period scales every edge and fixed charge as a whole, so its days must not be counted here as well.
        days = f"{usual.days} if days < {usual.shortest} else {usual.days} if days > {usual.longest} else days"
        for name, otherwise in (("days_in_period", days), ("usage_month", "month")):
            if name in asked:
                yield STAND_INS[name], f"{name} if given({name}) else {otherwise}"

    def spell(self, fault: Fault) -> str:
        return self.source.spell(fault.place, fault.cause)


def _survey(value: Any, lookups: list[Lookup], counted: set[str]) -> None:
    """Collect every table, and every name that arithmetic is done with."""
    if isinstance(value, str):
        with suppress(BadValue):
            counted.update(map(input_name, names_in(parse_expression(value, []))))
    elif isinstance(value, dict) and "depends_on" in value:
        with suppress(Broken):
            lookups.append(read_lookup(value, ()))
        _survey(value.get("values"), lookups, counted)
    elif value:
        for item in value.values() if isinstance(value, dict) else value:
            _survey(item, lookups, counted)


def _blame(fault: BadTariff, drafts: dict[str, Draft]) -> tuple[str, Place]:
    section, part = (*map(str, fault.place), "", "")[:2]
    for name, draft in drafts.items():
        if (section, part) in draft.places or (section == "inputs" and part in draft.inputs):
            return name, draft.places.get((section, part), (RATES, name))
    raise BadTariff(fault.cause, (RATES,))
