"""Drafting new rates in forms, trying them, and publishing them."""

from typing import Any

from django.http import Http404, HttpResponseBase

from accounts.models import Account
from billing.models import BilledPeriod
from core.errors import BadValue
from core.numbers import divide, format_number, parse_number
from core.words import humanize
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Columns, Grid, Message, money
from staff.screens import Button, StaffRequest, page, url
from tariffs import drafts
from tariffs.building.prices import parse_price
from tariffs.in_use import left_without_a_price
from tariffs.models import TariffVersion
from tariffs.naming import delete_tariff
from tariffs.old_bills import try_old_bills
from tariffs.printed import cell_text, column_title
from tariffs.published import compile_version, publish, rates_with

from .editor.frame import find_draft
from .editor.old_bills import old_bills_grid
from .editor.overview import findings
from .editor.sample import alone, facts_in, priced, sample_fields
from .tariffs import changes_grid, find_version, show_version, to_version

SPARE_ROWS = 1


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


@page("tariffs/versions/<int:pk>/prices/", Duty.EDIT_TARIFFS)
def edit_prices(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    prices: dict[tuple[str, ...], tuple[str, str]] = {
        ("values", name): (humanize(name), text) for name, text in record.terms.get("values", {}).items()
    }
    for name, charge in record.terms["charges"].items():
        prices |= {("charges", name, key): (charge["label"], charge[key]) for key in ("fixed", "rate") if key in charge}
    paths = [path for path, (_, text) in prices.items() if drafts.is_price(text) or path[0] == "values"]
    fields = {
        f"price_{n}": forms.Parsed(
            parse_price if drafts.is_price(prices[path][1]) else str, prices[path][0], initial=prices[path][1]
        )
        for n, path in enumerate(paths)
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
    record = find_draft(pk)
    if name not in record.terms.get("tables", {}):
        raise Http404
    header, *rows = record.terms["tables"][name]
    titles = [column_title(title) for title in header]
    is_priced = [any(drafts.is_price(cell_text(row[n])) for row in rows) for n in range(len(header))]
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
            [
                _cell(values[f"cell_{r}_{c}"], is_priced[c], rows[r][c] if r < len(rows) else "")
                for c in range(len(header))
            ]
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
            return parse_price(typed)
        except BadValue:
            return typed
    return [part.strip() for part in typed.split(", ")] if ", " in typed else typed


@page("tariffs/versions/<int:pk>/sample/", Duty.VIEW_TARIFFS)
def sample_bill(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    rates = alone(record)
    # Enough to reach the upper blocks.
    use = {"usage": format_number(divide(12_500, rates.gallons_per_unit), most=0)}
    values, question = forms.asking(request, sample_fields(rates, use), "Price it")
    compared = [version for version in (record.based_on, record) if version and values]
    return show_version(
        request, record, "Sample bill", question, Columns(*(_sample(version, values or {}) for version in compared))
    )


def _sample(record: TariffVersion, values: forms.Values) -> Grid:
    bill = priced(alone(record), facts_in(values), record.effective_date)
    rows = [(text, arithmetic, Cell(amount, style="number")) for text, arithmetic, amount in bill.get("lines", ())]
    total = ["Total", "", money(bill.get("cents"))]
    return Grid(["Charge", "Worked out as", "Amount"], rows, bill.get("refusal", ""), total, title=str(record))


@page("tariffs/versions/<int:pk>/publish/", Duty.EDIT_TARIFFS)
def publish_draft(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    rates = rates_with(record)
    trials = try_old_bills(record.tariff, rates).values()
    billed = BilledPeriod.objects.filter(
        bill__account__tariff=record.tariff_id,
        end_date__gt=record.effective_date,
        bill__bill_date__gt=record.effective_date,
    )

    def act(values: forms.Values) -> forms.Done:
        is_first = record.based_on_id is None
        publish(record, by=request.user, **values)
        if billed.exists():
            late = "Days under them are already billed. Under Bills, a clerk can rebill after a wrong price."
            return forms.Done(f"The rates are published. {late}", url("tariff", record.tariff_id), warning=True)
        # While the office is being set up, Today says what is next.
        onward = url("home") if is_first and not Account.objects.exists() else url("tariff", record.tariff_id)
        return forms.Done("The rates are published.", onward)

    unpriced = left_without_a_price(record.tariff, compile_version(record))
    warnings = [*findings(record), *(Message(text, "warn") for text in unpriced)]
    if not trials and not record.based_on_id:
        advice = "No bill from your old system has been tried against these rates."
        warnings.append(Message(advice, buttons=[Button("Type in an old bill", "old_bills", pk)]))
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
        "reason": forms.reason(initial="" if record.based_on_id else "First rates"),
    }
    if not all(trial.passes for trial in trials):
        fields["despite_old_bills"] = forms.tick("Publish although an old bill doesn't match: that bill was wrong")
    return forms.form_page(
        request,
        f"Publish {record}",
        fields,
        act,
        *warnings,
        submit="Publish",
        back=to_version(record),
        below=[trials and old_bills_grid(record, rates), record.based_on_id and changes_grid(record)],
    )


@page("tariffs/versions/<int:pk>/discard/", Duty.EDIT_TARIFFS)
def discard(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)

    def act(values: forms.Values) -> forms.Done:
        drafts.discard_draft(record)
        if not record.tariff.versions.exists():
            delete_tariff(record.tariff, by=request.user)
            return forms.Done("The draft is discarded.", url("tariffs"))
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
