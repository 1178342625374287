"""Starting a tariff from nothing; a draft's dates, units and seasons; renaming and deleting a tariff."""

from django.http import HttpResponseBase, QueryDict

from core.errors import BadValue, Refusal
from core.words import humanize
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.screens import Button, StaffRequest, page, url
from tariffs import drafts, naming
from tariffs.building import customers
from tariffs.building.sheet import Sheet, put
from tariffs.files import check_code
from tariffs.models import TariffVersion
from tariffs.printed_charges import spell_choice
from tariffs.rating.months import parse_day_of_year
from tariffs.rating.terms import Settings
from tariffs.rating.units import IN_WORDS

from ..tariffs import find_tariff
from .frame import editor_page, find_draft, sheet_of, to_draft
from .payer_fields import ROUNDINGS
from .sections import Rows, Section, Typed, hidden, pick, ticks

MOST_SEASONS = 12
_PERIODS = {
    "monthly": "Every month",
    "bimonthly": "Every 2 months",
    "quarterly": "Every quarter",
    "semiannual": "Twice a year",
    "annual": "Once a year",
}
_UNITS = {unit: humanize(words) for unit, words in IN_WORDS.items()}
_SETTINGS = ("period", "unit", "partial_units", "rate_change")


def _basic_fields(record: TariffVersion | None) -> forms.Fields:
    settings = sheet_of(record).settings if record else Settings()
    first = "No bill can be for days before this. Give the day on which these prices began."
    return {
        "effective_date": forms.day(
            "Takes effect on", future=True, initial=record and record.effective_date, help_text=first * (record is None)
        ),
        "ordinance": forms.text(
            "Ordinance or resolution",
            initial=record and record.ordinance,
            help_text="Printed on each bill as the source of its prices.",
        ),
        "period": forms.choice("Bills go out", _PERIODS.items(), initial=settings.period),
        "unit": forms.choice(
            "The rate sheet measures use in",
            _UNITS.items(),
            initial=settings.unit,
            help_text="For a price per 1,000 gallons, choose Gallons.",
        ),
        "partial_units": forms.choice(
            "For part of a unit of use",
            (ROUNDINGS | {"carry": "Carry it to the next bill"}).items(),
            initial=settings.partial_units,
            help_text="Such as the last 780 of 5,780 gallons.",
        ),
    }


def _write_settings(sheet: Sheet, values: forms.Values) -> None:
    settings, before = sheet.section("settings"), sheet.settings
    if values["period"] != before.period:
        # They were for the old length of period.
        settings.pop("standard_days", None)
        settings.pop("prorate_over", None)
    settings.update(
        {name: values[name] for name in _SETTINGS if name in values and values[name] != getattr(before, name)}
    )


def _classes(typed: str) -> list[str]:
    if names := [customers.parse_name(name.strip()) for name in typed.split(",") if name.strip()]:
        return names
    raise BadValue("name at least one")


@page("tariffs/type-in/", Duty.EDIT_TARIFFS)
def type_in_rates(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        if not values["services"]:
            raise Refusal("Tick the services that your customers have.")
        sheet = Sheet({})
        _write_settings(sheet, values)
        for name, choices in (
            ("class", values["classes"]),
            ("services", values["services"]),
            ("area", ["inside", "outside"] * values["areas"]),
        ):
            for choice in choices:
                customers.add_choice(sheet, name, choice)
        put(sheet.inputs["services"], "default", values["services"][0])
        facts = {name: values[name] for name in ("name", "effective_date", "ordinance")}
        draft = naming.start_tariff(**facts, terms=sheet.finished(), by=request.user)
        return forms.Done("Now add the charges. Nothing is billed until you publish.", url("draft_rates", draft.pk))

    services = [(service, spell_choice(service)) for service in customers.SERVICES]
    fields = {
        "name": forms.text("Name of these rates", initial=Utility.objects.values_list("name", flat=True).first()),
        **_basic_fields(None),
        "classes": forms.Parsed(
            _classes,
            "Classes of customer",
            initial="Residential, Commercial",
            max_length=1000,
            help_text="With commas between them.",
        ),
        "services": ticks("Your customers have", services, list(customers.SERVICES[:2])),
        "areas": forms.tick("Prices differ inside and outside the limits"),
    }
    return forms.form_page(
        request,
        "Type in my rates",
        fields,
        act,
        submit="Start",
        back=Button("Add a tariff", "add_tariff"),
        note="All of this can be changed later.",
    )


@page("tariffs/versions/<int:pk>/basics/", Duty.EDIT_TARIFFS)
def edit_basics(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    fields = dict(_basic_fields(record))
    changes = {"split": "Split the period by days", "bill_date": "Go by the bill's date"}
    fields["rate_change"] = forms.choice(
        "When rates change inside a period", changes.items(), initial=sheet_of(record).settings.rate_change
    )
    if record.tariff.versions.exclude(effective_date=record.effective_date).filter(revision__isnull=False).exists():
        del fields["unit"]

    def act(values: forms.Values) -> forms.Done:
        was = sheet_of(record).settings
        drafts.redate_draft(
            record, effective_date=values["effective_date"], ordinance=values["ordinance"], by=request.user
        )
        drafts.change_draft(
            record, lambda sheet: _write_settings(sheet, values), reason="Dates and units edited", by=request.user
        )
        if record.terms.get("charges") and (values.get("unit", was.unit), values["period"]) != (was.unit, was.period):
            return forms.Done(
                "The draft is saved. No price or block was converted, so check each charge.", warning=True
            )
        return forms.Done("The draft is saved.")

    return forms.form_page(request, "Dates and units", fields, act, submit="Save", back=to_draft(record))


@page("tariffs/versions/<int:pk>/seasons/", Duty.EDIT_TARIFFS)
def edit_seasons(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    sheet = sheet_of(record)
    spec = sheet.inputs.get(sheet.input_of_type("season"), {})
    had = list(spec.get("begins", {}).items())
    count = Typed(request).count("rows", max(2, len(had)), MOST_SEASONS)
    rows = Rows(["", "Name", "First day, such as May 1"], [], {"rows": hidden(count)}, more="rows")
    shown = [*(had or [("summer", ""), ("winter", "")]), *[("", "")] * count][:count]
    for number, (name, day) in enumerate(shown, 1):
        cells = {
            f"name_{number}": forms.Parsed(
                customers.parse_name, f"Season {number}", initial=humanize(name), required=False
            ),
            f"day_{number}": forms.Parsed(
                lambda text: str(parse_day_of_year(text)), f"Season {number} begins", initial=day, required=False
            ),
        }
        rows.fields |= cells
        rows.rows.append([str(number), *cells])
    ways = {
        "days": "Is split between them by days",
        "middle_day": "Goes by its middle day",
        "bill_date": "Goes by the bill's date",
    }
    fields = {"by": pick("A period in two seasons", ways, spec.get("by", "days"))}

    def change(sheet: Sheet, values: forms.Values, sent: QueryDict) -> None:
        olds = [name for name, _ in had] + [""] * count
        typed = [(old, values[f"name_{n}"], values[f"day_{n}"]) for n, old in enumerate(olds[:count], 1)]
        if any(bool(name) != bool(day) for _, name, day in typed):
            raise Refusal("Each season needs a name and a first day.")
        customers.set_seasons(sheet, [season for season in typed if season[1]], values["by"])

    note = "Each lasts until the next begins. Then a charge's price can go by the season. Clear a row to remove it."
    back = Button(str(record), "draft_customers", pk)
    return editor_page(request, record, "Seasons", [Section("", fields, note, rows)], change, back=back)


@page("tariffs/<int:pk>/rename/", Duty.EDIT_TARIFFS)
def rename_tariff(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_tariff(pk)
    fields = {"name": forms.text("Name", initial=found.name)}
    if not naming.is_in_use(found):
        fields["code"] = forms.Parsed(check_code, "Its name in import files", initial=found.code)

    def act(values: forms.Values) -> forms.Done:
        naming.rename_tariff(found, name=values["name"], code=values.get("code", found.code), by=request.user)
        return forms.Done("The tariff is renamed.")

    return forms.form_page(
        request, f"Rename {found}", fields, act, submit="Rename", back=Button(found.name, "tariff", pk)
    )


@page("tariffs/<int:pk>/delete/", Duty.EDIT_TARIFFS)
def delete_tariff(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_tariff(pk)

    def act(values: forms.Values) -> forms.Done:
        naming.delete_tariff(found, by=request.user)
        return forms.Done(f"{found} is deleted.", url("tariffs"))

    note = "With all its versions and drafts. This can't be undone."
    return forms.form_page(
        request, f"Delete {found}", {}, act, submit="Delete", back=Button(found.name, "tariff", pk), note=note
    )
