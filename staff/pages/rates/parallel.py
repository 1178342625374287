"""The parallel run: another system's bills, priced again and compared."""

from uuid import UUID

from django.contrib import messages
from django.core.cache import cache
from django.http import HttpResponseBase
from django.shortcuts import redirect

from billing.studies import parallel
from billing.studies.old_bills import old_bills_file
from billing.studies.spread import signed
from core.errors import Refusal
from core.periods import spell_date
from core.words import count
from office.duties import Duty
from staff import forms, uploads
from staff.blocks import Grid, Message, Tabs, Tile, Tiles, csv_file, link, money, paged
from staff.importers import IMPORTERS, Importer
from staff.models import Upload
from staff.screens import Button, Menu, StaffRequest, page, show, url

from ..billing.imports import file_fields, layouts_grid
from ..billing.matching import find_upload, first_page
from ..office.setup import OLD_BILLS, is_moving_in
from .studies import KEPT_SECONDS, posted

IMPORTERS[OLD_BILLS] = Importer(
    "Old bills",
    old_bills_file,
    parallel.parallel_run,
    "Upload last month's bills from your old system. Standpipe prices each one for the same account, and shows where "
    "the two differ and why. Nothing is posted.\n"
    "It needs the account, the first and last day, the use, and the bill's own charges, under any headings. "
    "An account with several meters needs a row for each, with the meter's number.",
    then="parallel_run",
    saves="",
    duty=Duty.VIEW_REPORTS,
    preview="parallel_compare",
    offered=lambda: False,
)


@page("studies/parallel-run/", Duty.VIEW_REPORTS, menu=Menu("Rates", "Parallel run", "compare_arrows", 30))
def parallel_run(request: StaffRequest) -> HttpResponseBase:
    def receive(values: forms.Values) -> str:
        upload = uploads.receive(OLD_BILLS, values["file"], layout_name=values.get("layout", ""), by=request.user)
        onward = first_page(upload, by=request.user)
        return _compare(upload) if onward == url("parallel_compare", OLD_BILLS, upload.pk) else onward

    kind = old_bills_file()
    fields = file_fields(kind, "The old bills, as CSV or Excel")
    onward, form = posted(request, fields, receive, "Compare", note=IMPORTERS[OLD_BILLS].note)
    return redirect(onward) if onward else show(request, "Parallel run", form, layouts_grid(kind))


@page("studies/parallel-run/<str:kind>/<uuid:token>/", Duty.VIEW_REPORTS)
def parallel_compare(request: StaffRequest, kind: str, token: UUID) -> HttpResponseBase:
    upload = find_upload(request, OLD_BILLS, token)
    try:
        return redirect(_compare(upload))
    except Refusal as refusal:
        said = Message(str(refusal), "bad", buttons=[Button("Change the matching", "match_columns", OLD_BILLS, token)])
        return show(request, "Parallel run", said, back=Button("Parallel run", "parallel_run"))


def _compare(upload: Upload) -> str:
    run = parallel.parallel_run(uploads.table_of(upload).refuse_open_questions())
    cache.set(f"parallel:{upload.pk}", run, KEPT_SECONDS)
    Upload.objects.filter(pk=upload.pk).update(stage=Upload.Stage.COMPARED, result={"verdict": run.verdict()})
    return url("parallel_results", upload.pk)


@page("studies/parallel-run/<uuid:key>/", Duty.VIEW_REPORTS)
def parallel_results(request: StaffRequest, key: UUID) -> HttpResponseBase:
    run: parallel.ParallelRun | None = cache.get(f"parallel:{key}")
    if run is None:
        messages.warning(request, "Those results are no longer kept. Upload the file again.")
        return redirect(url("parallel_run"))
    if "download" in request.GET:
        return csv_file("parallel-run.csv", parallel.HEADER, (bill.row() for bill in run.bills))
    titles = {"Different": parallel.DIFFERENT, "Not priced": parallel.NOT_PRICED, "The same": parallel.MATCH}
    bills = {title: run.having(result) for title, result in titles.items()}
    tab = request.GET.get("show", "")
    tab = tab if tab in bills else next(title for title, found in bills.items() if found)
    net = signed(sum(bill.difference or 0 for bill in run.bills))
    tiles = [
        Tile("The same", f"{len(bills['The same']):,}", f"of {count(len(run.bills), 'bill')}"),
        Tile("Different", f"{len(bills['Different']):,}", f"Ours less theirs: {net}"),
        Tile("Not priced", f"{len(bills['Not priced']):,}"),
    ]
    causes = [(cause, number, money(cents)) for cause, number, cents in run.causes()]
    header = ["Line", "Account", "Period", "Old bill", "Ours", "Difference", "Why", "Our lines"]
    return show(
        request,
        f"Parallel run of {run.name}",
        Message(
            f"{run.verdict()}.",
            "warn" if len(bills["The same"]) < len(run.bills) else "good",
            buttons=[Button("Go on to your first bills", "import_file", "reads")] if is_moving_in() else [],
        ),
        Tiles(tiles),
        Grid(["Likely cause", "Bills", "Ours less theirs"], causes, title="Why they differ") if causes else None,
        Tabs({title: url("parallel_results", key, show=title) for title in titles}, tab),
        paged(request, header, bills[tab], _comparison_row),
        buttons=[
            Button("Download all as CSV", "parallel_results", key, primary=True, download=1),
            Button("Change the matching", "match_columns", OLD_BILLS, key),
        ],
        back=Button("Parallel run", "parallel_run"),
    )


def _comparison_row(bill: parallel.Comparison) -> list[object]:
    return [
        bill.line,
        link(bill.account, "account", bill.account_id) if bill.account_id else bill.account,
        f"{spell_date(bill.period.start)} to {spell_date(bill.period.end)}" if bill.period else "",
        *("" if cents is None else money(cents) for cents in (bill.theirs, bill.ours, bill.difference)),
        bill.cause,
        "\n".join(bill.our_lines),
    ]
