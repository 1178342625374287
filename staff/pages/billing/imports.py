"""Imports: upload, preview with errors by row, confirm."""

import time
from itertools import islice
from pathlib import Path
from uuid import UUID, uuid4

from django.conf import settings
from django.http import Http404, HttpResponseBase

from billing.corrections.imports import remember_import
from billing.imports import account_rows, payments
from billing.imports.accounts import import_accounts
from billing.models import Correction
from core.errors import Refusal
from core.tables.columns import Column, FileKind
from core.tables.reader import BadRows, Table
from core.words import count
from meters import read_import
from office import clock
from office.duties import Duty
from office.layouts import open_table
from staff import forms
from staff.blocks import Grid, Message, Tabs, paged, workbook_file
from staff.importers import IMPORTERS, Importer
from staff.screens import Button, Menu, StaffRequest, page, show, url
from tariffs.published import all_rates

from ..desk.corrections import corrections_grid

KEPT_SECONDS = 24 * 3600
PREVIEW_ROWS = 5


def _own_names(name: str, required: list[str], optional: list[str]) -> FileKind:
    return FileKind(name, [Column(column) for column in required + optional], required)


IMPORTERS.setdefault(
    "reads",
    Importer(
        "Meter reads",
        lambda: _own_names("reads", read_import.REQUIRED, []),
        lambda table, **options: read_import.import_reads(table, today=clock.today(), **options),
        "A row for each read.",
        then="runs",
        saves="reads",
        position=10,
    ),
)
IMPORTERS.setdefault(
    "payments",
    Importer(
        "Payments",
        lambda: _own_names("payments", payments.REQUIRED, payments.OPTIONAL),
        lambda table, **options: payments.import_payments(table, today=clock.today(), **options),
        "A row for each payment. For a bounced check, put “returned” under type.",
        then="payments",
        saves="payments",
        position=20,
    ),
)
IMPORTERS["accounts"] = Importer(
    "Accounts",
    lambda: _own_names("accounts", account_rows.REQUIRED, account_rows.OPTIONAL),
    import_accounts,
    "A row for each connection, so an account may have several. Billing begins at start_date and start_read.",
    then="accounts",
    saves="connections",
    position=30,
)


def _find(kind: str) -> Importer:
    if kind not in IMPORTERS:
        raise Http404
    return IMPORTERS[kind]


def _folder() -> Path:
    folder = Path(settings.MEDIA_ROOT) / "uploads"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@page("import/", Duty.EDIT_ACCOUNTS, menu=Menu("Billing", "Import", "upload", 10))
def imports(request: StaffRequest) -> HttpResponseBase:
    return import_file(request, "reads")


@page("import/<str:kind>/", Duty.EDIT_ACCOUNTS)
def import_file(request: StaffRequest, kind: str) -> HttpResponseBase:
    wanted = _find(kind)

    def act(values: forms.Values) -> forms.Done:
        for old in _folder().iterdir():
            if old.stat().st_mtime < time.time() - KEPT_SECONDS:
                old.unlink(missing_ok=True)
        token = uuid4()
        with (_folder() / token.hex).open("wb") as kept:
            kept.writelines(values["file"].chunks())
        return forms.Done(
            "The file is uploaded. Nothing is imported yet.",
            url("import_preview", kind, token, name=values["file"].name),
        )

    tabs = Tabs({each.title: url("import_file", name) for name, each in IMPORTERS.items()}, wanted.title)
    columns = f"Needed: {', '.join(wanted.kind().needs)}."
    if kind == "accounts":
        columns += "".join(
            f"\nUnder tariff {rates.code}, {name} is one of: {', '.join(spec.choices)}."
            for rates in all_rates().values()
            for name, spec in rates.inputs.items()
            if spec.choices
        )
    guide = Message(f"{wanted.note}\n{columns}", buttons=[Button("Download a template", "import_template", kind)])
    fields = {"file": forms.upload("CSV or Excel file")}
    return forms.form_page(
        request,
        f"Import {wanted.title.lower()}",
        fields,
        act,
        tabs,
        guide,
        submit="Preview",
        below=[
            corrections_grid(
                Correction.objects.filter(imported__has_key=wanted.saves).order_by("-pk")[:8], title="Imported"
            )
        ],
        back=Button("Today", "home"),
    )


@page("import/<str:kind>/template.xlsx", Duty.EDIT_ACCOUNTS)
def import_template(request: StaffRequest, kind: str) -> HttpResponseBase:
    wanted = _find(kind)
    return workbook_file(f"{kind}.xlsx", list(wanted.kind().named))


@page("import/<str:kind>/<uuid:token>/", Duty.EDIT_ACCOUNTS)
def import_preview(request: StaffRequest, kind: str, token: UUID) -> HttpResponseBase:
    wanted, path, back = _find(kind), _folder() / token.hex, Button("Choose another file", "import_file", kind)
    name, title = request.GET.get("name", "The file")[:200], f"Import {wanted.title.lower()}"
    if not path.exists():
        return show(request, title, Message("That upload is no longer kept. Choose the file again.", "warn"), back=back)

    def table() -> Table:
        return open_table(name, path.read_bytes(), wanted.kind()).refuse_open_questions()

    def act(values: forms.Values) -> forms.Done:
        outcome = wanted.load(table(), by=request.user)
        remember_import(outcome, name=name, on=clock.today(), by=request.user)
        return forms.Done(outcome.summary(), url(wanted.then))

    if request.method == "POST":
        return forms.form_page(request, title, {}, act, submit="Import", back=back)
    try:
        outcome = wanted.load(table(), dry_run=True)
    except BadRows as bad:
        rows = count(len({problem.line for problem in bad.problems}), "row")
        grid = paged(
            request, ["Row", "Column", "What is wrong"], bad.problems, lambda p: (str(p.line), p.column, p.cause)
        )
        return show(
            request,
            title,
            Message(f"Nothing was imported. Fix {rows} in {name}, and upload it again.", "bad"),
            grid,
            back=back,
        )
    except Refusal as refusal:
        return show(request, title, Message(str(refusal), "bad"), back=back)
    read = table()
    first = Grid(read.header, (row.cells for row in islice(read, PREVIEW_ROWS)), title=f"The first rows of {name}")
    verdict = Message(" ".join([outcome.summary(dry_run=True), *outcome.notes]), "good" if outcome.added else "warn")
    return forms.form_page(request, title, {}, act, verdict, first, submit="Import", back=back)
