"""Email goes through the outbox, which tries again until the mail server takes it."""

import hashlib
from datetime import timedelta
from email.utils import formataddr
from socket import gaierror
from uuid import uuid4

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.utils import timezone

from core.money import dollars
from core.periods import spell_date
from office.bulk import batches
from office.models import Utility

from ..collections.notices import in_force
from ..models import Bill, Email, Notice
from .bill_pdf import bills_pdf
from .notices import letters_for, notices_pdf
from .statement import statements_for

# Minutes before each further try. After the last, the message waits for staff.
WAITS = (1, 5, 15, 60, 180, 360, 720, 1440)
SECONDS_AT_ONCE = 50


def queue_email(*, to: str, subject: str, body: str, key: str = "") -> Email:
    """A key that was used before queues nothing. Call `tasks.sweep_soon` to send it without waiting for the sweep."""
    return Email.objects.get_or_create(
        key=key or uuid4().hex, defaults={"to": to, "subject": _one_line(subject), "body": body}
    )[0]


def _one_line(text: str) -> str:
    return " ".join(text.split())[:300]


def queue_bills(bills: QuerySet[Bill]) -> int:
    """To each customer with an email address, once. Returns how many were newly queued."""
    utility = Utility.current()
    unsent = bills.exclude(account__customer__email="").filter(emails=None)
    rows = list(unsent.values_list("pk", "account__customer__email", "account__number", "total", "due_date"))
    for batch in batches(rows, 500):
        emails = [
            Email(
                key=f"bill:{pk}",
                to=to,
                bill_id=pk,
                subject=_one_line(f"Your bill from {utility}"),
                body=f"The bill for account {number} is attached. Its new charges are {dollars(total)}, due by "
                f"{spell_date(due)}. The bill shows any earlier balance or credit.\n\n{signature(utility)}",
            )
            for pk, to, number, total, due in batch
        ]
        Email.objects.bulk_create(emails, ignore_conflicts=True)
    return len(rows)


def queue_notices(notices: QuerySet[Notice]) -> int:
    utility = Utility.current()
    unsent = (
        notices.exclude(account__customer__email="").filter(emails=None).select_related("bill", "account__customer")
    )
    emails = [
        Email(
            key=f"notice:{letter.notice.pk}",
            to=letter.notice.account.customer.email,
            notice=letter.notice,
            subject=_one_line(f"{letter.heading} for account {letter.notice.account}"),
            body="\n\n".join([*map("\n".join, letter.passages(utility)), signature(utility)]),
        )
        for batch in batches(unsent.iterator(), 500)
        for letter in letters_for(batch)
    ]
    Email.objects.bulk_create(emails, ignore_conflicts=True, batch_size=500)
    return len(emails)


def signature(utility: Utility) -> str:
    return "\n".join(filter(None, [str(utility), utility.phone, utility.web_address]))


def due_now() -> QuerySet[Email]:
    return Email.objects.filter(next_try_at__lte=timezone.now())


def given_up() -> QuerySet[Email]:
    return Email.objects.filter(next_try_at=None, sent_at=None)


def try_again(emails: QuerySet[Email]) -> int:
    return emails.filter(sent_at=None).update(next_try_at=timezone.now(), tries=0)


def send_waiting() -> None:
    """Stops after a while, or when the mail server is down, so that mail holds up no other work."""
    utility, stop_at = Utility.current(), timezone.now() + timedelta(seconds=SECONDS_AT_ONCE)
    while timezone.now() < stop_at and (email := due_now().order_by("next_try_at").first()):
        later = timezone.now() + timedelta(minutes=WAITS[email.tries]) if email.tries < len(WAITS) else None
        # Claimed by moving its next try, so two senders never take one message and a killed one loses none.
        if not due_now().filter(pk=email.pk, tries=email.tries).update(tries=email.tries + 1, next_try_at=later):
            continue
        if email.notice_id and not in_force().filter(pk=email.notice_id).exists():
            # It was paid while it waited.
            email.delete()
            continue
        try:
            _message(email, utility).send()
        except (OSError, ValueError) as error:
            Email.objects.filter(pk=email.pk).update(error=f"{type(error).__name__}: {error}")
            if isinstance(error, ConnectionError | TimeoutError | gaierror):
                due_now().update(next_try_at=timezone.now() + timedelta(minutes=WAITS[0]))
        else:
            Email.objects.filter(pk=email.pk).update(sent_at=timezone.now(), next_try_at=None, error="")


def _message(email: Email, utility: Utility) -> EmailMessage:
    sender = utility.email or settings.DEFAULT_FROM_EMAIL
    # The same on every try, so that a mailbox can drop a copy.
    identity = hashlib.sha256(f"{email.key}{email.queued_at}".encode()).hexdigest()[:32]
    message = EmailMessage(
        email.subject,
        email.body,
        formataddr((_one_line(str(utility)), sender)),
        [email.to],
        headers={"Message-ID": f"<{identity}@{sender.rpartition('@')[2]}>"},
    )
    if email.bill_id:
        message.attach("bill.pdf", bills_pdf(statements_for([email.bill_id])), "application/pdf")
    if email.notice_id:
        message.attach("notice.pdf", notices_pdf([email.notice_id], with_copies=False), "application/pdf")
    return message
