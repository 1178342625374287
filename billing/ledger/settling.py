"""Giving an account's free money to its open charges. What is already paid for stays so, unless the news is of it."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from heapq import heappop, heappush
from typing import NamedTuple

from core.money import Cents, share_out

from ..models import Entry
from .items import BILL, Item, Share
from .order import debts_in_order, plain_debts
from .tab import Tab


class Money(NamedTuple):
    """Part of a credit that is looking for a charge."""

    counts_from: date
    credit_id: int
    amount: Cents
    # The posting date of whatever set it loose.
    since: date = date.min


class Undone(NamedTuple):
    share: Share
    free_from: date
    posted_date: date


class PutBack(NamedTuple):
    """Allocations as they were before a correction that is being undone."""

    shares: list[Share]
    # The same credits' allocations after this id make way for them.
    after_id: int
    posted_date: date


class Settling:
    """Changes the tab. Afterwards its shares with no id are the new allocations, and `undone` the old ones that go."""

    def __init__(self, tab: Tab) -> None:
        self.tab = tab
        self.undone: list[Undone] = []
        self._waiting: list[Money] = []
        for pk, cents in tab.unallocated().items():
            credit = tab.items[pk]
            heappush(self._waiting, Money(tab.freed.get(pk, credit.day), pk, cents, credit.posted_date))

    def settle(self, *, again_since: date | None = None, put_back: PutBack | None = None) -> "Settling":
        """With `again_since`, money received from that day on is first taken off whatever it had paid."""
        tab = self.tab
        for pk, reversal in tab.reversals.items():
            if pk in tab.items and reversal.amount:
                self._cancel_out(tab.items[pk], reversal)
        if again_since:
            self._free((share for share in self._movable() if share.paid_date >= again_since), date.min)
        if put_back:
            self._put_back(put_back)
        while self._waiting:
            self._place(heappop(self._waiting))
        self._keep_what_is_unchanged()
        return self

    def _put_back(self, earlier: PutBack) -> None:
        tab, wanted = self.tab, Counter[tuple[date, int, int]]()
        for share in earlier.shares:
            wanted[share.paid_date, share.credit_id, share.charge_id] += share.amount
        credits = {pk for _, pk, _ in wanted if tab.stands(tab.items[pk])}
        since = (s for s in self._movable() if s.credit_id in credits and (s.id is None or s.id > earlier.after_id))
        self._release(since, earlier.posted_date)
        self._waiting = sorted(money for money in self._waiting if money.credit_id not in credits)
        free = {pk: cents for pk, cents in tab.unallocated().items() if pk in credits}
        for (day, pk, charge_id), cents in sorted(wanted.items()):
            charge = tab.items[charge_id]
            if tab.stands(charge) and (cents := min(cents, free.get(pk, 0), tab.unpaid(charge, day))):
                self._give(charge, Money(day, pk, cents, earlier.posted_date), cents)
                free[pk] -= cents
        for pk, cents in free.items():
            if cents:
                heappush(self._waiting, Money(tab.items[pk].day, pk, cents, earlier.posted_date))

    def _movable(self) -> list[Share]:
        items = self.tab.items
        return [
            share
            for share in self.tab.all_shares()
            if share.credit_id in items and share.charge_id in items and self.tab.stands(items[share.charge_id])
        ]

    def _cancel_out(self, original: Item, reversal: Item) -> None:
        """An entry and its reversal settle each other."""
        charge, credit = (original, reversal) if original.amount > 0 else (reversal, original)
        if any(share.credit_id == credit.id for share in self.tab.shares.get(charge.id, ())):
            return
        if original is charge:
            self._pass_on(charge, reversal)
        else:
            self._reopen(credit, reversal)
        self._pay(charge, Money(reversal.day, credit.id, charge.amount), charge.amount)

    def _pass_on(self, charge: Item, reversal: Item) -> None:
        """A replacement keeps the money that paid its original."""
        tab = self.tab
        # What a canceled bill frees counts from the cancellation, so it changes no other bill's fee.
        bill = charge if charge.kind == BILL or not charge.forerunners else charge.forerunners[-1]
        free_from = reversal.day if bill.kind == BILL and not tab.stands(bill) else date.min
        successor = tab.successor(charge)
        for money in self._release(tab.shares.get(charge.id, ()), reversal.posted_date, free_from):
            if not tab.stands(tab.items[money.credit_id]):
                continue
            kept = min(money.amount, tab.unpaid(successor)) if successor else 0
            if successor and kept:
                self._pay(successor, money, kept)
            if money.amount > kept:
                rest = money._replace(amount=money.amount - kept, counts_from=max(money.counts_from, free_from))
                heappush(self._waiting, rest)

    def _reopen(self, credit: Item, reversal: Item) -> None:
        """Money that was left over for later bills only because of this credit goes back to what the credit paid."""
        tab = self.tab
        own = [share for share in tab.all_shares() if share.credit_id == credit.id]
        self._release(own, reversal.posted_date)
        self._waiting = sorted(money for money in self._waiting if money.credit_id != credit.id)
        if own:
            oldest = min(tab.items[share.charge_id].place for share in own)
            ahead = [
                share
                for share in self._movable()
                if (place := tab.items[share.charge_id].place) > oldest and place.day > share.paid_date
            ]
            self._free(ahead, reversal.posted_date)

    def _free(self, shares: Iterable[Share], posted_date: date) -> None:
        for money in self._release(shares, posted_date):
            if self.tab.stands(self.tab.items[money.credit_id]):
                heappush(self._waiting, money)

    def _release(self, shares: Iterable[Share], posted_date: date, free_from: date = date.min) -> list[Money]:
        released: Counter[tuple[date, int]] = Counter()
        for share in list(shares):
            self.tab.shares[share.charge_id].remove(share)
            released[share.paid_date, share.credit_id] += share.amount
            if share.id:
                self.undone.append(Undone(share, max(share.paid_date, free_from), max(share.posted_date, posted_date)))
        return [Money(day, pk, cents, posted_date) for (day, pk), cents in sorted(released.items()) if cents]

    def _place(self, money: Money) -> None:
        """Where it would have gone on its day. Money that came later makes way for it."""
        tab, left = self.tab, money.amount
        credit = tab.items[money.credit_id]
        if credit.kind == Entry.Kind.WRITE_OFF:
            debts = plain_debts(tab, money.counts_from)
        else:
            debts = debts_in_order(tab, on=money.counts_from, paid_by=money.counts_from)
        if named := tab.items.get(credit.relieves_id or 0):
            debts.sort(key=lambda debt: debt.charge.place != named.place)
        for debt in debts:
            cents = min(left, debt.amount)
            self._give(debt.charge, money, cents)
            if not (left := left - cents):
                return

    def _give(self, charge: Item, money: Money, cents: Cents) -> None:
        later = self._make_room(charge, cents, money)
        self._pay(charge, money, cents)
        for other in later:
            if kept := min(other.amount, self.tab.unpaid(charge)):
                self._pay(charge, other, kept)
            if other.amount > kept:
                heappush(self._waiting, other._replace(amount=other.amount - kept))

    def _make_room(self, charge: Item, cents: Cents, money: Money) -> list[Money]:
        if self.tab.unpaid(charge) >= cents:
            return []
        later = (share for share in self.tab.shares[charge.id] if share.paid_date > money.counts_from)
        return self._release(later, money.since)

    def _pay(self, charge: Item, money: Money, cents: Cents) -> None:
        unpaid, credit = self.tab.unpaid_by_fund(charge), self.tab.items[money.credit_id]
        parts: Counter[str] = Counter()
        if credit.kind == Entry.Kind.ADJUSTMENT and cents < sum(unpaid.values()):
            # A credit on the sewer charge comes off the sewer charge.
            for fund in credit.funds.keys() & unpaid.keys():
                parts[fund] = max(0, min(cents, unpaid[fund]))
                cents, unpaid[fund] = cents - parts[fund], unpaid[fund] - parts[fund]
        if cents:
            parts.update(share_out(cents, unpaid))
        self.tab.shares[charge.id] += [
            Share(credit.id, charge.id, fund, part, money.counts_from) for fund, part in parts.items() if part
        ]

    def _keep_what_is_unchanged(self) -> None:
        for undone in list(self.undone):
            shares, same = self.tab.shares[undone.share.charge_id], undone.share._replace(id=None, posted_date=date.min)
            if same in shares:
                shares[shares.index(same)] = undone.share
                self.undone.remove(undone)
