"""A class, service or number of units that changed on a day, and an opening balance that was mistyped."""

from collections.abc import Mapping
from datetime import date, timedelta

from django.db.models import Sum

from accounts.locks import locked
from accounts.models import Account, Connection, EarlierDetails
from core.errors import Refusal
from core.money import Cents, dollars
from core.periods import spell_date
from office.models import User
from tariffs.published import rates_of

from ..bills.rebilling import cancel_and_rebill, need_reason, reprice
from ..collections.review import review_account, review_after_new_class
from ..ledger.posting import Draft, balance_of, post_many
from ..models import Book, Entry, Posting
from ..payments.interest import take_back_unearned_interest
from ..recording import recorded
from ..service.opening import change_details


def change_details_from(
    connection: Connection, *, details: Mapping[str, str], since: date, on: date, reason: str, by: User | None
) -> None:
    """Whatever differs from today's details has been so since that day. Bills for those days are put right."""
    need_reason(reason)
    with recorded(f"Details changed from {spell_date(since)}", connection.account_id, on=on, by=by), locked(connection):
        was = connection.tariff_inputs
        change_details(connection, details=details, reason=reason, by=by)
        now, later = connection.tariff_inputs, list(connection.earlier_details.filter(until__gt=since))
        # Today's details, given again with an earlier day, have held since then.
        before = later[0].inputs if later and now == was else was
        if not (changed := {name for name in before.keys() | now.keys() if before.get(name) != now.get(name)}):
            return
        if since > connection.start_date:
            until_then = later[0].inputs if later else was
            EarlierDetails.objects.get_or_create(connection=connection, until=since, defaults={"inputs": until_then})
        for earlier in later:
            kept = {name: value for name, value in earlier.inputs.items() if name not in changed}
            earlier.inputs = kept | {name: value for name, value in now.items() if name in changed}
            earlier.save()
        rebill_since(connection, since=since, on=on, reason=reason, by=by)
        if "class" in changed:
            review_after_new_class(connection.account, since=since, on=on, by=by)


def rebill_since(connection: Connection, *, since: date, on: date, reason: str, by: User | None) -> None:
    rates = rates_of(connection.account.tariff_id)
    if rates.bills_ahead:
        # The bill before had charged for those days.
        since -= timedelta(rates.nearest_version(since).settings.days)
    bills = connection.account.bills.standing().filter(periods__connection=connection, periods__end_date__gt=since)
    # Found afresh each time, because use that is carried can take one rebill on into the next bill.
    for end in sorted(set(bills.values_list("period_end", flat=True))):
        for bill in bills.filter(period_end=end).distinct().order_by("pk"):
            if reprice(bill, on=on, use_current_details=True).total != bill.total:
                cancel_and_rebill(bill, on=on, reason=reason, by=by)


def brought_forward(account: Account) -> tuple[Cents, Cents]:
    """The balance and the deposit that the account began with, as they now stand."""
    postings = Posting.objects.filter(entry__account=account, entry__kind__in=_OPENING_KINDS, entry__reversal=None)
    opening = postings.filter(debit=Book.OPENING) | postings.filter(credit=Book.OPENING)
    sums = Entry.objects.filter(pk__in=opening.values("entry")).aggregate(
        owed=Sum("amount", default=0), held=Sum("deposit", default=0)
    )
    return int(sums["owed"]), int(sums["held"])


_OPENING_KINDS = (Entry.Kind.OPENING_BALANCE, Entry.Kind.DEPOSIT)


def correct_opening(
    account: Account, *, balance: Cents, deposit: Cents, on: date, reason: str, by: User | None
) -> None:
    """The difference counts from the day the account opened, and touches no revenue."""
    need_reason(reason)
    with recorded("Correction of what was brought forward", account.pk, on=on, by=by, money_only=True), locked(account):
        owed, held = brought_forward(account)
        if (balance, deposit) == (owed, held):
            raise Refusal("Those are the figures that it already has.")
        if deposit < 0 or held - deposit > balance_of(account).deposit:
            raise Refusal(f"Only {dollars(balance_of(account).deposit)} of the deposit is still held.")
        last = account.entries.order_by("pk").values_list("pk", flat=True).last()
        transfers = [(Book.RECEIVABLE, Book.OPENING, balance - owed), (Book.OPENING, Book.DEPOSITS, deposit - held)]
        drafts = [
            Draft(
                account_id=account.pk,
                on=account.opened_date,
                posted_on=on,
                kind=kind,
                description=f"{what} brought forward, corrected to {dollars(cents)}: {reason}",
                key=f"opening-corrected:{account.pk}:{last}:{kind}",
                transfers=[transfer],
            )
            for kind, what, cents, transfer in zip(
                _OPENING_KINDS, ("Balance", "Deposit"), (balance, deposit), transfers, strict=True
            )
            if transfer[2]
        ]
        post_many(drafts, by=by)
        if deposit < held:
            take_back_unearned_interest(account, on=on, by=by)
        review_account(account, on=on, by=by)
