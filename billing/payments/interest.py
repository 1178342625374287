"""Simple interest on deposits. Each credit is all that has been earned, less what was credited before."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from accounts.models import HYDRANT, Account
from core.money import Cents, dollars, to_cents
from core.numbers import Number, divide, format_number
from core.periods import spell_date
from office.lookups import among
from office.models import User
from tariffs.published import all_rates
from tariffs.rating.rules import Deposit
from tariffs.rating.tariff import Rates

from ..ledger.classes import Classes, every_set_of_rules, load_classes
from ..ledger.posting import Draft, Reversal, post_many, reversals
from ..models import Book, Entry

DAYS_IN_A_YEAR = 365


class Movement(NamedTuple):
    day: date
    id: int
    amount: Cents


class Stretch(NamedTuple):
    """Days over which neither the deposit nor its rule changed."""

    start: date
    end: date
    held: Cents
    rule: Deposit | None


@dataclass
class DepositRecord:
    """An account's deposit and its interest, leaving out whatever has been reversed."""

    account_id: int
    rates: Rates
    classes: Classes
    movements: list[Movement] = field(default_factory=list)
    credits: list[Movement] = field(default_factory=list)
    credits_ever: int = 0

    def rule_on(self, day: date) -> Deposit | None:
        return self.rates.rules_on(day, self.classes.on(day)).deposit

    @property
    def held(self) -> Cents:
        return sum(movement.amount for movement in self.movements)

    @property
    def credited(self) -> Cents:
        return sum(credit.amount for credit in self.credits)

    def earning(self, until: date) -> Iterator[tuple[Stretch, Deposit]]:
        changes = {*(movement.day for movement in self.movements), *self.rates.dates, *self.classes.changes}
        stretches = [
            Stretch(start, end, sum(m.amount for m in self.movements if m.day <= start), self.rule_on(start))
            for start, end in pairwise([*sorted(day for day in changes if day < until), until])
        ]
        for is_held, group in groupby(stretches, lambda stretch: stretch.held > 0):
            unbroken = list(group)
            days = (unbroken[-1].end - unbroken[0].start).days
            for stretch in unbroken if is_held else ():
                if stretch.rule and stretch.rule.interest_percent and days >= stretch.rule.interest_after_days:
                    yield stretch, stretch.rule

    def earned(self, until: date) -> Cents:
        """Rounded once, so that crediting it yearly comes to the same as crediting it at the end."""
        total: Number = sum(s.held * rule.interest_percent * (s.end - s.start).days for s, rule in self.earning(until))
        return to_cents(divide(total, 100 * 100 * DAYS_IN_A_YEAR))

    def to_credit(self, until: date) -> Cents:
        return max(0, self.earned(until) - self.credited)


def pays_interest(rates: Rates) -> bool:
    return any(rules.deposit and rules.deposit.interest_percent for rules in every_set_of_rules(rates))


def load_deposits(account_ids: Collection[int]) -> dict[int, DepositRecord]:
    """Not those of hydrant meters, which are under a rule of their own."""
    accounts = Account.objects.filter(pk__in=among(account_ids)).exclude(connections__services=HYDRANT)
    by_tariff = all_rates()
    rates = {pk: by_tariff[tariff_id] for pk, tariff_id in accounts.values_list("pk", "tariff_id")}
    records = {pk: DepositRecord(pk, rates[pk], classes) for pk, classes in load_classes(rates).items()}
    entries = Entry.objects.filter(account_id__in=among(records))
    found = entries.exclude(deposit=0) | entries.filter(kind=Entry.Kind.DEPOSIT_INTEREST)
    for account_id, day, pk, amount, deposit, reversal, reverses in found.order_by("entry_date", "pk").values_list(
        "account_id", "entry_date", "pk", "amount", "deposit", "reversal", "reverses_id"
    ):
        record = records[account_id]
        record.credits_ever += not deposit
        # Not in the query: asked for those that reverse nothing, SQLite reads the whole ledger by that index.
        if not reversal and not reverses:
            (record.movements if deposit else record.credits).append(Movement(day, pk, deposit or -amount))
    return records


def interest_drafts(record: DepositRecord, *, until: date, on: date) -> list[Draft]:
    """The credit for the days before `until`, if any is due."""
    if not (cents := record.to_credit(until)):
        return []
    earning = list(record.earning(until))
    (first, _), (last, rule) = earning[0], earning[-1]
    sums = " and ".join(dict.fromkeys(dollars(stretch.held) for stretch, _ in earning))
    percents = " and ".join(dict.fromkeys(f"{format_number(one.interest_percent)}%" for _, one in earning))
    before = f", less {dollars(record.credited)} credited before" if record.credited else ""
    draft = Draft(
        account_id=record.account_id,
        on=on,
        kind=Entry.Kind.DEPOSIT_INTEREST,
        description=(
            f"Interest on deposit: {percents} a year on {sums}, "
            f"from {spell_date(first.start)} to {spell_date(last.end)}{before}"
        ),
        key=f"deposit-interest:{record.account_id}:{record.credits_ever}",
        transfers=[(Book.DEPOSIT_INTEREST, Book.RECEIVABLE, cents)],
        citation=record.rates.version_on(last.start).cite(rule.cite),
    )
    return [draft]


def credit_interest(account: Account, *, on: date, by: User | None) -> None:
    """Before the deposit leaves the account. The caller holds its lock, and reviews it afterwards."""
    for record in load_deposits([account.pk]).values():
        post_many(interest_drafts(record, until=on, on=on), by=by)


def take_back_unearned_interest(account: Account, *, on: date, by: User | None) -> None:
    """When a deposit turns out not to have been paid, or to have been less. The caller holds the lock."""
    for record in load_deposits([account.pk]).values():
        if not record.credits or record.credited <= record.earned(until := record.credits[-1].day):
            continue
        wanted = {}
        while record.credited > record.earned(until):
            credit = record.credits.pop()
            why = f"Interest of {spell_date(credit.day)} taken back: less was on deposit than had been thought"
            wanted[credit.id] = Reversal(Entry.Kind.UNDONE, on, why)
        post_many([*reversals(wanted), *interest_drafts(record, until=until, on=on)], by=by)
