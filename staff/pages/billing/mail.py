"""Print files and the email outbox."""

from datetime import date

from django.db.models import Count
from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.documents import outbox, printing
from billing.models import BillRun, Email, PrintJob
from billing.tasks import sweep_soon
from core.words import count
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import Cell, Grid, Message, Meter, badge, link, paged
from staff.screens import Button, Menu, StaffRequest, page, show, url, work_item

from .towns import no_town_warning

Kind = PrintJob.Kind


@work_item("Notices to mail", "mail", position=25, urgent=True)
def _notices(today: date) -> int:
    return printing.to_mail(Kind.NOTICES).count()


@work_item("Other bills to mail", "mail", position=26)
def _other_bills(today: date) -> int:
    return printing.to_mail(Kind.OTHER_BILLS).count()


@page("mail/", Duty.VIEW_ACCOUNTS, menu=Menu("Billing", "Print and email", "print", 50))
def mail(request: StaffRequest) -> HttpResponseBase:
    waiting = [
        (kind.label, number, Button("Print and email", "print_waiting", kind.value, primary=True) if number else "")
        for kind in (Kind.NOTICES, Kind.OTHER_BILLS)
        for number in [printing.to_mail(kind).count()]
    ]
    jobs = PrintJob.objects.select_related("run__cycle", "made_by").order_by("-pk")[:10]
    stuck = outbox.given_up().count()

    def email_row(email: Email) -> tuple[object, ...]:
        state = (
            badge("Sent", "good")
            if email.sent_at
            else badge("Waiting", "warn")
            if email.next_try_at
            else badge("Failed", "bad")
        )
        return email.queued_at, email.to, email.subject, state, Cell(email.error, style="muted")

    return show(
        request,
        "Print and email",
        Message(f"{count(stuck, 'email')} could not be sent.", "bad", buttons=[Button("Try again", "retry_mail")])
        if stuck
        else None,
        Grid(
            ["Waiting to be mailed", "How many", ""],
            waiting,
            note="Mail notices on the day that you print them: the days of notice count from then.",
        ),
        Grid(
            ["File", "Made", "By", "Documents"],
            [(link(job, "print_job", job.pk), job.print_date, job.made_by, job.count) for job in jobs],
            title="Print files",
        ),
        paged(
            request,
            ["Queued", "To", "Subject", "", ""],
            Email.objects.defer("body").order_by("-pk"),
            email_row,
            title="Email",
        ),
    )


def _printing(job: PrintJob) -> forms.Done:
    sweep_soon()
    return forms.Done("The print file is being made.", url("print_job", job.pk))


@page("runs/<int:pk>/print/", Duty.RUN_BILLING)
def print_run(request: StaffRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(BillRun, pk=pk, trial=False)
    return forms.form_page(
        request,
        "Print the bills",
        {},
        lambda values: _printing(printing.start_print_job(Kind.RUN, run=run, on=clock.today(), by=request.user)),
        no_town_warning(run.bills.standing()),
        submit="Make the print file",
        back=Button(str(run), "run", pk),
        note="One PDF, sorted by ZIP code. Paperless customers get their bills by email instead, now.",
    )


@page("runs/<int:pk>/email/", Duty.RUN_BILLING)
def email_run(request: StaffRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(BillRun, pk=pk, trial=False)

    def act(values: forms.Values) -> forms.Done:
        queued = outbox.queue_bills(run.bills.standing())
        sweep_soon()
        return forms.Done(f"{count(queued, 'bill')} put in the outbox.")

    note = "Each customer with an email address gets the bill as a PDF. Nobody gets the same bill twice."
    return forms.form_page(
        request, "Email the bills", {}, act, submit="Email the bills", back=Button(str(run), "run", pk), note=note
    )


@page("mail/<str:kind>/print/", Duty.RUN_BILLING)
def print_waiting(request: StaffRequest, kind: str) -> HttpResponseBase:
    if kind not in (Kind.NOTICES, Kind.OTHER_BILLS):
        raise Http404
    return forms.form_page(
        request,
        Kind(kind).label,
        {},
        lambda values: _printing(printing.start_print_job(kind, on=clock.today(), by=request.user)),
        no_town_warning(
            printing.to_mail(kind), "notice" if kind == Kind.NOTICES else "bill", all_on_paper=kind == Kind.NOTICES
        ),
        submit="Print and email",
        back=Button("Print and email", "mail"),
        note="One PDF, sorted by ZIP code. Customers with an email address also get theirs by email.",
    )


@page("mail/files/<int:pk>/", Duty.VIEW_ACCOUNTS)
def print_job(request: StaffRequest, pk: int) -> HttpResponseBase:
    job = get_object_or_404(PrintJob, pk=pk)
    parts = job.parts.aggregate(done=Count("finished_at"), total=Count("pk"))
    block: object
    if error := job.parts.exclude(error="").values_list("error", flat=True).first():
        block = Message(f"The file could not be made: {error}", "bad", buttons=[Button("Try again", "retry_mail")])
    elif parts["done"] < parts["total"]:
        block = Meter(**parts, title="Making the print file")
    elif job.count:
        text = f"{count(job.count, 'document')}. Print at actual size, fold in three, and use #10 window envelopes."
        block = Message(text, "good", buttons=[Button("Open the PDF", "print_job_file", pk, primary=True)])
    else:
        block = Message("All of these customers are paperless, so there is nothing to print.")
    return show(
        request,
        f"Print file: {job}",
        block,
        back=Button(str(job), "run", job.run_id) if job.run_id else Button("Print and email", "mail"),
    )


@page("mail/files/<int:pk>/print.pdf", Duty.VIEW_ACCOUNTS)
def print_job_file(request: StaffRequest, pk: int) -> HttpResponseBase:
    path = printing.print_file(get_object_or_404(PrintJob, pk=pk))
    if not path.exists():
        raise Http404
    return FileResponse(path.open("rb"), filename=f"print-{pk}.pdf")


@page("mail/retry/", Duty.RUN_BILLING)
def retry_mail(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        outbox.try_again(Email.objects.all())
        printing.try_again()
        sweep_soon()
        return forms.Done("Standpipe is trying again.")

    note = "Every email and print file that failed is tried again now."
    return forms.form_page(
        request, "Try again", {}, act, submit="Try again", back=Button("Print and email", "mail"), note=note
    )
