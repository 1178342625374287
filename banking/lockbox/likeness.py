"""Whose a waiting payment seems to be. It is never enough to post by."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date

from accounts.models import Account
from billing.models import Payment
from billing.payments.doubts import same_reference
from core.money import Cents
from core.tables.outcome import Imported
from core.tables.reader import Row
from core.words import count
from office import bulk
from office.lookups import among

from ..models import LockboxCheck

UNMATCHED = LockboxCheck.Status.UNMATCHED


def _bare(number: str) -> str:
    return re.sub(r"[\W_]", "", number).lstrip("0").casefold()


def may_have_paid(accounts: Iterable[Account]) -> list[tuple[Account, LockboxCheck]]:
    """Each waiting payment that has one of these accounts' number in its memo, or its customer as the payer."""
    by_number, by_name = defaultdict(set), defaultdict(set)
    for account in accounts:
        by_number[_bare(account.number)].add(account)
        by_name[account.customer.name.casefold()].add(account)
    found = []
    for check in LockboxCheck.objects.filter(status=UNMATCHED, returned=False).order_by("pk") if by_number else ():
        numbers = set(map(_bare, [*check.memo.splitlines(), *re.findall(r"[\w-]+", check.memo)])) - {""}
        likely = by_name[check.payer.casefold()].union(*(by_number[number] for number in numbers))
        found += [(account, check) for account in sorted(likely, key=str)]
    return found


def set_aside_corrected(rows: list[Row], outcome: Imported, *, in_file: Collection[str], prefix: str) -> None:
    """A row of an earlier file leaves the queue when this file posts it, put right. Placing it would post it twice."""
    by_number, by_payer = defaultdict(list), defaultdict(list)
    for check in LockboxCheck.objects.filter(source_key__startswith=prefix, status=UNMATCHED, returned=False):
        if check.source_key not in in_file:
            by_number[_bare(check.memo.partition("\n")[0])].append(check)
            # A name is not enough without the reference: one payer may pay the same for two accounts.
            by_payer[check.payer.casefold(), same_reference(check.check_number)].append(check)
    if not by_number:
        return
    payers = {(row.text("account"), row.text("reference")): row.text("payer").casefold() for row in rows}
    done = []
    for ids in bulk.batches(outcome.ids.get("payments", [])):
        posted = Payment.objects.filter(pk__in=among(ids)).order_by("pk")
        for number, day, cents, reference in posted.values_list(
            "account__number", "received_date", "amount", "reference"
        ):
            payer = payers.get((number, reference))
            alike = by_number.get(_bare(number) or "0", []) + by_payer.get(
                (payer or "?", same_reference(reference)), []
            )
            if same := next((c for c in alike if c.status == UNMATCHED and _agrees(c, day, cents, reference)), None):
                same.status = LockboxCheck.Status.SET_ASIDE
                same.note = f"A later file posted it to account {number}."
                done.append(same)
    LockboxCheck.objects.bulk_update(done, ["status", "note"], batch_size=500)
    if done:
        outcome.notes.append(f"This puts right {count(len(done), 'payment')} that waited for a clerk.")


def _agrees(check: LockboxCheck, day: date, cents: Cents, reference: str) -> bool:
    """In date, amount and reference, of which it may lack one."""
    theirs = check.deposit_date, check.amount, check.check_number and same_reference(check.check_number)
    same = [one == other for one, other in zip(theirs, (day, cents, same_reference(reference)), strict=True) if one]
    return len(same) >= 2 and all(same)
