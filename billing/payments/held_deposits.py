"""The daily job's work on deposits: a year's interest, and their return after good payment."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, QuerySet

from accounts.locks import lock_accounts
from accounts.models import Account, Connection
from core.periods import add_months, spell_date
from core.words import count
from office.bulk import batches
from office.lookups import among
from tariffs.published import all_rates
from tariffs.rating.rules import Deposit

from ..collections.late_fees import last_day_to_pay, lateness
from ..collections.review import review_after_credits
from ..collections.standing import Standing, load_standings, standing_of
from ..ledger.order import SETS_DEBT_ASIDE
from ..ledger.posting import Draft, post_many
from ..models import Book, Decision, Entry
from .interest import DepositRecord, interest_drafts, load_deposits, pays_interest

BATCH = 1000


class Outlook(NamedTuple):
    rule: Deposit
    # Why the deposit is not returned on the day. Empty if it is.
    bar: str


def outlook(record: DepositRecord, standing: Standing, *, on: date, is_off: bool) -> Outlook | None:
    """None where no rule returns it. It needs a whole standing."""
    rule = record.rule_on(on)
    if not rule or not rule.return_after_months or record.held <= 0:
        return None
    paid = max(movement.day for movement in record.movements if movement.amount > 0)
    if on < (soonest := add_months(paid, rule.return_after_months)):
        return Outlook(rule, f"it is held until {spell_date(soonest)} at least")
    return Outlook(rule, "the water is off" if is_off else next(_bars(standing, rule, on), ""))


def _bars(standing: Standing, rule: Deposit, on: date) -> Iterator[str]:
    since = add_months(on, -(rule.return_after_months or 0))
    dues = [
        lateness(standing, bill, due, last_day)
        for bill in standing.bills
        for due, _ in bill.stages()
        if since <= (last_day := last_day_to_pay(standing, due)) < on
    ]
    if not dues:
        yield f"no bill has fallen due since {spell_date(since)}"
    if (late := len({one.bill.id for one in dues if one.unpaid})) > rule.late_payments_allowed:
        yield f"{count(late, 'bill was', 'bills were')} paid late since {spell_date(since)}"
    for item in standing.posted.items.values():
        if (
            item.kind == Entry.Kind.RETURNED_PAYMENT
            and item.day >= since
            and not _was_put_back(standing, item.reverses_id)
        ):
            yield f"a payment was returned on {spell_date(item.day)}"
    shut_offs = (Decision.Kind.SHUT_OFF, Decision.Kind.WRONG_SHUT_OFF)
    for day, kind in {one.day: one.kind for one in standing.decisions if one.kind in shut_offs}.items():
        if kind == Decision.Kind.SHUT_OFF and day >= since:
            yield f"the water was shut off on {spell_date(day)}"
    if standing.past_due(on):
        yield "something is past due"
    if any(protection.kind in SETS_DEBT_ASIDE for protection in standing.protections_on(on)):
        yield "a payment plan, dispute or bankruptcy is open"


def _was_put_back(standing: Standing, payment_id: int | None) -> bool:
    """A return that was keyed in error and undone leaves a later copy of the payment."""
    gone = standing.posted.items.get(payment_id or 0)
    return gone is not None and any(
        (item.day, item.amount) == (gone.day, gone.amount) and item.id > standing.posted.reversals[gone.id].id
        for item in standing.of_kind(Entry.Kind.PAYMENT)
    )


def outlook_of(account: Account, record: DepositRecord, *, on: date) -> Outlook | None:
    rule = record.rule_on(on)
    if not rule or not rule.return_after_months:
        return None
    return outlook(record, standing_of(account), on=on, is_off=bool(_dry([account.pk])))


def _dry(account_ids: list[int]) -> set[int]:
    off = Connection.objects.filter(account_id__in=among(account_ids), shut_off_date__isnull=False, end_date=None)
    return set(off.values_list("account_id", flat=True))


def tend_deposits(*, on: date) -> Counter[str]:
    done: Counter[str] = Counter()
    for tariff_id, rates in all_rates().items():
        holders = Account.objects.filter(tariff=tariff_id, closed_date=None, balance__deposit__gt=0)
        if pays_interest(rates) and rates.dates[0].year < on.year:
            done["interest_credits"] += _credit_last_year(holders, on)
        general = rates.rules_on(on)
        rules = [one.deposit for one in (general, *general.by_class.values())]
        if returning := [rule for rule in rules if rule and rule.return_after_months]:
            done["deposits_returned"] += _return_deposits(_worth_a_look(holders, returning, on), on)
    return done


def _credit_last_year(holders: QuerySet[Account], on: date) -> int:
    new_year, entries = date(on.year, 1, 1), Entry.objects.filter(account=OuterRef("pk"))
    waiting = holders.filter(
        Exists(entries.filter(deposit__gt=0, entry_date__lt=new_year)),
        ~Exists(entries.filter(kind=Entry.Kind.DEPOSIT_INTEREST, entry_date__gte=new_year, reversal=None)),
    )
    credited = 0
    for ids in batches(sorted(waiting.values_list("pk", flat=True)), BATCH):
        with transaction.atomic():
            lock_accounts(ids)
            drafts = [
                draft
                for record in load_deposits(ids).values()
                if not (rule := record.rule_on(new_year - timedelta(1))) or rule.interest_paid == "yearly"
                for draft in interest_drafts(record, until=new_year, on=on)
            ]
            credited += _post(drafts, on)
    return credited


def _worth_a_look(holders: QuerySet[Account], rules: list[Deposit], on: date) -> list[int]:
    """Leaves out those that even the easiest of these rules would, so that few ledgers are read on most days."""
    since = add_months(on, -min(rule.return_after_months or 0 for rule in rules))
    recent = Entry.objects.filter(account=OuterRef("pk"), entry_date__gt=since, reversal=None)
    paid_in = recent.filter(kind=Entry.Kind.DEPOSIT, deposit__gt=0)
    fees = recent.filter(kind=Entry.Kind.LATE_FEE).values("account").annotate(number=Count("pk"))
    too_late = fees.filter(number__gt=max(rule.late_payments_allowed for rule in rules))
    return sorted(holders.filter(~Exists(paid_in), ~Exists(too_late)).values_list("pk", flat=True))


def _return_deposits(account_ids: list[int], on: date) -> int:
    returned = 0
    for ids in batches(account_ids, BATCH):
        with transaction.atomic():
            lock_accounts(ids)
            records = {
                pk: record
                for pk, record in load_deposits(ids).items()
                if (rule := record.rule_on(on)) and rule.return_after_months
            }
            standings, dry, drafts = load_standings(records, whole=True), _dry(ids), []
            for pk, record in records.items():
                # Money that is still waiting for the bank has not been paid.
                standings[pk].pending = []
                found = outlook(record, standings[pk], on=on, is_off=pk in dry)
                if found and not found.bar:
                    drafts += [*interest_drafts(record, until=on, on=on), _return(record, found.rule, on)]
            returned += _post(drafts, on)
    return returned


def _return(record: DepositRecord, rule: Deposit, on: date) -> Draft:
    return Draft(
        account_id=record.account_id,
        on=on,
        kind=Entry.Kind.DEPOSIT_APPLIED,
        description=f"Deposit returned: {count(rule.return_after_months or 0, 'month')} of good payment",
        key=f"deposit-returned:{max(movement.id for movement in record.movements)}",
        transfers=[(Book.DEPOSITS, Book.RECEIVABLE, record.held)],
        citation=record.rates.version_on(on).cite(rule.cite),
    )


def _post(drafts: list[Draft], on: date) -> int:
    """Returns to how many accounts."""
    post_many(drafts, by=None)
    credited = {draft.account_id for draft in drafts}
    review_after_credits(((pk, on) for pk in credited), by=None)
    return len(credited)
