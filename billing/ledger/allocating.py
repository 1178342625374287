"""Storing what each payment and credit paid. The caller holds the accounts' locks."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import NamedTuple

from django.db.models import Case, DateField, When

from core.money import Cents
from office import bulk
from office.lookups import among

from ..models import Allocation, Balance
from .loading import BEGINNING, load_tabs, note_undoing
from .months import hold_months
from .settling import PutBack, Settling
from .tab import Tab

BATCH = 1000


class _Row(NamedTuple):
    account_id: int
    credit_id: int
    charge_id: int
    fund: str
    amount: Cents
    paid_date: date
    posted_date: date
    undoes_id: int | None = None


def allocate(
    account_ids: Collection[int],
    *,
    again_since: Mapping[int, date] | None = None,
    put_back: Mapping[int, PutBack] | None = None,
) -> None:
    """Leaves no account with both an open charge and a credit. The options are as for `Settling.settle`."""
    first_open, again_since, put_back = hold_months(), again_since or {}, put_back or {}
    for ids in bulk.batches(account_ids, BATCH):
        tabs = load_tabs(ids, whole=False)
        if deep := [pk for pk, tab in tabs.items() if pk in again_since or pk in put_back or may_reach_back(tab)]:
            tabs |= load_tabs(deep, whole=True)
        rows: list[_Row] = []
        reopened = {}
        for pk, tab in tabs.items():
            settled = Settling(tab).settle(again_since=again_since.get(pk), put_back=put_back.get(pk))
            rows += _rows(settled, first_open)
            if settled.undone:
                entries = (e for undone in settled.undone for e in (undone.share.charge_id, undone.share.credit_id))
                reopened[pk] = min(tab.items[entry].place.day for entry in entries)
        bulk.insert(Allocation, _Row._fields, rows)
        if reopened:
            mark_unsettled(reopened, only_earlier=True)


def may_reach_back(tab: Tab, more_money: date = date.max) -> bool:
    """Whether settling it, with any more money of that day, could touch an entry from before its first day."""
    if tab.since == BEGINNING:
        return False
    free = min([more_money, *(tab.items[pk].day for pk in tab.unallocated())])
    return any(share.paid_date > free for share in tab.all_shares())


def _rows(settled: Settling, first_open: date) -> Iterable[_Row]:
    """Each is dated so that on no day does a charge or credit show more allocated than it holds."""
    tab = settled.tab
    for share, free_from, posted_date in settled.undone:
        posted_date = max(posted_date, first_open)
        note_undoing(tab, share, free_from=free_from, posted_date=posted_date)
        yield _Row(
            tab.account_id,
            share.credit_id,
            share.charge_id,
            share.fund,
            -share.amount,
            free_from,
            posted_date,
            share.id,
        )
    for share in tab.all_shares():
        if share.id is None:
            entries = (share.credit_id, share.charge_id)
            days = (max(tab.items[pk].posted_date, tab.undone.get(pk, date.min)) for pk in entries)
            yield _Row(tab.account_id, *entries, share.fund, share.amount, share.paid_date, max(first_open, *days))


def mark_unsettled(days: Mapping[int, date | None], *, only_earlier: bool = False) -> None:
    """Set each account's `unsettled_since`, in one statement."""
    by_day = defaultdict(list)
    for pk, day in days.items():
        if day:
            by_day[day].append(pk)
    wanted = Case(*(When(pk__in=among(ids), then=day) for day, ids in by_day.items()), output_field=DateField())
    balances = Balance.objects.filter(pk__in=among(days))
    (balances.exclude(unsettled_since__lte=wanted) if only_earlier else balances).update(unsettled_since=wanted)
