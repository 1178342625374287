"""Tariffs as the ordinance prints them, and what was in force when."""

from collections.abc import Iterator, Sequence

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from core.periods import spell_date
from core.words import count
from office import clock
from office.duties import Duty
from office.models import User
from staff import forms
from staff.blocks import Cell, Columns, Facts, Grid, Message, Tabs, badge, link
from staff.screens import Button, Menu, StaffRequest, page, show, url
from tariffs.costs import cost_inputs
from tariffs.drafts import differences
from tariffs.files import bundled_codes, open_tariff
from tariffs.models import Tariff, TariffVersion
from tariffs.naming import is_in_use
from tariffs.printed import PrintedTable, printed_charges, printed_seasons, printed_tables
from tariffs.printed_rules import spell_rules
from tariffs.published import all_rates, compile_version, load_tariff, records_in_force, withdraw

MOST_CHANGES = 30


def find_tariff(pk: int) -> Tariff:
    return get_object_or_404(Tariff.objects.kept(), pk=pk)


def find_version(pk: int) -> TariffVersion:
    return get_object_or_404(TariffVersion.objects.select_related("tariff"), pk=pk, tariff__deleted=False)


def to_version(version: TariffVersion) -> Button:
    return Button(str(version), "tariff_version", version.pk)


@page("tariffs/", Duty.VIEW_TARIFFS, menu=Menu("Rates", "Tariffs", "table", 10))
def tariffs(request: StaffRequest) -> HttpResponseBase:
    published = all_rates()
    rows = [
        (
            link(found.name, "tariff", found.pk),
            "" if found.pk in published else badge("Draft", "warn"),
            found.code,
            found.accounts.count(),
        )
        for found in Tariff.objects.kept()
    ]
    grid = Grid(["Tariff", "", "Its name in import files", "Accounts"], rows, empty="There are no rates yet.")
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
    own = Message(
        "Work down your rate sheet, with a sample bill beside you.",
        title="Your own rates.",
        buttons=[
            Button("Type in my rates", "type_in_rates", primary=True),
            Button("Upload a .yaml or .owrs file", "tariff_files"),
        ],
    )
    back, note = Button("Tariffs", "tariffs"), "Or, if you are one of these utilities, your rates are already here."
    return forms.form_page(request, "Add a tariff", fields, act, own, submit="Load and publish", back=back, note=note)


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
    found, rates = find_tariff(pk), all_rates().get(pk)
    chosen, question = forms.asking(request, {"on": forms.day("What was in force on", future=True)})
    if rates and chosen and "on" in request.GET:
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
    if rates:
        buttons = [
            Button("New rates", "copy_rates", in_force[-1].pk, primary=True),
            Button("Download", "download_tariff", pk),
        ]
        buttons += [Button("Purchased costs", "purchased_costs", pk)] * bool(cost_inputs(rates))
    else:
        buttons = [Button("Go on typing", "draft_rates", draft.pk, primary=True) for draft in found.versions.all()[:1]]
    buttons += [Button("History of changes", "tariff_history", pk), Button("Rename", "rename_tariff", pk)]
    buttons += [Button("Delete", "delete_tariff", pk)] * (not is_in_use(found))
    return show(request, found.name, grid, rates and question, buttons=buttons, back=Button("Tariffs", "tariffs"))


def version_tabs(version: TariffVersion, current: str, user: User) -> Tabs:
    editing = version.is_draft and user.has_perm(Duty.EDIT_TARIFFS)
    pages = {
        "Rates": "draft_rates" if editing else "tariff_version",
        "Customers and funds": editing and "draft_customers",
        "Old bills": user.has_perm(Duty.EDIT_TARIFFS) and "old_bills",
        "What changed": version.based_on_id and "version_changes",
        "Sample bill": (version.based_on_id or not editing) and "sample_bill",
    }
    return Tabs({title: url(str(name), version.pk) for title, name in pages.items() if name}, current)


def table_grid(table: PrintedTable, buttons: Sequence[Button] = ()) -> Grid:
    rows = [
        [
            Cell(text, style="number" * (n > 0 and (text[:1] in "$0123456789" or text == "included")))
            for n, text in enumerate(row)
        ]
        for row in table.rows
    ]
    return Grid(table.header, rows, title=table.title, note=table.note, buttons=buttons)


def show_version(request: StaffRequest, version: TariffVersion, tab: str, *blocks: object) -> HttpResponseBase:
    pk = version.pk
    if version.is_draft:
        buttons = [
            Button("Publish", "publish_draft", pk, primary=True),
            *[Button("What-if study", "what_if_study", version=pk)] * bool(version.based_on_id),
            Button("Discard", "discard", pk),
        ]
    else:
        buttons = [Button("Copy to change", "copy_rates", pk, primary=True), Button("Withdraw", "withdraw_version", pk)]
    back = Button(version.tariff.name, "tariff", version.tariff_id)
    return show(request, str(version), version_tabs(version, tab, request.user), *blocks, buttons=buttons, back=back)


@page("tariffs/versions/<int:pk>/", Duty.VIEW_TARIFFS)
def tariff_version(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_version(pk)
    if record.is_draft and request.user.has_perm(Duty.EDIT_TARIFFS):
        return redirect(url("draft_rates", pk))
    version = compile_version(record)
    tables = [table_grid(table) for table in (*printed_tables(version), *printed_seasons(version))]
    lines = printed_charges(version)
    charges = [
        (*row, Cell(c.citation, style="muted")) for row, c in zip(lines.rows, version.charges.values(), strict=True)
    ]
    draft = Message("This is a draft. It prices no bill until it is published.", "warn") if record.is_draft else None
    return show_version(
        request,
        record,
        "Rates",
        draft or Message(f"{record.ordinance}. Billed {version.settings.period}."),
        Columns(*(grid for grid in tables if len(grid.header) <= 3)),
        *(grid for grid in tables if len(grid.header) > 3),
        Facts(spell_rules(version.rules), title="Fees and collection rules"),
        Grid([*lines.header, "Set by"], charges, title=lines.title, note=lines.note),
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
