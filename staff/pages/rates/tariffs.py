"""Tariffs as the ordinance prints them, and what was in force when."""

from collections.abc import Iterator

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from core.periods import spell_date
from core.words import count
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Columns, Facts, Grid, Message, Tabs, badge, link
from staff.screens import Button, Menu, StaffRequest, page, show, url
from tariffs.costs import cost_inputs
from tariffs.drafts import differences
from tariffs.files import bundled_codes, open_tariff
from tariffs.models import Tariff, TariffVersion
from tariffs.printed import priced_per, printed_tables, spell_conditions, spell_price
from tariffs.printed_rules import spell_rules
from tariffs.published import compile_version, load_tariff, rates_of, records_in_force, withdraw

MOST_CHANGES = 30


def find_version(pk: int) -> TariffVersion:
    return get_object_or_404(TariffVersion.objects.select_related("tariff"), pk=pk)


def to_version(version: TariffVersion) -> Button:
    return Button(str(version), "tariff_version", version.pk)


@page("tariffs/", Duty.VIEW_TARIFFS, menu=Menu("Rates", "Tariffs", "table", 10))
def tariffs(request: StaffRequest) -> HttpResponseBase:
    rows = [
        (link(found.name, "tariff", found.pk), found.code, found.accounts.count()) for found in Tariff.objects.all()
    ]
    grid = Grid(["Tariff", "Its name in import files", "Accounts"], rows, empty="No tariff is loaded yet.")
    return show(request, "Tariffs", grid, buttons=[Button("Add a tariff", "add_tariff")])


@page("tariffs/add/", Duty.EDIT_TARIFFS)
def add_tariff(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        rates = open_tariff(values["code"])
        loaded = load_tariff(rates, by=request.user, reason="Loaded from the bundled tariffs")
        published = count(len(loaded.added + loaded.revised), "version")
        return forms.Done(
            f"{rates.name}: {published} published.", url("tariffs" if loaded.tariff.accounts.exists() else "home")
        )

    fields = {"code": forms.choice("A bundled tariff", [(code, open_tariff(code).name) for code in bundled_codes()])}
    other = Message(
        "If your ordinance isn't here, start from the one most like it and change its prices, or bring a file.",
        buttons=[Button("Upload a .yaml or .owrs file", "tariff_files")],
    )
    back = Button("Tariffs", "tariffs")
    return forms.form_page(request, "Add a tariff", fields, act, other, submit="Load and publish", back=back)


def _state(version: TariffVersion, in_force: list[TariffVersion]) -> Cell:
    today = clock.today()
    if version.is_draft:
        return badge("Draft", "warn")
    if version not in in_force:
        return badge("Withdrawn" if version.withdrawn else "Replaced")
    if version.effective_date > today:
        return badge("Coming")
    return (
        badge("Past")
        if any(version.effective_date < v.effective_date <= today for v in in_force)
        else badge("In force", "good")
    )


@page("tariffs/<int:pk>/", Duty.VIEW_TARIFFS)
def tariff(request: StaffRequest, pk: int) -> HttpResponseBase:
    found, rates = get_object_or_404(Tariff, pk=pk), rates_of(pk)
    chosen, question = forms.asking(request, {"on": forms.day("What was in force on", future=True)})
    if chosen and "on" in request.GET:
        return redirect(url("tariff_version", rates.version_on(chosen["on"]).record_id))
    in_force = list(records_in_force(found))
    rows = [
        (
            link(v.effective_date, "tariff_version", v.pk),
            _state(v, in_force),
            v.revision,
            v.ordinance,
            v.published_at,
            v.published_by,
            v.reason,
        )
        for v in found.versions.defer("terms").select_related("published_by").order_by("-effective_date", "-pk")
    ]
    grid = Grid(["Takes effect", "", "Revision", "Ordinance", "Published", "By", "Why"], rows, title="Versions")
    buttons = [
        Button("New rates", "copy_rates", in_force[-1].pk, primary=True),
        Button("History of changes", "tariff_history", pk),
    ]
    if cost_inputs(rates):
        buttons.append(Button("Purchased costs", "purchased_costs", pk))
    return show(request, found.name, grid, question, buttons=buttons, back=Button("Tariffs", "tariffs"))


def version_tabs(version: TariffVersion, current: str) -> Tabs:
    pages = {"Rates": "tariff_version", "What changed": "version_changes", "Sample bill": "sample_bill"}
    return Tabs({title: url(name, version.pk) for title, name in pages.items()}, current)


def show_version(request: StaffRequest, version: TariffVersion, tab: str, *blocks: object) -> HttpResponseBase:
    pk = version.pk
    if version.is_draft:
        buttons = [
            Button("Publish", "publish_draft", pk, primary=True),
            Button("What-if study", "what_if_study", version=pk),
            Button("Discard", "discard", pk),
        ]
    else:
        buttons = [Button("Copy to change", "copy_rates", pk, primary=True), Button("Withdraw", "withdraw_version", pk)]
    back = Button(version.tariff.name, "tariff", version.tariff_id)
    return show(request, str(version), version_tabs(version, tab), *blocks, buttons=buttons, back=back)


@page("tariffs/versions/<int:pk>/", Duty.VIEW_TARIFFS)
def tariff_version(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    version = compile_version(record)

    def edit(name: str, *args: object) -> list[Button]:
        return [Button("Edit", name, pk, *args)] if record.is_draft else []

    tables = [
        Grid(
            table.header,
            [
                [
                    Cell(text, style="number" * (position > 0 and (text[:1] in "$0123456789" or text == "included")))
                    for position, text in enumerate(row)
                ]
                for row in table.rows
            ],
            title=table.title,
            note=priced_per(version, table.name),
            buttons=edit("edit_prices") if table.name == "values" else edit("edit_table", table.name),
        )
        for table in printed_tables(version)
    ]
    charges = [
        (c.spec.label, spell_conditions(c.spec), spell_price(c.spec), Cell(c.citation, style="muted"))
        for c in version.charges.values()
    ]
    draft = Message("This is a draft. It prices no bill until it is published.", "warn") if record.is_draft else None
    return show_version(
        request,
        record,
        "Rates",
        draft or Message(f"{record.ordinance}. Billed {version.settings.period}."),
        Columns(*(grid for grid in tables if len(grid.header) <= 3)),
        *(grid for grid in tables if len(grid.header) > 3),
        Facts(spell_rules(version.rules), title="Fees and collection rules", buttons=edit("edit_rules")),
        Grid(["Charge", "Applies to", "Priced from", "Set by"], charges, title="The lines of a bill"),
    )


@page("tariffs/versions/<int:pk>/changes/", Duty.VIEW_TARIFFS)
def version_changes(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    return show_version(request, record, "What changed", changes_grid(record))


def changes_grid(record: TariffVersion) -> Grid:
    if record.based_on is None:
        return Grid([], [], empty="This is the first version.")
    changed = differences(record.based_on.terms, record.terms)
    return Grid(["Figure", "Was", "Becomes"], changed, title=f"Against {record.based_on}", empty="No figure differs.")


def _changes(found: Tariff) -> Iterator[tuple[object, ...]]:
    before: dict[int, dict] = {}
    for step in TariffVersion.history.filter(tariff_id=found.pk).select_related("history_user").order_by("history_id"):
        source = TariffVersion.objects.filter(pk=step.based_on_id).values_list("terms", flat=True).first()
        old = source if step.revision else before.get(step.id, source)
        before[step.id] = step.terms
        changed = (
            [f"{what}: {was or '(none)'} → {now or '(none)'}" for what, was, now in differences(old, step.terms)]
            if old
            else []
        )
        did = (
            "Discarded"
            if step.history_type == "-"
            else "Withdrew"
            if step.withdrawn
            else "Published"
            if step.revision
            else "Drafted"
        )
        shown = changed[:MOST_CHANGES] + [f"and {len(changed) - MOST_CHANGES} more"] * (len(changed) > MOST_CHANGES)
        what = f"{did} the rates of {spell_date(step.effective_date)}"
        exists = TariffVersion.objects.filter(pk=step.id).exists()
        yield (
            step.history_date,
            step.history_user or "Command line",
            link(what, "version_changes", step.id) if exists else what,
            "\n".join(shown),
            step.history_change_reason,
        )


@page("tariffs/<int:pk>/history/", Duty.VIEW_TARIFFS)
def tariff_history(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Tariff, pk=pk)
    grid = Grid(["When", "Who", "What", "From and to", "Why"], reversed(list(_changes(found))))
    return show(request, "History of changes", grid, back=Button(found.name, "tariff", pk))


@page("tariffs/versions/<int:pk>/withdraw/", Duty.EDIT_TARIFFS)
def withdraw_version(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)

    def act(values: forms.Values) -> forms.Done:
        withdraw(record, by=request.user, reason=values["reason"])
        return forms.Done("The version is withdrawn.", url("tariff", record.tariff_id))

    note = (
        "For rates published with the wrong date. The version before stays in force. "
        "Bills already issued stay until they are rebilled."
    )
    return forms.form_page(
        request,
        "Withdraw a version",
        {"reason": forms.reason()},
        act,
        submit="Withdraw",
        back=to_version(record),
        note=note,
    )
