"""The parts of an editor's form, which may change shape with what has been chosen so far."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django import forms as django_forms
from django.http import QueryDict

from core.errors import BadValue
from core.numbers import format_number, parse_amount
from staff import forms
from staff.screens import Button, StaffRequest
from tariffs.building.sheet import Entry, Sheet
from tariffs.rating.months import NAMES

MONTHS = [(name, name) for name in NAMES]


@dataclass
class Rows:
    """Fields in a table. A cell is text, or the name of one of `fields`."""

    header: list[str]
    rows: list[list[str]]
    fields: dict[str, django_forms.Field]
    # The name of the hidden field that counts the rows, if more can be added.
    more: str = ""


@dataclass
class Section:
    title: str
    fields: dict[str, django_forms.Field]
    note: str = ""
    rows: Rows | None = None
    folded: bool = False
    buttons: list[Button] = field(default_factory=list)
    # Given the draft, the charge and the form's values, it makes this section's part of the change.
    write: Callable[[Sheet, Entry, forms.Values], None] = lambda sheet, charge, values: None

    @property
    def all_fields(self) -> dict[str, django_forms.Field]:
        return self.fields | (self.rows.fields if self.rows else {})

    def is_changed(self, data: QueryDict) -> bool:
        return any(
            one.has_changed(one.initial, one.widget.value_from_datadict(data, {}, name))
            for name, one in self.all_fields.items()
        )


class Typed:
    """What is in the form now. A field that has only just appeared has its initial value."""

    def __init__(self, request: StaffRequest) -> None:
        self._posted = request.POST

    def __call__(self, name: str, initial: str) -> str:
        return str(self._posted.get(name, initial))

    def count(self, name: str, least: int, most: int) -> int:
        asked = self(name, "")
        return min(most, max(least, int(asked) if asked.isascii() and asked.isdigit() and len(asked) < 4 else 0))

    def data(self, fields: forms.Fields, prefix: str = "") -> QueryDict:
        data, shown = self._posted.copy(), self._posted.get(f"{prefix}shown", "").split()
        for name, one in fields.items():
            if name not in shown and prefix + name not in data and one.initial not in (None, False):
                data.setlist(
                    prefix + name, list(map(str, one.initial if isinstance(one.initial, list) else [one.initial]))
                )
        return data


def fields_of(sections: Iterable[Section]) -> dict[str, django_forms.Field]:
    return {name: one for section in sections for name, one in section.all_fields.items()}


def laid_out(sections: list[Section], form: django_forms.Form) -> dict[str, Any]:
    """For the template. The page redraws a form only when its `shape` changes."""
    shape = [(name, one.label, one.help_text, list(getattr(one, "choices", []))) for name, one in form.fields.items()]
    return {
        "shown": " ".join(form.fields),
        "shown_name": form.add_prefix("shown"),
        "shape": zlib.crc32(repr(shape).encode()),
        "sections": [
            {
                "section": section,
                "fields": [form[name] for name in section.fields],
                "rows": [
                    [form[cell] if cell in section.rows.fields else cell for cell in row] for row in section.rows.rows
                ]
                if section.rows
                else [],
                "more": form[section.rows.more] if section.rows and section.rows.more else None,
                "has_errors": form.is_bound and any(name in form.errors for name in section.all_fields),
            }
            for section in sections
        ],
    }


def hidden(initial: object) -> django_forms.Field:
    return django_forms.CharField(required=False, initial=str(initial), widget=django_forms.HiddenInput)


def ticks(label: str, choices: Iterable[tuple[str, str]], initial: list[str], **more: Any) -> django_forms.Field:
    widget = django_forms.CheckboxSelectMultiple
    return django_forms.MultipleChoiceField(
        label=label, choices=list(choices), initial=initial, required=False, widget=widget, **more
    )


def pick(
    label: str, choices: Mapping[str, str] | Iterable[tuple[str, str]], initial: str, **more: Any
) -> django_forms.Field:
    return forms.choice(label, dict(choices).items(), initial=initial, required=False, **more)


def parse_figure(typed: str) -> str:
    return format_number(parse_amount(typed))


def parse_positive(typed: str) -> str:
    if not parse_amount(typed):
        raise BadValue("it must be more than zero")
    return parse_figure(typed)


def parse_percent(typed: str) -> str:
    return parse_figure(typed.rstrip("% "))


def figure(label: str, initial: str, parse: Callable[[str], object] = parse_figure, **more: Any) -> django_forms.Field:
    one = forms.Parsed(parse, label, initial=initial, **{"required": False, **more})
    one.widget.attrs |= {"inputmode": "decimal", "autocomplete": "off"}
    return one


def as_written(label: str, initial: str) -> django_forms.Field:
    """For what came in a tariff file and says more than the form's choices can."""
    return forms.text(f"{label}, as a formula", 1000, initial=initial)
