"""The one way into the ledger. The caller holds the lock of every account it posts to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db import connection

from accounts.models import Account
from core.money import Cents
from office import bulk
from office.models import User

from ..models import Balance, Book, Entry, Posting

# The book debited, the book credited, and cents. A negative amount goes the other way.
Transfer = tuple[str, str, Cents]

BEGINNING = date(1900, 1, 1)

_ENTRY = "account_id entry_date kind description source_key bill_id reverses_id citation posted_by_id amount deposit"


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

    def debited(self, book: str) -> Cents:
        return sum(cents * ((debit == book) - (credit == book)) for debit, credit, cents in self.transfers)


def post_many(drafts: Sequence[Draft], *, by: User | None) -> list[int]:
    """Returns the entries' ids. The database refuses a source key that it has seen before."""
    amounts = [(draft.debited(Book.RECEIVABLE), -draft.debited(Book.DEPOSITS)) for draft in drafts]
    user_id = by.pk if by else None
    ids = bulk.insert(
        Entry,
        _ENTRY.split(),
        [
            (d.account_id, d.on, d.kind, d.description, d.key, d.bill_id, d.reverses_id, d.citation, user_id, *amount)
            for d, amount in zip(drafts, amounts, strict=True)
        ],
    )
    postings = [
        (pk, debit, credit, cents) if cents > 0 else (pk, credit, debit, -cents)
        for pk, draft in zip(ids, drafts, strict=True)
        for debit, credit, cents in draft.transfers
        if cents
    ]
    bulk.insert(Posting, ["entry_id", "debit", "credit", "amount"], postings)
    _add_to_balances(drafts, amounts)
    return ids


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
    draft = Draft(
        account_id=entry.account_id,
        on=max(on, entry.entry_date),
        kind=kind,
        description=description,
        key=f"reversal:{entry.pk}",
        transfers=list(entry.postings.values_list("credit", "debit", "amount")),
        bill_id=entry.bill_id,
        reverses_id=entry.pk,
    )
    return post(draft, by=by)


def balance_of(account: Account | int) -> Balance:
    pk = account if isinstance(account, int) else account.pk
    return Balance.objects.filter(pk=pk).first() or Balance(account_id=pk, owed=0, deposit=0)


def reopen_bills(account_id: int) -> None:
    """Have the daily job look at every bill again, when money that it counted on will not come."""
    Balance.objects.filter(pk=account_id).update(unsettled_since=BEGINNING)


def _add_to_balances(drafts: Sequence[Draft], amounts: list[tuple[Cents, Cents]]) -> None:
    sums: dict[int, list[Cents]] = defaultdict(lambda: [0, 0])
    unsettled: dict[int, date] = {}
    for draft, (owed, deposit) in zip(drafts, amounts, strict=True):
        sums[draft.account_id][0] += owed
        sums[draft.account_id][1] += deposit
        if owed > 0:
            # A payment that is taken back may have been what paid any earlier bill.
            since = BEGINNING if draft.reverses_id else draft.on
            unsettled[draft.account_id] = min(since, unsettled.get(draft.account_id, since))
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
