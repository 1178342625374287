import time
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.conf import settings
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import Account, Cycle
from billing import tasks
from billing.bills.runs import (
    Summary,
    already_overdue,
    chunks_done,
    preview_run,
    start_run,
    summarize,
    unfinished_chunks,
)
from billing.models import BillRun
from core.errors import Refusal
from core.progress import Progress
from office import clock
from standpipe.command import StandpipeCommand, add_date, business_date

POLL_SECONDS = 0.2
PATIENCE_SECONDS = 10


class Command(StandpipeCommand):
    help = "Bill each account from its last billed read to its latest read. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_date(parser, "the date on the bills")
        parser.add_argument("--cycle", help="bill only this cycle's accounts")
        parser.add_argument(
            "--dry-run", action="store_true", help="report what would be billed and held, but save nothing"
        )

    def run(self, **options: Any) -> None:
        day, cycle = business_date(options["date"]), _cycle(options["cycle"])
        if warning := already_overdue(day, cycle=cycle, today=clock.today()):
            self.note(warning)
        if options["dry_run"]:
            self._preview(day, cycle)
            return
        run = start_run(bill_date=day, cycle=cycle)
        with self.progress() as progress:
            self._wait(run, progress, helping=not self._queue(run, progress))
        summary = summarize(run)
        self.stdout.write(f"{run}\n{summary}")
        if failed := unfinished_chunks().filter(run=run).first():
            raise Refusal(f"Part of the run failed: {failed.error}. Run the command again to bill the rest.")
        if summary.held:
            self.note("`standpipe export holds` gives the reason for each held account.")

    def _queue(self, run: BillRun, progress: Progress) -> bool:
        """Whether workers have the chunks. With no Redis, each is billed as it is queued."""
        try:
            for chunk_id in tasks.chunks_to_queue(run):
                progress("Billing", *chunks_done(run))
                tasks.bill_chunk.delay(chunk_id)
        except BrokerError as error:
            self.note(f"Redis can't be reached ({error}), so the run goes on here.")
            return False
        return bool(settings.REDIS_URL)

    def _wait(self, run: BillRun, progress: Progress, *, helping: bool) -> None:
        """If the workers go quiet, the chunks are billed here. Whoever comes second finds a chunk done."""
        left_before, moved_at = 0, time.monotonic()
        while left := list(unfinished_chunks().filter(run=run, error="").values_list("pk", flat=True)):
            progress("Billing", *chunks_done(run))
            if len(left) != left_before:
                left_before, moved_at = len(left), time.monotonic()
            if not helping and time.monotonic() - moved_at > PATIENCE_SECONDS:
                self.note(f"No worker has finished anything for {PATIENCE_SECONDS} seconds, so the run goes on here.")
                helping = True
            if helping:
                tasks.bill_chunk(left[-1])
            time.sleep(POLL_SECONDS)

    def _preview(self, day: date, cycle: Cycle | None) -> None:
        summary, held = Summary(), []
        with self.progress() as progress:
            for drafts, done, total in preview_run(bill_date=day, cycle=cycle):
                progress("Pricing", done, total)
                summary.add(drafts)
                numbers = Account.objects.filter(pk__in=drafts.held).values_list("pk", "number")
                held += [f"Would hold {number}: {drafts.held[pk].reason}" for pk, number in numbers]
        self.stdout.write("\n".join([f"Dry run of {day}. Nothing was saved.", str(summary), *held]))


def _cycle(code: str | None) -> Cycle | None:
    cycle = Cycle.objects.filter(code=code).first()
    if code is not None and cycle is None:
        known = ", ".join(Cycle.objects.values_list("code", flat=True))
        raise Refusal(
            f"There is no cycle '{code}'. {f'The cycles are: {known}.' if known else 'No account has a cycle.'}"
        )
    return cycle
