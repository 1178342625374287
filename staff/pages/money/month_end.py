"""The end of a month: what is left to do, the tie-out, and closing."""

from datetime import date

from django.db.models import Min
from django.http import Http404, HttpResponseBase

from billing.books.closing import close_month, last_day_of, latest_closed_month, loose_ends, reopen_month
from billing.ledger.months import first_open_day
from billing.models import Closing, Entry
from billing.reports.catalog import REPORTS
from billing.reports.tie_out import ties
from billing.reports.trends import is_small_ledger
from core.periods import YEARS, add_months, spell_date
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, Message, actions, badge
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

_TO_KEEP = ("journal", "receipts", "receivables", "aging", "revenue", "tax", "deposits", "corrections", "sign-off")


def _month_to_close(today: date) -> date | None:
    """The oldest open month that is over. An office that has never closed one starts with last month."""
    last_month = add_months(today.replace(day=1), -1)
    if (first_open := first_open_day()) > date.min:
        return first_open if first_open <= last_month else None
    first_entry = Entry.objects.aggregate(day=Min("entry_date"))["day"]
    return last_month if first_entry and first_entry < today.replace(day=1) else None


@work_item("Month to close", "month_end", position=80)
def _due(today: date) -> int:
    return int(_month_to_close(today) is not None)


def _month(year: int, month: int) -> date:
    if year not in YEARS or not 1 <= month <= 12:
        raise Http404
    return date(year, month, 1)


def _steps(month: date) -> Grid:
    ends, last = loose_ends(month), last_day_of(month)
    # A city's tie-out takes too long for a page that is opened often.
    at_once = is_small_ledger()
    untied = sum(bool(tie.difference) for tie in ties(month, last)) if at_once else 0
    steps = [
        ("Count and close every drawer", ends.open_batches, "open", Button("Cash batches", "cash_batches")),
        ("Print or email every bill", ends.unprinted_bills, "unprinted", Button("Print and email", "mail")),
        ("Settle the held accounts", ends.holds, "held", Button("Held accounts", "holds")),
        ("Decide what waits for approval", ends.approvals, "waiting", Button("Adjustments", "adjustments")),
        ("Let the daily job reach the month's end", ends.daily_job_is_behind, "", Button("Daily job", "daily_job")),
        (
            "See that the reports tie",
            untied,
            "off",
            Button("Tie-out", "report", "tie-out", first=month, last=last),
        ),
    ]
    rows = [
        (
            f"{number}. {what}",
            badge(f"{left:,} {word}" if word else "Not yet", "warn") if left else badge("Done", "good"),
            button,
        )
        for number, (what, left, word, button) in enumerate(steps, 1)
    ]
    if not at_once:
        rows[-1] = rows[-1][0], badge("Checked when you close"), rows[-1][2]
    note = "Only reports that don't tie stop you from closing. Whatever else is finished later goes in the next month."
    return Grid(["Step", "", ""], rows, title=f"Before you close {month:%B %Y}", note=note)


def _reports(month: date) -> Grid:
    dates = {"first": month, "last": last_day_of(month)}
    rows = [
        (
            report.title,
            actions(*(Button(label, "report", name, primary=False, **dates, **way) for label, way in _WAYS.items())),
        )
        for name in _TO_KEEP
        if (report := REPORTS[name]).offered()
    ]
    return Grid(["Report", ""], rows, title=f"{month:%B %Y} is closed", note="These reports will not change.")


_WAYS: dict[str, dict[str, int]] = {"Show": {}, "CSV": {"csv": 1}, "PDF": {"pdf": 1}}


@page("month-end/", Duty.VIEW_REPORTS, menu=Menu("Money", "Month end", "event_available", 60))
def month_end(request: StaffRequest) -> HttpResponseBase:
    month, closed = _month_to_close(clock.today()), latest_closed_month()
    buttons = [Button(f"Close {month:%B}", "month_closed", month.year, month.month, primary=True)] if month else []
    if closed:
        buttons.append(Button(f"Reopen {closed:%B}", "month_reopened", closed.year, closed.month))
    log = [
        (
            f"{one.month:%B %Y}",
            "Reopened" if one.reopened else "Closed",
            one.done_at,
            one.done_by or "By command",
            one.reason,
        )
        for one in Closing.objects.select_related("done_by").order_by("-pk")[:24]
    ]
    return show(
        request,
        "Month end",
        _steps(month) if month else Message("No month is waiting to be closed. A month can be closed once it is over."),
        _reports(closed) if closed else None,
        Grid(["Month", "", "When", "By", "Reason"], log, title="Closings") if log else None,
        buttons=buttons,
    )


@page("month-end/<int:year>/<int:month>/close/", Duty.RUN_BILLING)
def month_closed(request: StaffRequest, year: int, month: int) -> HttpResponseBase:
    first = _month(year, month)

    def act(values: forms.Values) -> forms.Done:
        close_month(first, today=clock.today(), by=request.user)
        return forms.Done(f"{first:%B %Y} is closed.", url("month_end"))

    note = (
        "Its reports, and those of every month before it, will not change again. Whatever is keyed for those days "
        f"still counts for the customer on its own day, and goes in the books on {spell_date(add_months(first, 1))}."
    )
    back = Button("Month end", "month_end")
    return forms.form_page(request, f"Close {first:%B %Y}", {}, act, submit="Close the month", back=back, note=note)


@page("month-end/<int:year>/<int:month>/reopen/", Duty.MANAGE_OFFICE)
def month_reopened(request: StaffRequest, year: int, month: int) -> HttpResponseBase:
    first = _month(year, month)

    def act(values: forms.Values) -> forms.Done:
        reopen_month(first, reason=values["reason"], by=request.user)
        return forms.Done(f"{first:%B %Y} is open again.")

    note = "Its reports can then change, so tell whoever already has them. The reason stays on record."
    fields, back = {"reason": forms.reason()}, Button("Month end", "month_end")
    return forms.form_page(request, f"Reopen {first:%B %Y}", fields, act, submit="Reopen it", back=back, note=note)
