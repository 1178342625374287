"""Imports: upload, match the columns if need be, preview, confirm."""

from uuid import UUID

from django.forms import Field, HiddenInput
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from accounts.models import Account
from billing.imports.account_changes import update_accounts
from billing.imports.account_columns import accounts_file, changes_file
from billing.imports.accounts import import_accounts
from billing.models import Correction
from core.errors import Refusal
from core.tables.columns import FileKind
from core.tables.questions import what_was_taken
from core.words import count
from office.duties import Duty
from office.layouts import layouts_for
from office.models import SavedLayout
from staff import forms, uploads
from staff.blocks import Cell, Grid, Message, Meter, Tabs, Tile, Tiles, csv_file, paged, workbook_file
from staff.importers import IMPORTERS, Importer
from staff.models import Upload
from staff.screens import Button, Menu, StaffRequest, page, show, url

from ..desk.corrections import corrections_grid
from ..office.setup import is_moving_in
from .matching import find_upload, first_page

IMPORTERS["accounts"] = Importer(
    "Accounts",
    accounts_file,
    import_accounts,
    "Your old system's customer list will do as it is. It needs a row for each meter, with the last reading that "
    "was billed and its date: billing goes on from there.",
    then="accounts",
    saves="connections",
    weighed=False,
    position=30,
)
IMPORTERS["account-changes"] = Importer(
    "Changes to accounts",
    changes_file,
    update_accounts,
    "A row for each account to change, with its number and the new details. An empty cell changes nothing, and no "
    "balance or reading ever changes. A new class, service or size prices every day not yet billed.",
    then="accounts",
    saves="updated",
    position=80,
    offered=lambda: Account.objects.exists(),
)

Stage = Upload.Stage


def _find(request: StaffRequest, kind: str) -> Importer:
    if kind not in IMPORTERS:
        raise Http404
    if not request.user.has_perm(IMPORTERS[kind].duty):
        raise Refusal("Your role doesn't include this kind of file. A supervisor can change that.")
    return IMPORTERS[kind]


def file_fields(kind: FileKind, label: str) -> forms.Fields:
    fields = {"file": forms.upload(label)}
    if layouts := layouts_for(kind):
        choices = [("", "Work it out from the file"), *((name, name) for name in layouts)]
        fields["layout"] = forms.choice("Layout", choices, required=False)
    return fields


def layouts_grid(kind: FileKind) -> Grid | None:
    saved = dict(SavedLayout.objects.filter(kind=kind.name).values_list("name", "pk"))
    rows = [
        (name, layout.note or "Saved here.", Button("Delete", "delete_layout", saved[name]) if name in saved else "")
        for name, layout in layouts_for(kind).items()
    ]
    return Grid(["Name", "About it", ""], rows, title="Layouts") if rows else None


@page("import/", Duty.EDIT_ACCOUNTS, menu=Menu("Billing", "Import", "upload", 10))
def imports(request: StaffRequest) -> HttpResponseBase:
    return import_file(request, "reads" if Account.objects.exists() else "accounts")


@page("import/<str:kind>/", Duty.EDIT_ACCOUNTS)
def import_file(request: StaffRequest, kind: str) -> HttpResponseBase:
    wanted = _find(request, kind)
    if wanted.preview != "import_preview":
        return redirect(url(wanted.then))

    def act(values: forms.Values) -> forms.Done:
        upload = uploads.receive(kind, values["file"], layout_name=values.get("layout", ""), by=request.user)
        return forms.Done("The file is uploaded. Nothing is imported yet.", first_page(upload, by=request.user))

    offered = sorted(IMPORTERS.items(), key=lambda pair: pair[1].position)
    tabs = {
        one.title: url("import_file", name)
        for name, one in offered
        if request.user.has_perm(one.duty) and one.offered()
    }
    file_kind = wanted.kind()
    needs = [
        " or ".join(file_kind.named[n].title.lower() for n in need.split("|") if n != "*") for need in file_kind.needs
    ]
    guide = Message(
        f"{wanted.note}\nThe headings can be your own. It needs: {', '.join(needs)}.",
        buttons=[Button("Download a template", "import_template", kind)],
    )
    unfinished = [
        Message(
            f"{upload.name} is being worked on.",
            buttons=[Button("See how far it is", "import_preview", kind, upload.pk)],
        )
        for upload in uploads.under_way().filter(kind=kind)
    ]
    done = Correction.objects.filter(imported__has_key=wanted.saves).defer("changes").order_by("-pk")[:8]
    return forms.form_page(
        request,
        f"Import {wanted.title.lower()}",
        file_fields(file_kind, "CSV or Excel file"),
        act,
        Tabs(tabs, wanted.title),
        *unfinished,
        guide,
        submit="Preview",
        below=[corrections_grid(done, title="Imported"), layouts_grid(file_kind)],
        back=Button("Today", "home"),
    )


@page("import/<str:kind>/template.xlsx", Duty.EDIT_ACCOUNTS)
def import_template(request: StaffRequest, kind: str) -> HttpResponseBase:
    file_kind = _find(request, kind).kind()
    needed = [need.split("|")[0] for need in file_kind.needs]
    return workbook_file(f"{kind}.xlsx", list(dict.fromkeys([*needed, *file_kind.named])))


@page("layouts/<int:pk>/delete/", Duty.EDIT_ACCOUNTS)
def delete_layout(request: StaffRequest, pk: int) -> HttpResponseBase:
    layout = get_object_or_404(SavedLayout, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        layout.delete()
        return forms.Done(f"The layout {layout} is deleted.")

    note = "What was imported with it stays. The next such file will be matched afresh."
    back = Button("Import", "imports")
    return forms.form_page(request, f"Delete the layout {layout}", {}, act, submit="Delete it", back=back, note=note)


@page("import/<str:kind>/<uuid:token>/", Duty.EDIT_ACCOUNTS)
def import_preview(request: StaffRequest, kind: str, token: UUID) -> HttpResponseBase:
    upload, wanted = find_upload(request, kind, token), IMPORTERS[kind]
    if wanted.preview != "import_preview":
        raise Http404
    title, back = f"Import {wanted.title.lower()}", Button("Choose another file", "import_file", kind)
    if upload.stage in (Stage.CHECKING, Stage.IMPORTING):
        step, done, total = uploads.progress_of(upload)
        progress = Meter(done, total, title=step, note="You can leave this page. The work goes on by itself.")
        return show(request, title, progress, back=back)
    if upload.stage == Stage.DONE:
        onward = (upload.result["waiting"] and wanted.waits_at) or ("home" if is_moving_in() else wanted.then)
        said = Message(" ".join([upload.result["summary"], *upload.result["notes"]]), "good")
        return show(
            request,
            title,
            said,
            _totals(upload.result),
            buttons=[Button("Go on", onward, primary=True)],
            back=back,
        )
    if upload.is_long and upload.stage == Stage.NEW:
        return redirect(url("match_columns", kind, token))

    def act(values: forms.Values) -> forms.Done:
        if upload.is_long:
            uploads.start(upload, Stage.IMPORTING, by=request.user)
            return forms.Done("The import has started.", request.path)
        outcome = uploads.bring_in(upload, by=request.user)
        return _onward(kind, outcome.summary(), waiting=outcome.waiting)

    if request.method == "POST" and "again" not in request.POST:
        return forms.form_page(request, title, {}, act, submit="Import", back=back)
    result = upload.result if upload.is_long else uploads.check(upload)
    rematch = Button("Change the matching", "match_columns", kind, token)
    if "refusal" in result:
        return show(request, title, Message(result["refusal"], "bad", buttons=[rematch]), back=back)
    if "causes" in result:
        return _bad_rows(request, upload, result, title, rematch, back)
    verdict = Message("\n".join([result["summary"], *result["notes"]]), "good" if result["added"] else "warn")
    used = (
        [f"Read with the layout {upload.layout_name}."]
        if upload.layout_name
        else what_was_taken(uploads.table_of(upload), with_dates=False)
    )
    shown = paged(
        request,
        result["header"],
        result["shown"],
        _shown_row,
        title="How it will be" if kind != "account-changes" else "Each change",
    )
    return forms.form_page(
        request,
        title,
        {},
        act,
        verdict,
        _totals(result),
        submit="Import",
        back=back,
        below=[shown, Message(" ".join(used) or "The file's columns have our own names.", buttons=[rematch])],
    )


def _onward(kind: str, summary: str, *, waiting: int) -> forms.Done:
    """While a utility moves in, each file leads to the next."""
    if waiting and IMPORTERS[kind].waits_at:
        return forms.Done(summary, url(IMPORTERS[kind].waits_at))
    if kind == "accounts" and is_moving_in():
        return forms.Done(
            f"{summary} Next is past use. If you have none, go back to Today.", url("import_file", "history")
        )
    if kind == "history" and is_moving_in():
        return forms.Done(f"{summary} Last, prove the set-up on last month's bills.", url("parallel_run"))
    return forms.Done(summary, url(IMPORTERS[kind].then))


def _shown_row(row: list[str]) -> list[Cell]:
    return [Cell(text, style="number" * str(text).startswith(("$", "-$"))) for text in row]


def _totals(result: uploads.Result) -> Tiles | None:
    return Tiles([Tile(label, figure) for label, figure in result["totals"]]) if result["totals"] else None


def _bad_rows(
    request: StaffRequest, upload: Upload, result: uploads.Result, title: str, rematch: Button, back: Button
) -> HttpResponseBase:
    if "download" in request.GET:
        return csv_file("problems.csv", ["line", "column", "problem"], result["problems"])
    every = Button("Download the list", "import_preview", upload.kind, upload.pk, download=1)
    rows = count(result["bad_rows"], "row")
    said = Message(
        f"Nothing was imported. Fix {rows} in {upload.name}, and upload it again.", "bad", buttons=[rematch, every]
    )
    grid = paged(request, ["Rows", "Column", "What is wrong", "Lines"], result["causes"], tuple)
    switches = IMPORTERS[upload.kind].switches
    if not switches:
        return show(request, title, said, grid, back=back)

    def act(values: forms.Values) -> forms.Done:
        Upload.objects.filter(pk=upload.pk).update(switches={name: values[name] for name in switches})
        if upload.is_long:
            uploads.start(upload, Stage.CHECKING, by=request.user)
        return forms.Done("Nothing is imported yet.", request.path)

    fields: dict[str, Field] = {
        name: forms.tick(label, initial=upload.switches.get(name)) for name, label in switches.items()
    }
    fields["again"] = Field(initial="yes", widget=HiddenInput, label="")
    return forms.form_page(request, title, fields, act, said, grid, submit="Preview again", back=back)
