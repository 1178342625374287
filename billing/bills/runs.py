"""A bill run: chunks of accounts, each billed in one transaction that also marks it done."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Count, OuterRef, QuerySet, Subquery, Sum
from django.utils import timezone

from accounts.models import Account, Cycle
from core.money import Cents, dollars
from core.periods import spell_date
from office import bulk
from office.models import User
from tariffs.published import all_rates

from ..models import Bill, BillRun, RunChunk
from .batch import Mode, bill_accounts
from .drafting import Drafts

CHUNK_SIZE = 1000


@dataclass
class Summary:
    billed: int = 0
    held: int = 0
    not_due: int = 0
    gallons: int = 0
    total: Cents = 0

    def add(self, drafts: Drafts) -> "Summary":
        self.billed += len(drafts.bills)
        self.held += len(drafts.held)
        self.not_due += len(drafts.not_due)
        self.gallons += sum(bill.gallons for bill in drafts.bills)
        self.total += sum(bill.total for bill in drafts.bills)
        return self

    def __str__(self) -> str:
        figures = {
            "Billed": f"{self.billed:,}",
            "Held": f"{self.held:,}",
            "Not due": f"{self.not_due:,}",
            "Gallons": f"{self.gallons:,}",
            "Dollars": dollars(self.total),
        }
        return "\n".join(f"  {label:<8}{figure:>18}" for label, figure in figures.items())


def _account_ids(cycle_id: int | None) -> QuerySet:
    accounts = Account.objects.filter(cycle=cycle_id) if cycle_id else Account.objects.all()
    return accounts.order_by("pk").values_list("pk", flat=True)


def already_overdue(bill_date: date, *, cycle: Cycle | None, today: date) -> str:
    """A warning, if bills of that date would be past due on the day that they are posted."""
    tariffs = set(
        (Account.objects.filter(cycle=cycle) if cycle else Account.objects).values_list("tariff", flat=True).distinct()
    )
    rules = [rates.rules_on(bill_date) for pk, rates in all_rates().items() if pk in tariffs]
    dues = [one.due.date_for(bill_date) for general in rules for one in (general, *general.by_class.values())]
    if min(dues, default=today) >= today:
        return ""
    return f"Bills dated {spell_date(bill_date)} were due on {spell_date(min(dues))}, so they will be overdue at once."


def unfinished_chunks() -> QuerySet[RunChunk]:
    return RunChunk.objects.filter(finished_at=None).order_by("pk")


@transaction.atomic
def start_run(*, bill_date: date, cycle: Cycle | None = None, trial: bool = False, by: User | None = None) -> BillRun:
    """Plan a run, or give back the unfinished one for the same date and cycle. `tasks` does the work."""
    alike = BillRun.objects.filter(bill_date=bill_date, cycle=cycle, trial=trial)
    if run := alike.filter(pk__in=unfinished_chunks().values("run")).first():
        run.chunks.filter(finished_at=None).update(error="", queued_at=None)
        return run
    if trial:
        BillRun.objects.filter(trial=True, cycle=cycle).exclude(pk__in=unfinished_chunks().values("run")).delete()
    run = BillRun.objects.create(bill_date=bill_date, cycle=cycle, trial=trial, started_by=by)
    ranges = [(run.pk, ids[0], ids[-1]) for ids in bulk.batches(_account_ids(run.cycle_id), CHUNK_SIZE)]
    bulk.insert(RunChunk, ["run_id", "first_account", "last_account"], ranges)
    return run


@transaction.atomic
def bill_chunk(chunk_id: int) -> None:
    """Safe to call any number of times, from any number of processes."""
    chunk = unfinished_chunks().select_for_update(skip_locked=True).filter(pk=chunk_id).first()
    if chunk is None:
        return
    run = chunk.run
    ids = list(_account_ids(run.cycle_id).filter(pk__range=(chunk.first_account, chunk.last_account)))
    mode = Mode.TRIAL if run.trial else Mode.ISSUE
    drafts = bill_accounts(ids, bill_date=run.bill_date, mode=mode, run_id=run.pk, by=run.started_by)
    register = _trial_register(drafts) if run.trial else []
    RunChunk.objects.filter(pk=chunk_id).update(
        finished_at=timezone.now(), error="", register=register, **vars(Summary().add(drafts))
    )


def _trial_register(drafts: Drafts) -> list[list[object]]:
    latest = Bill.objects.standing().filter(account=OuterRef("pk")).order_by("-bill_date", "-pk").values("total")[:1]
    accounts = Account.objects.filter(pk__in=[bill.account_id for bill in drafts.bills])
    last = dict(accounts.annotate(last=Subquery(latest)).values_list("pk", "last"))
    return [[b.account_id, str(b.start), str(b.end), b.gallons, b.total, last[b.account_id]] for b in drafts.bills]


def preview_run(*, bill_date: date, cycle: Cycle | None = None) -> Iterator[tuple[Drafts, int, int]]:
    """What a run would do, a chunk at a time, with the chunks done and in all."""
    chunks = list(bulk.batches(_account_ids(cycle.pk if cycle else None), CHUNK_SIZE))
    for done, ids in enumerate(chunks, 1):
        yield bill_accounts(ids, bill_date=bill_date, mode=Mode.PREVIEW), done, len(chunks)


def chunks_done(run: BillRun) -> tuple[int, int]:
    counts = run.chunks.aggregate(done=Count("finished_at"), total=Count("pk"))
    return counts["done"], counts["total"]


def summarize(run: BillRun) -> Summary:
    sums = run.chunks.aggregate(**{f"sum_{name}": Sum(name, default=0) for name in vars(Summary())})
    return Summary(*map(int, sums.values()))
