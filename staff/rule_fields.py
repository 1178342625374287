"""A tariff's fees and collection rules as form fields. A field's name is its path under `rules`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from django.forms import BoundField, Field, Form
from django.utils.html import format_html
from unfold import widgets

from billing.models import Payment
from core.numbers import format_number
from core.words import humanize, slug
from tariffs.rating.funds import SHARED, USUAL_FUNDS
from tariffs.rating.rules import NONE, PaymentMethod
from tariffs.rating.working_days import states

from . import forms
from . import rule_words as words
from .rule_reading import Written, default_of, is_true, plain_name, settings_written
from .rule_reading import rules_in as rules_in
from .rule_words import BY_CLASS, CHOICES, GROUPS, HAS_NONE, ONE_OF, SOME_OF, TICK, Setting

# Each group's title, and the label of each of its settings.
RULES = {name: (g.title, {key: one.label for key, one in g.settings.items()}) for name, g in GROUPS.items()}

Options = Mapping[str, Mapping[str, str]]


@dataclass
class Row:
    """One field, or the tick boxes of one list under its legend."""

    names: list[str]
    legend: str = ""
    fields: list[BoundField] = field(default_factory=list)


@dataclass
class Panel:
    title: str
    note: str = ""
    folded: bool = False
    is_open: bool = False
    rows: list[Row] = field(default_factory=list)
    inner: list["Panel"] = field(default_factory=list)

    def bind(self, form: Form) -> bool:
        """Whether it holds a fault, or something newly typed: neither is left folded away."""
        for row in self.rows:
            row.fields = [form[name] for name in row.names]
        own = form.is_bound and any(f.errors or f.name in form.changed_data for row in self.rows for f in row.fields)
        wanted = any([own, *(panel.bind(form) for panel in self.inner)])
        self.is_open |= wanted
        return wanted


class RulesForm:
    def __init__(self, stored: Written, *, classes: list[str], funds: Mapping[str, str]) -> None:
        self.fields: dict[str, Field] = {}
        methods = {key: Payment.Method(key).label for key in get_args(PaymentMethod)}
        self.options: Options = CHOICES | {
            "classes": {name: humanize(name) for name in classes},
            "fund": {**funds, SHARED: "Shared among the bill’s funds"},
            "methods": methods,
            "deposit_methods": methods,
            "state_holidays": {"": "No state"} | dict(sorted(states().items(), key=lambda state: state[1])),
        }
        self.panels = [self._group(name, settings_written(stored, name)) for name in GROUPS]
        by_class = list(stored.get("by_class", {}).items())
        taken = {slug(name) for name, _ in by_class}
        if len(classes) > 1 and not taken.issuperset(map(slug, classes)):
            by_class.append(("", {}))
        after = sum(not panel.folded for panel in self.panels)
        self.panels[after:after] = [self._class(n, name, own) for n, (name, own) in enumerate(by_class)]

    def _group(self, name: str, written: Mapping[str, Any]) -> Panel:
        group, more = GROUPS[name], Panel(f"More about the {GROUPS[name].title.lower()}", folded=True)
        panel = Panel(group.title, group.note, folded=group.rare, is_open=bool(written))
        for key, setting in group.settings.items():
            if key == "classes" and key not in written and len(self.options[key]) < 2:
                continue
            made = dict(self._fields(name, key, setting, written.get(key)))
            self.fields |= made
            (more if setting.rare else panel).rows.append(Row(list(made), setting.label * (setting.kind == SOME_OF)))
            more.is_open |= setting.rare and key in written
        panel.inner = [more] if more.rows else []
        return panel

    def _fields(self, rule: str, key: str, setting: Setting, value: Any) -> Iterator[tuple[str, Field]]:
        name, default = f"{rule}.{key}", default_of(rule, key)
        if setting.kind == TICK:
            yield name, forms.tick(setting.label, initial=bool(default) if value is None else is_true(value))
        elif setting.kind == ONE_OF:
            yield name, self._choice(setting.label, self.options[key], value or default or "")
        elif setting.kind == SOME_OF:
            ticked = value if value is not None else default or list(self.options[key])
            listed = {slug(option): option for option in (*self.options[key], *ticked)}
            for option in listed.values():
                label = self.options[key].get(option) or humanize(option)
                yield f"{name}.{option}", forms.tick(label, initial=slug(option) in map(slug, ticked))
        else:
            shown = "" if key == "cite" and value == plain_name(rule) else value
            yield name, _typed(setting, setting.label, shown, _hint(setting, default))

    @staticmethod
    def _choice(label: str, options: Mapping[str, str], value: str) -> Field:
        stored = {} if value in options else {value: humanize(value)}
        return forms.choice(label, {**options, **stored}.items(), required=False, initial=value)

    def _class(self, number: int, name: str, own: Mapping[str, Any]) -> Panel:
        prefix, whose = f"by_class.{number}", humanize(name).lower() or "this class"
        panel = Panel(
            f"Rules for {whose} customers" if name else "Different rules for one class of customer",
            "Fill in only what differs. A due date or a fee given here takes the place of everyone else’s.",
            folded=True,
            is_open=bool(name),
            rows=[Row([f"{prefix}.class"])],
        )
        options = {"": "None: drop these rules" if name else "", **self.options["classes"]}
        self.fields[f"{prefix}.class"] = self._choice(
            _for("Class", whose) if name else "Class that differs", options, name
        )
        for rule, keys in BY_CLASS.items():
            written, made = own[rule] if isinstance(own.get(rule), dict) else {}, {}
            for key in keys:
                setting, value = GROUPS[rule].settings[key], written.get(key)
                label = _for(setting.label, whose)
                if setting.kind in (TICK, ONE_OF):
                    choices = {"true": "Yes", "false": "No"} if setting.kind == TICK else self.options[key]
                    value = str(is_true(value)).lower() if value and setting.kind == TICK else value
                    made[key] = self._choice(label, {"": "As for everyone else", **choices}, value or "")
                else:
                    made[key] = _typed(setting._replace(help=""), label, value, or_none=True)
            if rule in HAS_NONE:
                made[NONE] = forms.tick(_for(HAS_NONE[rule], whose), initial=own.get(rule) == NONE)
            self.fields |= {f"{prefix}.{rule}.{key}": one for key, one in made.items()}
            title = "Notices" if rule == "notice" else GROUPS[rule].title
            panel.inner.append(Panel(title, rows=[Row([f"{prefix}.{rule}.{key}"]) for key in made]))
        return panel


def _for(label: str, whose: str) -> str:
    """Someone who hears the page has no heading in sight to tell this field from everyone else's."""
    return format_html('{}<span class="sp-hidden"> ({})</span>', label, whose)


def _hint(setting: Setting, default: Any) -> str:
    if isinstance(default, list):
        return ", ".join(map(str, default))
    return format_number(default, commas=True) if default and setting.kind != words.money else ""


def _typed(setting: Setting, label: str, value: Any, hint: str = "", *, or_none: bool = False) -> Field:
    parse = setting.kind
    assert callable(parse)
    shown = ", ".join(value) if isinstance(value, list) else value or ""
    if parse in (words.share, words.percent) and shown[-1:].isdigit():
        shown += "%"
    hint = hint or ("$" if parse == words.money else "%" * (parse in (words.share, words.percent)))
    widget = (
        widgets.UnfoldAdminTextareaWidget({"rows": 4})
        if parse == words.paragraphs
        else widgets.UnfoldAdminTextInputWidget({"placeholder": hint, "autocomplete": "off"})
    )
    return forms.Parsed(
        lambda typed: NONE if or_none and typed.lower() == NONE else parse(typed),
        label,
        required=False,
        initial=shown,
        help_text=setting.help,
        widget=widget,
        max_length=200 if parse == words.section else 10_000,
    )


def rule_fields(rules: Written) -> dict[str, Field]:
    return RulesForm(rules, classes=[], funds={key: fund.label for key, fund in USUAL_FUNDS.items()}).fields
