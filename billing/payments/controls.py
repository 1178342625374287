"""The approval limit. It goes by what a person's act really did to the ledger, whichever page it came from."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from django.db.models import Sum

from accounts.models import Account
from core.money import Cents
from office.lookups import among
from office.models import User, Utility

from ..ledger.months import hold_months
from ..ledger.posting import Draft
from ..models import Act, Book, Entry, Payment
from ..models.payments import RESTORED_KEY

Kind = Entry.Kind

MOST_EFFECTS = 50
# The source key of a balance or deposit that came with an import.
IMPORTED_KEY = "opening:"

# Real money coming or going.
_NO_GAIN = (
    *(Kind.PAYMENT, Kind.RETURNED_PAYMENT, Kind.VOIDED_PAYMENT, Kind.MOVED_PAYMENT, Kind.REFUND, Kind.RECOVERY),
    *(Kind.UNDONE_IMPORT, Kind.DEPOSIT_APPLIED, Kind.DEPOSIT_INTEREST, Kind.CREDIT_TRANSFER),
)


def gains(drafts: Sequence[Draft]) -> dict[int, Cents]:
    """By account: debt lowered, and money paid out or taken out of the till's count."""
    lowered: Counter[int] = Counter()
    paid_out: Counter[int] = Counter()
    voids = among(draft.reverses_id or 0 for draft in drafts if draft.kind == Kind.VOIDED_PAYMENT)
    cash = set(Payment.objects.filter(entry__in=voids, method=Payment.Method.CASH).values_list("entry", flat=True))
    paid_in = {draft.account_id for draft in drafts if draft.kind == Kind.PAYMENT}
    for draft in drafts:
        moved_away = draft.kind == Kind.MOVED_PAYMENT and draft.account_id not in paid_in
        if draft.kind == Kind.REFUND or moved_away or draft.reverses_id in cash:
            paid_out[draft.account_id] -= draft.debited(Book.CASH)
        elif draft.kind == Kind.DEPOSIT:
            # One that no money came with.
            lowered[draft.account_id] += draft.debited(Book.OPENING) * (not draft.key.startswith(IMPORTED_KEY))
        elif (draft.kind == Kind.PAYMENT and draft.key.startswith(RESTORED_KEY)) or (
            draft.kind not in _NO_GAIN and not draft.key.startswith(IMPORTED_KEY)
        ):
            lowered[draft.account_id] -= draft.debited(Book.RECEIVABLE)
    return dict(+lowered + paid_out)


def weigh(drafts: Sequence[Draft], *, title: str, today: date, by: User) -> Act | None:
    """The act that posted these, not yet saved. If its status is WAITING, the caller must undo it."""
    if not (gained := gains(drafts)):
        return None
    account_id = max(gained, key=gained.__getitem__)
    shown = [draft for draft in drafts if draft.account_id == account_id or len(drafts) <= MOST_EFFECTS]
    numbers = dict(Account.objects.filter(pk__in={draft.account_id for draft in shown}).values_list("pk", "number"))
    effects = [[numbers[draft.account_id], draft.description, draft.debited(Book.RECEIVABLE)] for draft in shown]
    act = Act(
        account_id=account_id,
        title=title,
        amount=gained[account_id],
        effects=effects,
        requested_date=today,
        requested_by=by,
    )
    # One day's acts on an account count together, so a large one can't be split to pass the limit.
    earlier = Act.objects.filter(account=account_id, requested_date=today, status=Act.Status.WITHIN_LIMIT)
    utility = Utility.current()
    if act.amount + earlier.aggregate(cents=Sum("amount", default=0))["cents"] <= utility.approval_limit:
        act.status = Act.Status.WITHIN_LIMIT
    else:
        act.status = Act.Status.FOR_REVIEW if utility.review_afterwards else Act.Status.WAITING
    return act


def record_done(act: Act, *, today: date) -> None:
    act.posted_date, act.form = max(today, hold_months()), {}
    act.save()
