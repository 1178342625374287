"""Reports, on screen and as CSV."""

from django.http import Http404, HttpResponseBase

from billing.reports.catalog import REPORTS, AccountNumber, Dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, csv_file, link, money, paged, pdf
from staff.screens import Button, Menu, StaffRequest, page, show


@page("reports/", Duty.VIEW_REPORTS, menu=Menu("", "Reports", "bar_chart", 20))
def reports(request: StaffRequest) -> HttpResponseBase:
    return show(
        request,
        "Reports",
        Grid(
            ["Report", "What it shows"],
            [(link(r.title, "report", name), r.about) for name, r in REPORTS.items() if r.offered()],
        ),
    )


def _cells(row: tuple[object, ...]) -> list[object]:
    return [
        money(v) if isinstance(v, Dollars) else link(v, "accounts", q=v) if isinstance(v, AccountNumber) else v
        for v in row
    ]


@page("reports/show/<slug:name>/", Duty.VIEW_REPORTS)
def report(request: StaffRequest, name: str) -> HttpResponseBase:
    if name not in REPORTS:
        raise Http404
    wanted, today, back = REPORTS[name], clock.today(), Button("Reports", "reports")
    dates, question = {"first": today, "last": today}, None
    if wanted.over_dates or wanted.as_of:
        fields = {"last": forms.day("Through" if wanted.over_dates else "As of", future=True)}
        if wanted.over_dates:
            fields = {"first": forms.day("From", initial=today.replace(day=1)), **fields}
        chosen, question = forms.asking(request, fields)
        if chosen is None:
            return show(request, wanted.title, question, back=back)
        dates |= chosen
    if "pdf" in request.GET:
        return pdf(wanted.pdf(**dates), f"{name}-{dates['last']}.pdf")
    header, rows = wanted.table(**dates)
    if "csv" in request.GET:
        return csv_file(f"{name}-{dates['last']}.csv", header, map(_cells, rows))
    grid = paged(
        request,
        header,
        rows,
        _cells,
        total=_cells(wanted.total(rows)),
        note=wanted.about,
        empty="There is nothing to report.",
    )
    buttons = [
        Button("Download as CSV", "report", name, csv=1, first=dates["first"], last=dates["last"]),
        Button("Print", "report", name, pdf=1, first=dates["first"], last=dates["last"]),
        *([Button("Account codes", "ledger_codes")] if name == "journal" else []),
    ]
    return show(request, wanted.title, question, grid, buttons=buttons, back=back)
