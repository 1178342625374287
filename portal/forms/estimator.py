from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from core.errors import BadValue
from core.numbers import Number, parse_amount
from core.words import humanize
from tariffs.rating.inputs import STANDARD_INPUTS, Inputs, parse_input
from tariffs.rating.measures import GALLONS, MEASURES, Measure
from tariffs.rating.tariff import Rates
from tariffs.rating.terms import Input

from ..wording import spell_choice, term
from .base import Parsed, typed

SIZES = ("5/8", "3/4", "1", "1-1/2", "2", "3", "4", "6", "8", "10", "12")
MOST_GALLONS = 10**9
# Keeps a tariff's own input names apart from this page's.
_PREFIX = "in_"
_EXAMPLES = {"gallons": "5,000", "cubic_feet": "700"}


def _gallons(measure: Measure, text: str) -> Number:
    if (gallons := measure.in_gallons(parse_amount(text))) > MOST_GALLONS:
        raise BadValue("it is too large")
    return gallons


class EstimatorForm(forms.Form):
    """It asks whatever the tariff asks. What only a few customers need is set apart."""

    def __init__(self, *args: Any, rates: Rates, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # A link that gives gallons means gallons, whatever the tariff's unit.
        measure = GALLONS if "gallons" in self.data else MEASURES[rates.unit]
        self._use = "gallons" if measure.is_gallons else "usage"
        example = {"unit": term(measure.name), "example": _EXAMPLES.get(measure.unit, "5")}
        self.fields[self._use] = Parsed(
            partial(_gallons, measure),
            label=_("%(unit)s used in one billing period") % {"unit": term(measure.title)},
            complaint=_("Enter a number of %(unit)s, such as %(example)s.") % example,
            help_text=_("One ccf is 100 cubic feet of water, or about 748 gallons.") * (measure.unit == "ccf"),
            widget=typed(inputmode="decimal"),
        )
        labels = {
            "class": _("Type of customer"),
            "services": _("Service"),
            "area": _("Area"),
            "meter_size": _("Meter size"),
            "units": _("Homes or businesses served"),
        }
        self._usual = [self._use]
        for name, spec in rates.inputs.items():
            if spec.choices or spec.type != "text" or name not in STANDARD_INPUTS:
                self.fields[_PREFIX + name] = _field(name, spec, labels.get(name) or humanize(spec.label or name))
                if spec.choices or name == "meter_size":
                    self._usual.append(_PREFIX + name)

    def usual_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._usual]

    def other_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name not in self._usual]

    def clean(self) -> dict[str, Any]:
        """The use is under `gallons`, in gallons, whichever unit it was typed in."""
        if self._use in self.cleaned_data:
            self.cleaned_data["gallons"] = self.cleaned_data.pop(self._use)
        return self.cleaned_data

    def inputs(self) -> Inputs:
        given = self.cleaned_data.items()
        return {name.removeprefix(_PREFIX): value for name, value in given if name != "gallons" and value is not None}


def _field(name: str, spec: Input, label: str) -> forms.Field:
    parse, complaint = partial(parse_input, spec), _("Enter a valid value.")
    if name == "meter_size":
        choices = [*((size, f'{size}"') for size in spec.choices or SIZES), ("", _("No meter"))]
    else:
        choices = [(choice, spell_choice(choice)) for choice in spec.choices]
    if not choices:
        return Parsed(parse, label=label, complaint=complaint, required=False, initial=spec.default, widget=typed())
    return Parsed(
        parse,
        label=label,
        complaint=complaint,
        required=False,
        max_length=200,
        initial=spec.default or choices[0][0],
        widget=forms.Select(choices=choices),
    )
