"""Drafting new rates in forms, trying them, and publishing them."""

from datetime import timedelta
from typing import Any

from django.http import Http404, HttpResponseBase

from billing.documents.statement import Charge
from billing.models import BilledPeriod
from core.errors import BadValue, Refusal
from core.numbers import divide, format_number, parse_amount, parse_number
from core.periods import Period
from core.words import humanize
from office.duties import Duty
from staff import common, forms
from staff.blocks import Columns, Grid, Message, money
from staff.screens import StaffRequest, page, url
from tariffs import drafts
from tariffs.lint import check_rates
from tariffs.models import TariffVersion
from tariffs.printed import cell_text, column_title
from tariffs.published import compile_version, publish, rates_with
from tariffs.rating.pricing import Service, price_service
from tariffs.rating.tariff import Rates

from .tariffs import changes_grid, find_version, show_version, to_version

SPARE_ROWS = 1


def _draft(pk: int) -> TariffVersion:
    record = find_version(pk)
    if not record.is_draft:
        raise Refusal("A published version is never edited. Copy it to make a new revision.")
    return record


@page("tariffs/versions/<int:pk>/copy/", Duty.EDIT_TARIFFS)
def copy_rates(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)

    def act(values: forms.Values) -> forms.Done:
        draft = drafts.copy_version(
            record, effective_date=values["on"], percent=values["percent"] or 0, by=request.user
        )
        return forms.Done("The draft is made. Check each price against the ordinance.", url("tariff_version", draft.pk))

    fields = {
        "on": forms.day(
            "Takes effect on",
            future=True,
            initial=None,
            help_text=f"To correct this version, give its own date, {record.effective_date}.",
        ),
        "percent": forms.Parsed(
            lambda text: parse_number(text.rstrip("% ")),
            "Raise prices by, in percent",
            required=False,
            help_text="Late and service fees stay.",
        ),
    }
    return forms.form_page(request, "New rates", fields, act, submit="Make a draft", back=to_version(record))


def _save(request: StaffRequest, record: TariffVersion, changes: dict[tuple[str, ...], Any], what: str) -> forms.Done:
    drafts.edit_draft(record, changes, reason=f"{what} edited", by=request.user)
    return forms.Done("The draft is saved.")


def _price(typed: str) -> str:
    return f"${format_number(parse_amount(typed), least=2)}"


@page("tariffs/versions/<int:pk>/prices/", Duty.EDIT_TARIFFS)
def edit_prices(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = _draft(pk)
    prices: dict[tuple[str, ...], tuple[str, str]] = {
        ("values", name): (humanize(name), text) for name, text in record.terms.get("values", {}).items()
    }
    for name, charge in record.terms["charges"].items():
        prices |= {("charges", name, key): (charge["label"], charge[key]) for key in ("fixed", "rate") if key in charge}
    paths = [path for path, (_, text) in prices.items() if drafts.is_price(text)]
    fields = {
        f"price_{n}": forms.Parsed(_price, prices[path][0], initial=prices[path][1]) for n, path in enumerate(paths)
    }
    return forms.form_page(
        request,
        "Single prices",
        fields,
        lambda values: _save(request, record, dict(zip(paths, values.values(), strict=True)), "Single prices"),
        submit="Save",
        back=to_version(record),
    )


@page("tariffs/versions/<int:pk>/tables/<slug:name>/", Duty.EDIT_TARIFFS)
def edit_table(request: StaffRequest, pk: int, name: str) -> HttpResponseBase:
    record = _draft(pk)
    if name not in record.terms.get("tables", {}):
        raise Http404
    header, *rows = record.terms["tables"][name]
    titles = [column_title(title) for title in header]
    priced = [any(drafts.is_price(cell_text(row[n])) for row in rows) for n in range(len(header))]
    fields = {}
    for r, row in enumerate([*rows, *[[""] * len(header)] * SPARE_ROWS]):
        fields[f"position_{r}"] = forms.number(f"Order of row {r + 1}", initial=r + 1)
        fields |= {
            f"cell_{r}_{c}": forms.text(f"{titles[c]}, row {r + 1}", 1000, required=False, initial=cell_text(text))
            for c, text in enumerate(row)
        }

    def act(values: forms.Values) -> forms.Done:
        order = sorted(range(len(rows) + SPARE_ROWS), key=lambda r: values[f"position_{r}"])
        typed = [
            [_cell(values[f"cell_{r}_{c}"], priced[c], rows[r][c] if r < len(rows) else "") for c in range(len(header))]
            for r in order
        ]
        return _save(request, record, {("tables", name): [header, *filter(any, typed)]}, humanize(name))

    note = (
        "Use the empty row to add one, and clear a row to remove it. Rows are tried in order: "
        "give a new one an order such as 2.5."
    )
    response = forms.form_page(
        request,
        humanize(name),
        fields,
        act,
        submit="Save",
        back=to_version(record),
        note=note,
        layout="staff/blocks/table_form.html",
    )
    if context := getattr(response, "context_data", None):
        context |= {"titles": ["Order", *titles], "width": len(header) + 1}
    return response


def _cell(typed: str, is_price: bool, before: str | list[str]) -> str | list[str]:
    if typed == cell_text(before):
        return before
    if is_price:
        try:
            return _price(typed)
        except BadValue:
            return typed
    return [part.strip() for part in typed.split(", ")] if ", " in typed else typed


@page("tariffs/versions/<int:pk>/sample/", Duty.VIEW_TARIFFS)
def sample_bill(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    rates = _alone(record)
    derived = {name: "" for name, spec in rates.inputs.items() if spec.type in ("purchased_cost", "past_use")}
    fields = common.detail_fields(rates, derived | {"meter_size": "5/8"}, with_size=True)
    for field in fields.values():
        field.initial = field.initial or next((value for value, _ in getattr(field, "choices", []) if value), None)
    fields["gallons"] = forms.number("Gallons", initial="12500", required=False)
    values, question = forms.asking(request, fields, "Price it")
    compared = [version for version in (record.based_on, record) if version and values]
    return show_version(
        request, record, "Sample bill", question, Columns(*(_sample(version, values or {}) for version in compared))
    )


def _alone(record: TariffVersion) -> Rates:
    return Rates(code=record.tariff.code, name=record.tariff.name, versions=[compile_version(record)])


def _sample(record: TariffVersion, values: forms.Values) -> Grid:
    rates, inputs = _alone(record), common.details_in(values)
    period = Period(record.effective_date, record.effective_date + timedelta(rates.versions[0].settings.days))
    usage = None if values["gallons"] is None else divide(values["gallons"], rates.gallons_per_unit)
    try:
        priced = price_service(rates, Service(period, inputs, usage, metered=usage is not None), bill_date=period.end)
    except Refusal as refusal:
        return Grid([], [], title=str(record), empty=f"No price: {refusal}.")
    charges = [
        Charge(n.description, format_number(n.quantity), n.unit, format_number(n.rate), n.amount, "")
        for n in priced.lines
    ]
    rows = [(charge.description, charge.arithmetic, money(charge.amount)) for charge in charges]
    return Grid(
        ["Charge", "Worked out as", "Amount"], rows, total=["Total", "", money(priced.total)], title=str(record)
    )


@page("tariffs/versions/<int:pk>/publish/", Duty.EDIT_TARIFFS)
def publish_draft(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = _draft(pk)
    findings = [f for f in check_rates(rates_with(record)) if f.effective_date == record.effective_date]
    billed = BilledPeriod.objects.filter(
        bill__account__tariff=record.tariff_id,
        end_date__gt=record.effective_date,
        bill__bill_date__gt=record.effective_date,
    )

    def act(values: forms.Values) -> forms.Done:
        publish(record, by=request.user, **values)
        if billed.exists():
            late = "Days under them are already billed. Under Bills, a clerk can rebill after a wrong price."
            return forms.Done(f"The rates are published. {late}", url("tariff", record.tariff_id), warning=True)
        return forms.Done("The rates are published.", url("tariff", record.tariff_id))

    warnings = [Message(str(finding), "bad" if finding.is_error else "warn") for finding in findings]
    if billed.exists():
        warnings.append(
            Message(
                "Days from this date on are already billed. Those bills stay as they are until you rebill them.", "warn"
            )
        )
    fields = {
        "ordinance": forms.text(
            "Ordinance", initial=record.ordinance, help_text="Printed on each bill as the source of its prices."
        ),
        "reason": forms.reason(),
    }
    return forms.form_page(
        request,
        f"Publish {record}",
        fields,
        act,
        *warnings,
        submit="Publish",
        back=to_version(record),
        below=[changes_grid(record)],
    )


@page("tariffs/versions/<int:pk>/discard/", Duty.EDIT_TARIFFS)
def discard(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = _draft(pk)

    def act(values: forms.Values) -> forms.Done:
        drafts.discard_draft(record)
        return forms.Done("The draft is discarded.", url("tariff", record.tariff_id))

    return forms.form_page(
        request,
        "Discard the draft",
        {},
        act,
        submit="Discard",
        back=to_version(record),
        note="The history keeps a record of it.",
    )
