"""Records what release 1 worked out afresh each time: each payment paid the oldest entry that stands.

No entry is added and no amount changes. It uses none of today's billing code, which will move on.
"""

import sys
from collections import defaultdict, namedtuple
from datetime import date, timedelta

from django.db import migrations
from django.db.models import Max, OuterRef, Subquery
from django.utils import timezone

from office.bulk import batches, write_rows
from office.lookups import among, plan_for_batches
from office.triggers import drop_triggers

ACCOUNTS_AT_ONCE = 1000
FEES = ("late_fee", "disconnection_fee", "returned_payment_fee", "service_fee")

Entry = namedtuple("Entry", "account_id entry_date id kind amount bill_id reverses_id first_billed")


def share_out(cents, weights):
    whole = sum(weights.values())
    exact = {name: divmod(cents * weight, whole) for name, weight in weights.items()}
    favored = sorted(exact, key=lambda name: (-exact[name][1], name))[: cents - sum(q for q, _ in exact.values())]
    return {name: floor + (name in favored) for name, (floor, _) in exact.items()}


class Ledger:
    """One account's entries, in order of day and id."""

    def __init__(self, entries, funds):
        by_id = {entry.id: entry for entry in entries}
        undone = {entry.reverses_id for entry in entries}
        self.standing = [entry for entry in entries if not entry.reverses_id and entry.id not in undone]
        self.charges = [entry for entry in self.standing if entry.amount > 0]
        self.bills = {entry.bill_id: entry for entry in self.charges if entry.kind == "bill"}
        self.funds, self.allocations, self.paid = funds, [], defaultdict(list)
        for reversal in (entry for entry in entries if entry.reverses_id):
            credit, charge = sorted((reversal, by_id[reversal.reverses_id]), key=lambda entry: entry.amount)
            self._pay(charge, credit, charge.amount, reversal.entry_date)
        self.open_days, waiting = [], self.charges[::-1]
        for credit in (entry for entry in self.standing if entry.amount < 0):
            left = -credit.amount
            while left and waiting:
                unpaid = self.unpaid(waiting[-1])
                self._pay(waiting[-1], credit, min(left, unpaid), credit.entry_date)
                if left >= unpaid:
                    waiting.pop()
                left -= min(left, unpaid)
            if left:
                self.open_days.append(credit.entry_date)
        self.open_days += [charge.first_billed or charge.entry_date for charge in waiting]

    def _pay(self, charge, credit, cents, day):
        self.paid[charge.id].append((day, cents))
        posted = max(charge.entry_date, credit.entry_date)
        for fund, part in share_out(cents, self.funds[charge.id]).items():
            if part:
                self.funds[charge.id][fund] -= part
                self.allocations.append((charge.account_id, credit.id, charge.id, fund, part, str(day), str(posted)))

    def unpaid(self, charge, by=date.max):
        return charge.amount - sum(cents for day, cents in self.paid[charge.id] if day <= by)

    def with_its_fee(self, bill_id):
        return [charge for charge in self.charges if charge.bill_id == bill_id and charge.kind in ("bill", "late_fee")]

    def decisions(self, notices):
        """Each as kind, day, unpaid, reason, bill and notice."""
        for fee in self.charges:
            bill, eve = self.bills.get(fee.bill_id), fee.entry_date - timedelta(1)
            if bill and fee.kind == "late_fee":
                yield "late_fee", eve, self.unpaid(bill, eve), "Charged before the upgrade.", fee.bill_id, None
            elif bill and fee.kind == "disconnection_fee":
                older = [charge for charge in self.charges if charge[:3] < bill[:3]]
                unpaid = sum(self.unpaid(charge, eve) for charge in {*older, *self.with_its_fee(fee.bill_id)})
                yield "shut_off", fee.entry_date, unpaid, "Shut off before the upgrade.", fee.bill_id, None
        for pk, bill_id, issue_date in notices:
            charges = self.with_its_fee(bill_id)
            if not any(map(self.unpaid, charges)):
                day = max([issue_date, *(day for charge in charges for day, _ in self.paid[charge.id])])
                yield "notice_ended", day, 0, "It was paid." if charges else "Its bill was canceled.", bill_id, pk

    def waivers(self):
        """A credit of fees of just the size of an earlier fee waived it."""
        fees = [charge for charge in self.charges if charge.kind in FEES]
        for credit in self.standing:
            if credit.kind == "adjustment" and credit.amount < 0 and self.funds[credit.id].keys() == {"fees"}:
                alike = [fee for fee in fees if fee.amount == -credit.amount and fee.id < credit.id]
                if alike:
                    fees.remove(alike[-1])
                    yield credit.id, alike[-1].id


def load_ledgers(billing, ids):
    bill = billing("Bill").objects.filter(pk=OuterRef("bill_id"))
    rows = billing("Entry").objects.filter(account_id__in=among(ids)).exclude(amount=0).order_by("entry_date", "pk")
    entries, funds = defaultdict(list), defaultdict(lambda: defaultdict(int))
    for entry in map(Entry._make, rows.values_list(*Entry._fields[:-1], Subquery(bill.values("rate_date")))):
        entries[entry.account_id].append(entry)
    wanted = among(e.id for found in entries.values() for e in found if e.amount > 0 or e.kind == "adjustment")
    postings = billing("Posting").objects.filter(entry_id__in=wanted)
    for pk, debit, credit, cents in postings.values_list("entry_id", "debit", "credit", "amount"):
        book, cents = (credit, cents) if debit == "receivable" else (debit, -cents)
        funds[pk]["" if book in ("cash", "deposits") else book] += cents
    return {pk: Ledger(found, funds) for pk, found in entries.items()}


def allocate_batch(billing, ids, now):
    ledgers, notices = load_ledgers(billing, ids), defaultdict(list)
    found = billing("Notice").objects.filter(account_id__in=among(ids))
    for account_id, *notice in found.values_list("account_id", "pk", "bill_id", "issue_date"):
        notices[account_id].append(notice)
    columns = ["account_id", "credit_id", "charge_id", "fund", "amount", "paid_date", "posted_date"]
    write_rows("billing_allocation", columns, (row for ledger in ledgers.values() for row in ledger.allocations))
    decisions = [
        (pk, now, kind, str(day), *rest)
        for pk, ledger in ledgers.items()
        for kind, day, *rest in ledger.decisions(notices[pk])
    ]
    columns = ["account_id", "decided_at", "kind", "day", "unpaid", "reason", "bill_id", "notice_id"]
    write_rows("billing_decision", columns, decisions)
    open_since = defaultdict(list)
    for pk, ledger in ledgers.items():
        if ledger.open_days:
            open_since[min(ledger.open_days)].append(pk)
        for credit_id, fee_id in ledger.waivers():
            billing("Entry").objects.filter(pk=credit_id).update(relieves_id=fee_id)
    for day, pks in open_since.items():
        balances = billing("Balance").objects.filter(pk__in=among(pks))
        balances.exclude(unsettled_since__lte=day).update(unsettled_since=day)


def mark_ended_protections(billing):
    """Afterwards `migrate` allocates again the payments made under the others, as their debt is now set aside."""
    last_run = billing("DailyRun").objects.aggregate(day=Max("run_date"))["day"] or date.min
    before = billing("Entry").objects.filter(account=OuterRef("account"), entry_date__lte=OuterRef("start_date"))
    ended = billing("Protection").objects.filter(account__isnull=False, last_date__lt=last_run)
    ended.update(last_entry=Subquery(before.order_by("-pk").values("pk")[:1]))


def allocate(apps, schema_editor):
    def billing(name):
        return apps.get_model("billing", name)

    connection = schema_editor.connection
    ids = list(billing("Balance").objects.order_by("pk").values_list("pk", flat=True))
    if not ids:
        return
    drop_triggers()
    plan_for_batches()
    if connection.vendor == "postgresql":
        # Otherwise the server keeps every row's check in memory until the end.
        schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    now, done = connection.ops.adapt_datetimefield_value(timezone.now()), 0
    for batch in batches(ids, ACCOUNTS_AT_ONCE):
        allocate_batch(billing, batch, now)
        done += len(batch)
        if len(ids) > ACCOUNTS_AT_ONCE:
            sys.stderr.write(f"\r  Allocating payments: {done:,} of {len(ids):,} accounts" + "\n" * (done == len(ids)))
    mark_ended_protections(billing)
    billing("Checkpoint").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_allocations_and_closed_months")]

    operations = [migrations.RunPython(allocate)]
