"""Email to customers: plain text, in the language that is active."""

from billing.documents.outbox import queue_email
from billing.tasks import sweep_soon
from office.models import Utility


def send(to: str, subject: str, *paragraphs: str, key: str = "") -> None:
    utility = Utility.current()
    signature = "\n".join(filter(None, [str(utility), utility.phone]))
    queue_email(to=to, subject=subject, body="\n\n".join(filter(None, [*paragraphs, signature])), key=key)
    sweep_soon()
