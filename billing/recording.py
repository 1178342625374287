"""Keeping what an act changed, so that `corrections.undo` can take it back."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from hashlib import sha256
from typing import Any, NamedTuple

from django.db import models, transaction
from django.db.models import Max

from accounts.locks import lock_accounts
from accounts.models import Account, Connection, Customer, EarlierDetails, ServiceSpan
from meters.models import Installation, Read, ServiceOrder
from office.models import User

from .ledger.posting import watching
from .models import Allocation, Correction, Decision, Entry, HydrantRental, UnusualUse

_recording = ContextVar("recording", default=False)

# By table and id: the fields that an act may change.
State = dict[str, dict[int, dict[str, Any]]]


class Watched(NamedTuple):
    model: type[models.Model]
    to_account: str
    fields: str


WATCHED = {
    "account": Watched(Account, "pk", "closed_date"),
    "connection": Watched(
        Connection,
        "account",
        "status status_date end_date shut_off_date customer_class services area units line_size inputs",
    ),
    "span": Watched(ServiceSpan, "connection__account", "connection_id start_date end_date"),
    "installation": Watched(Installation, "connection__account", "connection_id meter_id start_date end_date"),
    "details": Watched(EarlierDetails, "connection__account", "until inputs"),
    "customer": Watched(Customer, "accounts", "mailing_address"),
    "read": Watched(Read, "register__meter__installations__connection__account", "status replaced_key"),
    "order": Watched(ServiceOrder, "connection__account", "connection_id meter_id status closed_date outcome"),
    "rental": Watched(HydrantRental, "connection__account", "returned_date"),
    "unusual": Watched(UnusualUse, "tap__connections__account", "start_date end_date"),
}
# Who has which meter when, and at what details. Bills rest on these.
SHAPE = ("account", "connection", "span", "installation", "details")


def sharing_taps(account_ids: Iterable[int]) -> list[int]:
    """These accounts, and all that were or are at the same taps."""
    ids = set(account_ids)
    others = Connection.objects.filter(tap__connections__account__in=ids).values_list("account_id", flat=True)
    return sorted(ids.union(others))


def state_of(account_ids: list[int]) -> State:
    state: State = {}
    for name, (model, to_account, fields) in WATCHED.items():
        rows = model._default_manager.filter(**{f"{to_account}__in": account_ids}).values("pk", *fields.split())
        state[name] = {row.pop("pk"): row for row in json.loads(json.dumps(list(rows), default=str))}
    return state


def shape_of(state: State) -> str:
    return sha256(json.dumps([sorted(state[name].items()) for name in SHAPE]).encode()).hexdigest()


def _last_ids(account_ids: list[int]) -> dict[str, int]:
    own = {
        kind.__name__.lower(): kind.objects.filter(account__in=account_ids) for kind in (Allocation, Decision, Entry)
    }
    tables: dict[str, models.QuerySet] = {**own, "read": Read.objects.all()}
    return {name: rows.aggregate(last=Max("pk", default=0))["last"] for name, rows in tables.items()}


@contextmanager
def recorded(title: str, *account_ids: int, on: date, by: User | None, money_only: bool = False) -> Iterator[None]:
    """A transaction that holds the accounts. Inside another, the act is part of that one."""
    if _recording.get():
        yield
        return
    token = _recording.set(True)
    try:
        with transaction.atomic():
            ids = list(account_ids) if money_only else sharing_taps(account_ids)
            lock_accounts(ids)
            before, marks = {} if money_only else state_of(ids), _last_ids(ids)
            with watching() as posted:
                yield
            ids = ids if money_only else sharing_taps(ids)
            after = {} if money_only else state_of(ids)
            entries = Entry.objects.filter(source_key__in=[draft.key for draft in posted]).order_by("pk")
            correction = Correction(title=title, done_date=on, done_by=by)
            correction.entries = list(entries.values_list("pk", flat=True))
            correction.changes = [
                [name, pk, before[name].get(pk)]
                for name, rows in after.items()
                for pk, row in rows.items()
                # A meter from stock brings its old reads with it.
                if row != before[name].get(pk) and (name != "read" or pk in before[name] or pk > marks["read"])
            ]
            if correction.entries or correction.changes:
                correction.marks = {"before": marks, "after": _last_ids(ids), "shape": after and shape_of(after)}
                correction.save()
                correction.accounts.set(ids)
    finally:
        _recording.reset(token)
