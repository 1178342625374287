from celery import shared_task

from standpipe.office import clock

from .ach.autopay import schedule_autopay


@shared_task(name="banking.autopay")
def autopay() -> None:
    """Safe to run at any time and any number of times."""
    schedule_autopay(on=clock.today())
