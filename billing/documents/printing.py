"""Print files: made in parts that workers share, and joined in order of ZIP code."""

import os
import re
import sys
from datetime import date
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet
from django.utils import timezone

from core.errors import Refusal
from office import bulk
from office.last_ids import last_ids
from office.models import User

from ..collections.notices import in_force
from ..models import Bill, BillRun, Notice, PrintJob, PrintPart
from . import outbox
from .bill_pdf import bills_pdf
from .joining import join_pdfs
from .notices import load_letters, notices_pdf
from .statement import statements_for

PART_SIZE = 500

_ZIP_CODE = re.compile(r"\b(\d{5})(-\d{4})?\W*$")


def zip_code(address: str) -> str:
    """Addresses with none sort last."""
    found = _ZIP_CODE.search(address)
    return found[1] + (found[2] or "") if found else "none"


def to_mail(kind: str, run: BillRun | None = None, *, up_to: int = sys.maxsize) -> QuerySet:
    """A run's bills, or the other bills or notices that no print file has yet."""
    if run:
        return run.bills.standing().filter(pk__lte=up_to)
    done = PrintJob.objects.filter(kind=kind).aggregate(last=Max("last_item", default=0))["last"]
    if kind == PrintJob.Kind.OTHER_BILLS:
        return Bill.objects.standing().filter(run=None, pk__gt=done, pk__lte=up_to)
    # Notices of one day for one account add up in the last, unless an earlier one allows an earlier shut-off.
    notices = in_force().filter(pk__lte=up_to)
    covered = notices.filter(
        account=OuterRef("account"),
        issue_date=OuterRef("issue_date"),
        shutoff_date=OuterRef("shutoff_date"),
        pk__gt=OuterRef("pk"),
    )
    return notices.filter(~Exists(covered), pk__gt=done)


@transaction.atomic
def start_print_job(kind: str, *, run: BillRun | None = None, on: date, by: User | None) -> PrintJob:
    """Paperless customers' bills are emailed instead. Notices always go on paper, and by email too."""
    # A notice counts as printed by its id, so none that is still being saved may be passed over.
    (last,) = last_ids(Notice if kind == PrintJob.Kind.NOTICES else Bill).values()
    waiting, customer = to_mail(kind, run, up_to=last), "account__customer__"
    rows = list(
        waiting.values_list(
            "pk", f"{customer}mailing_address", "account__premises__address", f"{customer}paperless", f"{customer}email"
        )
    )
    if not rows:
        raise Refusal("There is nothing to print.")
    on_paper = sorted(
        (zip_code(mailing or service), pk)
        for pk, mailing, service, paperless, email in rows
        if kind == PrintJob.Kind.NOTICES or not (paperless and email)
    )
    pieces = len(on_paper)
    if kind == PrintJob.Kind.NOTICES:
        outbox.queue_notices(waiting)
        elsewhere = bulk.batches((pk for pk, mailing, *_ in rows if mailing), PART_SIZE)
        pieces += sum(letter.goes_to_occupant for ids in elsewhere for letter in load_letters(ids))
    else:
        outbox.queue_bills(waiting.filter(account__customer__paperless=True) if run else waiting)
    job = PrintJob.objects.create(
        kind=kind, run=run, last_item=max(row[0] for row in rows), count=pieces, print_date=on, made_by=by
    )
    bulk.insert(
        PrintPart, ["job_id", "items"], [(job.pk, ids) for ids in bulk.batches((pk for _, pk in on_paper), PART_SIZE)]
    )
    return job


def try_again() -> None:
    PrintPart.objects.filter(finished_at=None).update(error="", queued_at=None)


def print_file(job: PrintJob) -> Path:
    return Path(settings.MEDIA_ROOT) / "print" / f"{job.pk}.pdf"


def _part_file(part: PrintPart) -> Path:
    return print_file(part.job).with_suffix(f".{part.pk}.part")


def print_part(part_id: int) -> None:
    """Safe to repeat. Whoever finishes the last part joins the file before saying so."""
    part = PrintPart.objects.filter(pk=part_id, finished_at=None).select_related("job").first()
    if part is None:
        return
    job, path = part.job, _part_file(part)
    if job.kind == PrintJob.Kind.NOTICES:
        # Some may have been paid since the job was started.
        unpaid = set(in_force().filter(pk__in=part.items).values_list("pk", flat=True))
        content = notices_pdf([pk for pk in part.items if pk in unpaid])
    else:
        content = bills_pdf(statements_for(part.items))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid4().hex}")
    draft.write_bytes(content)
    os.replace(draft, path)
    paths = [_part_file(other) for other in job.parts.select_related("job").order_by("pk")]
    try:
        if all(other.exists() for other in paths):
            with draft.open("wb") as out:
                join_pdfs((other.read_bytes() for other in paths), out)
            os.replace(draft, print_file(job))
    except FileNotFoundError:
        # Another worker joined them first and is clearing the parts away.
        draft.unlink(missing_ok=True)
    joined = print_file(job).exists()
    (job.parts.all() if joined else job.parts.filter(pk=part_id)).update(finished_at=timezone.now())
    if joined:
        for other in paths:
            other.unlink(missing_ok=True)
