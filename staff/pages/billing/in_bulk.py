"""Rebilling after a wrong price, and canceling a run. Each shows what would change before it does."""

from datetime import date

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.corrections import in_bulk
from billing.corrections.in_bulk import Change, Stage
from billing.models import Bill, BillRun, BulkCorrection
from billing.tasks import sweep_soon
from core.money import dollars
from core.words import count
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Grid, Message, Meter, account_link, link, money, paged
from staff.screens import Button, StaffRequest, page, show, url, work_item


@work_item("Rebilling to confirm", "new_rebilling", position=35)
def _waiting(today: date) -> int:
    return BulkCorrection.objects.filter(stage=Stage.READY).count()


def _started(job: BulkCorrection) -> forms.Done:
    sweep_soon()
    return forms.Done(
        "Standpipe is finding what would change. Nothing changes until you go ahead.", url("rebilling", job.pk)
    )


@page("rebilling/", Duty.ADJUST_BALANCES)
def new_rebilling(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        return _started(in_bulk.start_rebilling(**values, on=clock.today(), by=request.user))

    fields = {
        "first": forms.day("Bills dated from", initial=request.GET.get("first")),
        "last": forms.day("Through"),
        "reason": forms.reason(help_text="Each customer can see this."),
    }
    jobs = [
        (link(job, "rebilling", job.pk), job.asked_by, job.get_stage_display())
        for job in BulkCorrection.objects.order_by("-pk")[:20]
    ]
    return forms.form_page(
        request,
        "Rebill after a wrong price",
        fields,
        act,
        submit="List the bills that change",
        back=Button("Bills", "bills"),
        note="Publish the right price first. Each bill is priced again with its details as they were.",
        below=[Grid(["Earlier", "Asked by", ""], jobs) if jobs else None],
    )


@page("runs/<int:pk>/cancel/", Duty.ADJUST_BALANCES)
def cancel_run(request: StaffRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(BillRun, pk=pk, trial=False)

    def act(values: forms.Values) -> forms.Done:
        return _started(in_bulk.start_canceling(run, reason=values["reason"], on=clock.today(), by=request.user))

    note = "For a run posted with the wrong date. Its bills and their fees go, and the next run bills the same reads."
    fields, back = {"reason": forms.reason(help_text="Each customer can see this.")}, Button(str(run), "run", pk)
    return forms.form_page(request, "Cancel the whole run", fields, act, submit="List its bills", back=back, note=note)


@page("rebilling/<int:pk>/", Duty.ADJUST_BALANCES)
def rebilling(request: StaffRequest, pk: int) -> HttpResponseBase:
    job, back = get_object_or_404(BulkCorrection, pk=pk), Button("Rebill after a wrong price", "new_rebilling")
    changes = in_bulk.changes_of(job)
    if job.error:
        return _form(request, job, "retry", "Try the rest again", Message(f"It stopped: {job.error}", "bad"))
    if job.stage in (Stage.LOOKING, Stage.WORKING):
        title = "Finding what would change" if job.stage == Stage.LOOKING else "Changing the bills"
        progress = Meter(*in_bulk.progress_of(job), title=title, note="You can leave this page. It goes on by itself.")
        return show(request, str(job), progress, back=back)

    def row(change: Change) -> tuple[object, ...]:
        bill = Bill.objects.select_related("account__customer").get(pk=change.bill_id)
        who = account_link(bill.account), bill.account.customer.name
        return *who, link(bill.bill_date, "bill", bill.pk), money(change.old), money(change.new), change.refusal

    grid = paged(request, ["Account", "Name", "Bill", "Was", "Becomes", ""], changes, row, empty="No bill changes.")
    changed = [change for change in changes if not change.refusal]
    sums = f"{count(len(changed), 'bill')}, by {dollars(sum(change.new - change.old for change in changed))} in all."
    if job.stage == Stage.DONE:
        return show(
            request,
            str(job),
            Message(f"Changed: {sums}" if job.confirmed_by else "Nothing was changed.", "good"),
            grid,
            back=back,
        )
    second = " A supervisor who didn't ask for this must go ahead." if in_bulk.needs_second_person(job) else ""
    summary = Message(
        f"It would change {sums} Each bill's own fees go with it.{second}", "warn", title="Nothing has changed yet."
    )
    return _form(request, job, "go", "Go ahead", summary, grid)


def _form(
    request: StaffRequest, job: BulkCorrection, way: str, submit: str, top: Message, *below: object
) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        jobs = BulkCorrection.objects.filter(pk=job.pk)
        if values["drop"]:
            jobs.update(stage=Stage.DONE, error="")
            return forms.Done("It is dropped.", url("new_rebilling"))
        if way == "retry":
            jobs.update(error="")
        else:
            in_bulk.go_ahead(job, on=clock.today(), by=request.user)
        sweep_soon()
        return forms.Done("The bills are being changed.", url("rebilling", job.pk))

    fields, back = {"drop": forms.tick("Drop it instead")}, Button("Rebill after a wrong price", "new_rebilling")
    return forms.form_page(request, str(job), fields, act, top, submit=submit, back=back, below=below)
