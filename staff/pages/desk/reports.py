"""Reports, on screen and as CSV."""

from django.http import Http404, HttpResponseBase

from billing.ledger.funds import Funds
from billing.reports import quickbooks
from billing.reports.catalog import REPORTS, AccountNumber, Dollars
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, csv_file, download, link, money, paged, pdf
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
    if name == "journal" and (form := quickbooks.FORMATS.get(request.GET.get("format", ""))):
        return download(
            form.content(**dates), f"journal-{dates['last']}.{form.suffix}", f"text/plain; charset={form.encoding}"
        )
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
    ]
    if name == "journal":
        buttons += [
            *(
                Button(f"For {form.title}", "report", name, format=key, first=dates["first"], last=dates["last"])
                for key, form in quickbooks.FORMATS.items()
            ),
            Button("Account codes", "ledger_codes"),
            Button("QuickBooks names", "quickbooks_names"),
        ]
    return show(request, wanted.title, question, grid, buttons=buttons, back=back)


@page("reports/quickbooks-names/", Duty.MANAGE_OFFICE)
def quickbooks_names(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        quickbooks.name_accounts(values, by=request.user)
        return forms.Done("The files for QuickBooks now use these names.")

    funds = Funds()
    labels = quickbooks.usual_names(funds) | {quickbooks.CUSTOMER: "The customer on receivable lines"}
    names = quickbooks.account_names(funds)
    fields = {key: forms.text(label, 159, required=False, initial=names[key]) for key, label in labels.items()}
    note = "Spell each as your chart of accounts does. A subaccount is written Parent:Child."
    back = Button("Journal", "report", "journal")
    return forms.form_page(request, "QuickBooks names", fields, act, submit="Save", back=back, note=note)
