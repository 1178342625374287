"""The one way into the ledger. The caller holds the lock of every account it posts to."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db import connection

from accounts.models import Account
from core.money import Cents
from office import bulk
from office.lookups import among
from office.models import User

from ..models import Balance, Book, Entry, Posting
from ..models.payments import RESTORED_KEY
from .allocating import allocate
from .loading import BEGINNING
from .months import hold_months

# The book debited, the book credited, and cents. A negative amount goes the other way.
Transfer = tuple[str, str, Cents]

_watchers: ContextVar[tuple[list["Draft"], ...]] = ContextVar("watchers", default=())


class _Row(NamedTuple):
    account_id: int
    entry_date: date
    kind: str
    description: str
    source_key: str
    bill_id: int | None
    reverses_id: int | None
    relieves_id: int | None
    citation: str
    posted_by_id: int | None
    amount: Cents
    deposit: Cents
    deferred_to: date | None


@dataclass(slots=True, kw_only=True)
class Draft:
    account_id: int
    on: date
    kind: str
    description: str
    key: str
    transfers: Sequence[Transfer]
    bill_id: int | None = None
    reverses_id: int | None = None
    citation: str = ""
    relieves_id: int | None = None
    # For an entry that counts from an earlier day, but belongs in today's books.
    posted_on: date = date.min

    def debited(self, book: str) -> Cents:
        return sum(cents * ((debit == book) - (credit == book)) for debit, credit, cents in self.transfers)


def post_many(drafts: Sequence[Draft], *, by: User | None, more_to_come: bool = False) -> list[int]:
    """Returns the entries' ids. The database refuses a source key that it has seen before.

    With `more_to_come` nothing is allocated yet: the caller is about to post what takes these entries' place.
    """
    if not drafts:
        return []
    first_open, user_id = hold_months(), by.pk if by else None
    rows = [
        _Row(
            d.account_id,
            d.on,
            d.kind,
            d.description,
            d.key,
            d.bill_id,
            d.reverses_id,
            d.relieves_id,
            d.citation,
            user_id,
            amount=d.debited(Book.RECEIVABLE),
            deposit=-d.debited(Book.DEPOSITS),
            deferred_to=later if d.on < (later := max(first_open, d.posted_on)) else None,
        )
        for d in drafts
    ]
    ids = bulk.insert(Entry, _Row._fields, rows)
    postings = [
        (pk, debit, credit, cents) if cents > 0 else (pk, credit, debit, -cents)
        for pk, draft in zip(ids, drafts, strict=True)
        for debit, credit, cents in draft.transfers
        if cents
    ]
    bulk.insert(Posting, ["entry_id", "debit", "credit", "amount"], postings)
    charged = among(row.account_id for row in rows if row.amount > 0)
    had_credit = set(Balance.objects.filter(pk__in=charged, owed__lt=0).values_list("pk", flat=True))
    _add_to_balances(rows)
    if not more_to_come:
        # A new charge on an account with no credit, as nearly every bill is, leaves nothing to allocate.
        changed = {row.account_id for row in rows if row.amount < 0 or row.reverses_id or row.relieves_id}
        allocate(sorted(changed | had_credit))
    for watcher in _watchers.get():
        watcher += drafts
    return ids


@contextmanager
def watching() -> Iterator[list[Draft]]:
    """Collects whatever is posted inside. At the end, what a trial posted and rolled back is taken out again."""
    drafts: list[Draft] = []
    token = _watchers.set((*_watchers.get(), drafts))
    try:
        yield drafts
    finally:
        _watchers.reset(token)
    by_key = {draft.key: draft for draft in drafts}
    kept = (
        Entry.objects.filter(source_key__in=keys).values_list("source_key", flat=True) for keys in bulk.batches(by_key)
    )
    stored = {key for keys in kept for key in keys}
    drafts[:] = [draft for key, draft in by_key.items() if key in stored]


def post(draft: Draft, *, by: User | None) -> Entry:
    """Doing it twice does it once: a key that was posted before gives back its entry."""
    return Entry.objects.filter(source_key=draft.key).first() or Entry.objects.get(pk=post_many([draft], by=by)[0])


def fee(
    account_id: int,
    cents: Cents,
    *,
    on: date,
    description: str,
    key: str,
    citation: str = "",
    kind: str = Entry.Kind.SERVICE_FEE,
    bill_id: int | None = None,
) -> Draft:
    return Draft(
        account_id=account_id,
        on=on,
        kind=kind,
        description=description,
        key=key,
        transfers=[(Book.RECEIVABLE, Book.FEES, cents)],
        bill_id=bill_id,
        citation=citation,
    )


def reverse(entry: Entry, *, kind: str, on: date, description: str, by: User | None) -> Entry:
    (draft,) = reversals({entry.pk: Reversal(kind, on, description)})
    return post(draft, by=by)


class Reversal(NamedTuple):
    kind: str
    on: date
    description: str


def reversals(wanted: Mapping[int, Reversal]) -> list[Draft]:
    """For each entry's id, the draft that undoes it."""
    transfers = defaultdict(list)
    postings = Posting.objects.filter(entry_id__in=among(wanted)).order_by("pk")
    for pk, credit, debit, cents in postings.values_list("entry_id", "credit", "debit", "amount"):
        transfers[pk].append((credit, debit, cents))
    entries = Entry.objects.filter(pk__in=among(wanted)).order_by("pk")
    return [
        Draft(
            account_id=account_id,
            on=max(wanted[pk].on, day),
            kind=wanted[pk].kind,
            description=wanted[pk].description,
            key=f"reversal:{pk}",
            transfers=transfers[pk],
            bill_id=bill_id,
            reverses_id=pk,
        )
        for pk, account_id, day, bill_id in entries.values_list("pk", "account_id", "entry_date", "bill_id")
    ]


def posted_again(entry: Entry, *, on: date) -> Draft:
    """For an entry whose reversal was a mistake. It counts from its old day, and goes in today's books."""
    return Draft(
        account_id=entry.account_id,
        on=entry.entry_date,
        posted_on=on,
        kind=entry.kind,
        description=f"{entry.description} (put back)",
        key=f"{RESTORED_KEY}{entry.pk}",
        transfers=list(entry.postings.order_by("pk").values_list("debit", "credit", "amount")),
        bill_id=entry.bill_id,
        relieves_id=entry.relieves_id,
        citation=entry.citation,
    )


def balance_of(account: Account | int) -> Balance:
    pk = account if isinstance(account, int) else account.pk
    return Balance.objects.filter(pk=pk).first() or Balance(account_id=pk, owed=0, deposit=0)


def reopen_bills(account_id: int) -> None:
    """Have the daily job look at every bill again, when money that it counted on will not come."""
    Balance.objects.filter(pk=account_id).update(unsettled_since=BEGINNING)


def _add_to_balances(rows: Sequence[_Row]) -> None:
    sums: dict[int, list[Cents]] = defaultdict(lambda: [0, 0])
    unsettled: dict[int, date] = {}
    for row in rows:
        sums[row.account_id][0] += row.amount
        sums[row.account_id][1] += row.deposit
        if row.amount or row.reverses_id:
            # These belong with an earlier entry, which may be long settled.
            looks_back = row.reverses_id or row.relieves_id or row.kind == Entry.Kind.DISCONNECTION_FEE
            since = BEGINNING if looks_back else row.entry_date
            unsettled[row.account_id] = min(since, unsettled.get(row.account_id, since))
    # Only numbers and dates, written out: the drivers take longer over so many parameters than the database does.
    days = {pk: f"'{day.isoformat()}'" for pk, day in unsettled.items()}
    with connection.cursor() as cursor:
        for batch in bulk.batches(sums.items()):
            values = ",".join(f"({pk:d},{owed:d},{held:d},{days.get(pk, 'NULL')})" for pk, (owed, held) in batch)
            cursor.execute(
                "INSERT INTO billing_balance AS b (account_id, owed, deposit, unsettled_since)"
                f" VALUES {values} ON CONFLICT (account_id) DO UPDATE"
                " SET owed = b.owed + excluded.owed, deposit = b.deposit + excluded.deposit, unsettled_since = CASE"
                " WHEN b.unsettled_since IS NULL OR excluded.unsettled_since < b.unsettled_since"
                " THEN excluded.unsettled_since ELSE b.unsettled_since END"
            )
