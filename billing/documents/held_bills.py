"""Telling a customer that their bill is late because it is being checked."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from office.lookups import among
from office.models import Utility

from ..models import Hold
from .outbox import queue_email, signature
from .paper import BODY_TOP, LEFT, RIGHT, Paper

HELD_TOO_LONG = timedelta(7)
TITLE = "Your bill is delayed"
TEXT = (
    "We are checking your meter reading or your account before we send your next bill. You owe nothing for those days "
    "until the bill comes, and it will give you the usual time to pay. Any earlier bill is still due on its own date."
)


def long_held(on: date) -> QuerySet[Hold]:
    return Hold.objects.filter(closed_date=None, opened_date__lt=on - HELD_TOO_LONG)


def not_yet_told(on: date) -> QuerySet[Hold]:
    return long_held(on).filter(told_date=None).select_related("account__customer", "account__premises").order_by("pk")


@transaction.atomic
def email_held_customers(*, on: date) -> None:
    utility, holds = Utility.current(), list(not_yet_told(on).exclude(account__customer__email=""))
    for hold in holds:
        body = f"Account {hold.account}\n\n{TEXT}\n\n{signature(utility)}"
        queue_email(to=hold.account.customer.email, subject=TITLE, body=body, key=f"hold:{hold.pk}")
    Hold.objects.filter(pk__in=among(hold.pk for hold in holds)).update(told_date=on)


def letters_pdf(holds: QuerySet[Hold]) -> bytes:
    paper = Paper(TITLE)
    for hold in holds:
        paper.letterhead(TITLE)
        paper.addressee(hold.account)
        paper.text(
            LEFT, BODY_TOP + 20, f"Account {hold.account}, {hold.account.premises}", 11, bold=True, width=RIGHT - LEFT
        )
        paper.paragraph(LEFT, BODY_TOP + 44, RIGHT - LEFT, TEXT, 11)
        paper.end_page()
    return paper.finish()
