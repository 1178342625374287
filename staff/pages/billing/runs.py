"""Bill runs: a trial first, then the real one. Neither is done while the page waits."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account, Cycle
from billing.bills.runs import Summary, already_overdue, chunks_done, start_run, summarize
from billing.documents.measures import measure_for_totals
from billing.models import BillRun, Email, Hold
from billing.tasks import sweep_soon
from core.money import dollars
from core.periods import spell_date
from core.words import count
from office import clock
from office.duties import Duty
from staff import forms
from staff.asking import ask_first
from staff.blocks import Cell, Grid, Message, Meter, Tile, Tiles, account_link, badge, link, money, paged
from staff.screens import Button, Menu, StaffRequest, page, show, url
from staff.use_column import UseColumn

from .holds import holds_grid


@page("runs/", Duty.VIEW_ACCOUNTS, menu=Menu("Billing", "Bill runs", "play_circle", 20))
def runs(request: StaffRequest) -> HttpResponseBase:
    measure = measure_for_totals()

    def row(found: BillRun) -> tuple[object, ...]:
        done, total = chunks_done(found)
        summary = summarize(found)
        state = badge("Running", "warn") if done < total else badge("Trial") if found.trial else badge("Posted", "good")
        return (
            link(found.bill_date, "run", found.pk),
            found.cycle or "All",
            state,
            found.started_by,
            summary.billed,
            summary.held,
            measure.whole(summary.gallons),
            money(summary.total),
        )

    header = ["Bill date", "Cycle", "", "Started by", "Bills", "Held", measure.title, "Charges"]
    grid = paged(
        request,
        header,
        BillRun.objects.select_related("cycle", "started_by").order_by("-pk"),
        row,
        empty="No bills have been run yet.",
    )
    return show(
        request,
        "Bill runs",
        grid,
        buttons=[
            Button("Start a bill run", "new_run", primary=True),
            Button("Import reads", "import_file", "reads"),
            Button("Key reads", "key_reads"),
        ],
    )


def _start(request: StaffRequest, bill_date: date, cycle: Cycle | None, *, trial: bool) -> forms.Done:
    if not trial:
        ask_first(request, already_overdue(bill_date, cycle=cycle, today=clock.today()))
    started = start_run(bill_date=bill_date, cycle=cycle, trial=trial, by=request.user)
    sweep_soon()
    return forms.Done(
        "The trial has started. It issues nothing." if trial else "The bills are being posted.", url("run", started.pk)
    )


@page("runs/new/", Duty.RUN_BILLING)
def new_run(request: StaffRequest) -> HttpResponseBase:
    fields = {
        "cycle": forms.record("Cycle", Cycle.objects.all(), required=False, empty_label="All accounts"),
        "on": forms.day("Date on the bills"),
    }
    return forms.form_page(
        request,
        "Start a bill run",
        fields,
        lambda values: _start(request, values["on"], values["cycle"], trial=True),
        submit="Run a trial",
        back=Button("Bill runs", "runs"),
        note=(
            "Each account is billed from its last billed read to its latest. You see a trial before anything is posted."
        ),
    )


@page("runs/<int:pk>/again/", Duty.RUN_BILLING)
def run_again(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(BillRun, pk=pk)
    return forms.form_page(
        request,
        str(found),
        {},
        lambda values: _start(request, found.bill_date, found.cycle, trial=found.trial),
        submit="Run it again",
        back=Button(str(found), "run", pk),
        note="An account that already has its bill is not billed twice.",
    )


@page("runs/<int:pk>/post/", Duty.RUN_BILLING)
def post_run(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(BillRun, pk=pk, trial=True)
    summary = summarize(found)
    note = (
        f"The trial made {count(summary.billed, 'bill')} for {dollars(summary.total)}, dated "
        f"{spell_date(found.bill_date)}. "
        "Holds settled since are billed too. A posted bill can be canceled and rebilled, but not deleted."
    )
    return forms.form_page(
        request,
        "Post the bills",
        {},
        lambda values: _start(request, found.bill_date, found.cycle, trial=False),
        submit="Post the bills",
        back=Button(str(found), "run", pk),
        note=note,
    )


@page("runs/<int:pk>/", Duty.VIEW_ACCOUNTS)
def run(request: StaffRequest, pk: int) -> HttpResponseBase:
    found, back = get_object_or_404(BillRun, pk=pk), Button("Bill runs", "runs")
    done, total = chunks_done(found)
    if error := found.chunks.exclude(error="").values_list("error", flat=True).first():
        failed = Message(
            f"Part of the run failed: {error}", "bad", buttons=[Button("Try the rest again", "run_again", pk)]
        )
        return show(request, str(found), failed, _totals(found), back=back)
    if done < total:
        progress = Meter(
            done, total, title="Pricing the accounts", note="You can leave this page. The run goes on by itself."
        )
        return show(request, str(found), progress, back=back)
    held = Hold.objects.filter(closed_date=None, **({"account__cycle": found.cycle} if found.cycle else {}))
    holds = (
        holds_grid(held.order_by("account")[:20], title="Held accounts", buttons=[Button("All held accounts", "holds")])
        if held.exists()
        else None
    )
    if found.trial:
        buttons = [
            Button("Post the bills", "post_run", pk, primary=True),
            Button("Run the trial again", "run_again", pk),
        ]
        return show(request, str(found), _totals(found), holds, _register(request, found), buttons=buttons, back=back)
    buttons = [
        Button("Print the bills", "print_run", pk, primary=True),
        Button("Email the bills", "email_run", pk),
        Button("See the bills", "bills", run=pk),
        Button("Cancel the run", "cancel_run", pk),
    ]
    emailed = Email.objects.filter(bill__run=found).count()
    printed = found.print_jobs.order_by("pk").last()
    sent = Message(
        f"{count(printed.count if printed else 0, 'bill')} printed and {emailed:,} emailed.",
        buttons=[Button("Print file", "print_job", printed.pk)] if printed else [],
    )
    return show(request, str(found), _totals(found), sent, holds, buttons=buttons, back=back)


def _totals(found: BillRun) -> Tiles:
    now = summarize(found)
    # The last run of any size, not the handful of held accounts that were billed after it.
    earlier = BillRun.objects.filter(trial=False, cycle=found.cycle, bill_date__lt=found.bill_date).order_by(
        "-bill_date", "-pk"
    )[:12]
    last = next((summary for summary in map(summarize, earlier) if summary.billed * 2 > now.billed), Summary())
    measure = measure_for_totals()

    def change(new: int, old: int, shown: str) -> str:
        return f"Last period {shown} ({(new - old) / old:+.1%})" if old else ""

    return Tiles(
        [
            Tile("Bills", f"{now.billed:,}", change(now.billed, last.billed, f"{last.billed:,}")),
            Tile("Charges", dollars(now.total), change(now.total, last.total, dollars(last.total))),
            Tile(
                measure.title,
                f"{measure.whole(now.gallons):,}",
                change(now.gallons, last.gallons, f"{measure.whole(last.gallons):,}"),
            ),
            Tile("Held", f"{now.held:,}", style="warn" if now.held else "quiet"),
            Tile("Not due yet", f"{now.not_due:,}", style="quiet"),
        ]
    )


def _register(request: StaffRequest, found: BillRun) -> Grid:
    lines = [line for register in found.chunks.values_list("register", flat=True) for line in register]
    lines.sort(key=lambda line: -abs(line[4] - (line[5] or 0)))
    accounts, use = Account.objects.select_related("customer"), UseColumn()

    def row(line: list) -> tuple[object, ...]:
        account_id, start, end, gallons, cents, last = line
        account = accounts.get(pk=account_id)
        period = f"{spell_date(date.fromisoformat(start))} to {spell_date(date.fromisoformat(end))}"
        before = Cell("First bill", style="number") if last is None else money(last)
        return account_link(account), account.customer.name, period, use.cell(gallons, account), before, money(cents)

    header = ["Account", "Name", "Period", use.title, "Last bill", "This bill"]
    return paged(
        request,
        header,
        lines,
        row,
        title="Trial register",
        note="The biggest changes come first.",
        empty="No account has a new read to bill.",
    )
