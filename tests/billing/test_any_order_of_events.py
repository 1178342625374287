"""Whatever happens, in whatever order, the books balance and nobody is wrongly ordered off."""

from collections import Counter
from contextlib import contextmanager, suppress
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Sum
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from accounts.models import Account, Customer
from billing.bills.estimates import estimate_read
from billing.bills.rebilling import cancel_and_rebill, correct_read
from billing.books import checkpoints
from billing.books.closing import close_month
from billing.books.verify import verify
from billing.collections.late_fees import last_day_to_pay, posted_fee
from billing.collections.owed import to_restore, what_is_owed
from billing.collections.protections import start_payment_plan, start_protection
from billing.collections.standing import standing_of
from billing.ledger.funds import Funds
from billing.ledger.loading import load_tabs
from billing.ledger.posting import balance_of
from billing.models import Balance, Bill, Checkpoint, Entry, Payment, Posting, Protection
from billing.payments.adjustments import adjust, write_off
from billing.payments.receiving import Tender, move_payment, post_payment, return_payment
from billing.reports.aging import aging
from billing.reports.catalog import REPORTS
from billing.reports.tie_out import ties
from billing.service.class_changes import pause_service, reactivate
from billing.service.field_work import complete_order
from billing.service.moves import transfer
from core.errors import Refusal
from meters.models import ServiceOrder
from meters.orders import pending_orders
from meters.reads import reads_in_force
from office.models import Utility
from tests.office import Office

METERS = st.sampled_from(["M1", "M2"])
PICK = st.integers(0, 50)
happened = Counter()


def pick(records, number):
    found = list(records.order_by("-pk")[:6])
    return found[number % len(found)] if found else None


class UtilityLife(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.office, self.today = Office(), date(2026, 4, 1)
        self.office.open({"deposit": "150"}, {"account": "0043", "meter": "M2", "opening_balance": "-20"})
        self.dial = {"M1": 12500, "M2": 3000}
        self.office.read("2026-03-29", **self.dial)
        self.office.bill()
        self.closed, self.fees = {}, {}
        self.staff = self.office.user("Supervisor")
        Utility.objects.update(review_afterwards=True)

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def attempt(self, action, *args, by=None, **options):
        """A refusal is a fine answer, as long as it leaves nothing half done."""
        with suppress(Refusal):
            result = action(*args, **options, by=by)
            happened[action.__name__] += 1
            return result

    @contextmanager
    def after_paying(self, account, cents, on):
        """A trial, which is then undone."""
        savepoint = transaction.savepoint()
        post_payment(account, Tender(amount=cents, method="cash"), on=on, by=None)
        yield
        transaction.savepoint_rollback(savepoint)

    def account_on(self, meter):
        return self.office.connection(meter).account

    @initialize(overdue=st.booleans())
    def april_may_have_gone_unpaid(self, overdue):
        """Left to chance, few runs would get as far as a disconnect order."""
        if overdue:
            self.days_pass(days=15, times=2)

    @rule(days=st.sampled_from([1, 3, 11, 15, 16]), times=st.integers(1, 2))
    def days_pass(self, days, times):
        for _ in range(times):
            self.today += timedelta(days)
            self.office.daily(str(self.today))
        for account in Account.objects.all():
            standing = standing_of(account)
            for bill in standing.bills:
                # Plans, waivers and estimates have stories of their own.
                if not (standing.protections or bill.estimates or account.adjustments.exists()):
                    fee, last_day = posted_fee(standing, bill), last_day_to_pay(standing, bill)
                    late = standing.unpaid(bill, paid_by=last_day) if last_day < self.today else 0
                    assert (fee.amount if fee else 0) == (late + 5) // 10

    @rule(use=st.sampled_from([0, 4000, 12500]), estimated=st.booleans())
    def meters_are_read_and_billed(self, use, estimated):
        self.today += timedelta(1)
        self.dial = {meter: reading + use for meter, reading in self.dial.items()}
        if estimated:
            self.attempt(estimate_read, self.office.connection("M1"), on=self.today)
        self.office.read(str(self.today), **({"M2": self.dial["M2"]} if estimated else self.dial))
        self.office.bill(str(self.today))
        assert self.office.bill(str(self.today)).billed == 0

    @rule(which=PICK, share=st.sampled_from([10, 50, 100, 120]), keyed_late=st.sampled_from([0, 0, 5, 20]))
    def someone_pays(self, which, share, keyed_late):
        account = pick(Account.objects, which)
        tender = Tender(amount=max(1, balance_of(account).owed * share // 100), method="check")
        self.attempt(post_payment, account, tender, on=self.today - timedelta(keyed_late))

    @rule(which=PICK)
    def a_check_bounces(self, which):
        if payment := pick(Payment.objects, which):
            self.attempt(return_payment, payment, on=self.today)

    @rule(which=PICK)
    def a_bill_is_rebilled(self, which):
        self.attempt(cancel_and_rebill, pick(Bill.objects, which), on=self.today, reason="Check")

    @rule(which=PICK)
    def a_read_is_corrected(self, which):
        read = pick(reads_in_force(), which)
        self.attempt(correct_read, read, reading=max(0, read.reading - 900), on=self.today, reason="Misread")

    @rule(meter=METERS)
    def the_house_changes_hands(self, meter):
        self.attempt(
            transfer,
            self.account_on(meter),
            customer=Customer(name="Next"),
            on=self.today,
            readings={meter: self.dial[meter]},
        )

    @rule(meter=METERS)
    def service_is_paused_or_resumed(self, meter):
        connection, readings = self.office.connection(meter), {meter: self.dial[meter]}
        if connection.status == "active":
            self.attempt(pause_service, connection, on=self.today, reason="Asked", readings=readings)
        else:
            self.attempt(
                reactivate, connection, on=self.today, tender=Tender(amount=2000_00, method="cash"), readings=readings
            )

    @rule(meter=METERS, plan=st.booleans())
    def an_account_is_protected(self, meter, plan):
        common = {"reason": "Asked", "on": self.today}
        if plan:
            self.attempt(
                start_payment_plan, self.account_on(meter), installments=2, first_due_date=self.today, **common
            )
        else:
            self.attempt(
                start_protection,
                self.account_on(meter),
                kind="medical",
                start_date=self.today,
                last_date=self.today + timedelta(9),
                **common,
            )

    @rule(meter=METERS, kind=st.sampled_from(["dispute", "bankruptcy"]), keyed_late=st.sampled_from([0, 25]))
    def debt_is_set_aside(self, meter, kind, keyed_late):
        days = {"start_date": self.today - timedelta(keyed_late), "last_date": self.today + timedelta(40)}
        self.attempt(start_protection, self.account_on(meter), kind=kind, **days, reason="Filed", on=self.today)

    @rule(which=PICK, share=st.sampled_from([50, 100]))
    def a_debt_is_written_off(self, which, share):
        account = pick(Account.objects, which)
        cents = balance_of(account).owed * share // 100
        self.attempt(write_off, account, amount=cents, reason="Gone", on=self.today, by=self.staff)

    @rule(which=PICK)
    def a_fee_is_waived(self, which):
        if fee := pick(Entry.objects.filter(kind="late_fee"), which):
            details = {"amount": -fee.amount, "book": "fees", "relieves": fee, "reason": "Asked"}
            self.attempt(adjust, fee.account, **details, on=self.today, by=self.staff)

    @rule(which=PICK, to=PICK)
    def a_payment_is_moved(self, which, to):
        if payment := pick(Payment.objects, which):
            self.attempt(move_payment, payment, to=pick(Account.objects, to), reason="Typo")

    @rule()
    def last_month_is_closed(self):
        last = self.today.replace(day=1) - timedelta(1)
        if self.attempt(close_month, last, today=self.today):
            self.closed[last] = self.reports_of(last)

    def reports_of(self, last):
        dated = {name: report for name, report in REPORTS.items() if report.over_dates or report.as_of}
        return {name: report.table(last.replace(day=1), last) for name, report in dated.items()}

    @rule(which=PICK, keyed_late=st.sampled_from([0, 0, 3]))
    def a_crew_reports(self, which, keyed_late):
        if order := pick(ServiceOrder.objects.filter(type__in=["disconnect", "reconnect"]), which):
            self.attempt(complete_order, order, on=self.today - timedelta(keyed_late), today=self.today)

    @invariant()
    def a_fee_changes_only_with_its_own_bill_or_the_money_that_paid_it(self):
        for account in Account.objects.all():
            standing = standing_of(account)
            for bill in standing.bills:
                fee = posted_fee(standing, bill)
                in_time = standing.posted.paid(bill, fee.day - timedelta(1)) if fee else None
                if before := self.fees.get(bill.id):
                    earlier, paid_then = before
                    if standing.posted.paid(bill, earlier.day - timedelta(1)) == paid_then:
                        happened["a fee stood"] += 1
                        assert fee == earlier
                self.fees[bill.id] = (fee, in_time) if fee else None

    @invariant()
    def paying_what_is_quoted_does_what_was_said(self):
        for account in Account.objects.all():
            owed = what_is_owed(account, on=self.today)
            orders = pending_orders().filter(connection__account=account)
            if owed.to_stop:
                with self.after_paying(account, owed.to_stop, self.today):
                    happened["paid to stop"] += 1
                    assert not orders.filter(type="disconnect").exists()
                    self.office.daily(str(self.today + timedelta(9)))
                    assert not orders.filter(type="disconnect").exists()
            if owed.to_restore:
                with self.after_paying(account, owed.to_restore, self.today):
                    happened["paid to restore"] += 1
                    assert orders.filter(type="reconnect").exists()
            if owed.to_keep_plan:
                with self.after_paying(account, *owed.to_keep_plan):
                    happened["paid to keep a plan"] += 1
                    self.office.daily(str(owed.to_keep_plan.day + timedelta(owed.plan.grace_days + 1)))
                    assert Protection.objects.get(pk=owed.plan.pk).ending == ""

    @invariant()
    def closed_months_stay_as_they_were_and_the_funds_add_up(self):
        for last, reports in self.closed.items():
            assert self.reports_of(last) == reports
        first = self.today.replace(day=1)
        assert [tie for tie in ties(first, self.today) if tie.difference] == []
        by_fund, funds = Counter(), Funds()
        for tab in load_tabs(Account.objects.values_list("pk", flat=True), whole=True).values():
            by_fund[funds.label("")] -= sum(tab.unallocated().values())
            for charge in tab.charges():
                by_fund.update({funds.label(fund): cents for fund, cents in tab.unpaid_by_fund(charge).items()})
        closing = Counter({row[0]: row[-1] for row in REPORTS["receivables"].rows(first, self.today)})
        assert closing == by_fund
        assert all(min(aged.credit, *aged.ages) >= 0 for aged in aging(first - timedelta(1)).values())

    @invariant()
    def the_books_balance(self):
        checked_before, findings = Checkpoint.objects.exists(), verify(today=self.today)
        assert findings.differences == []
        assert bool(findings.since) == checked_before, "ordinary work made `verify` read everything again"
        assert verify(today=self.today, full=True).differences == []
        debits, credits = (
            Posting.objects.filter(**{side: "receivable"}).aggregate(sum=Sum("amount", default=0))["sum"]
            for side in ("debit", "credit")
        )
        assert debits - credits == Balance.objects.aggregate(sum=Sum("owed"))["sum"]

    @invariant()
    def nobody_is_wrongly_ordered_off(self):
        for order in pending_orders("disconnect"):
            happened["open order"] += 1
            account = order.connection.account
            assert balance_of(account).owed > 0
            assert not any(protection.covers(self.today) for protection in Protection.objects.filter(account=account))
            assert account.notices.filter(issue_date__lte=self.today - timedelta(10), bill__cancellation=None).exists()

    @invariant()
    def nobody_who_has_paid_is_left_without_water(self):
        for meter in self.dial:
            connection = self.office.connection(meter)
            if (
                connection.shut_off_date
                and connection.status == "active"
                and not to_restore(standing_of(connection.account), on=self.today)
            ):
                assert pending_orders("reconnect").filter(connection=connection).exists()


def test_any_order_of_events_leaves_the_books_right(db, monkeypatch):
    monkeypatch.setattr(checkpoints, "SMALL_BOOKS", 0)
    run_state_machine_as_test(
        UtilityLife, settings=settings(max_examples=20, stateful_step_count=30, phases=[Phase.generate])
    )
    wanted = {
        "post_payment",
        "return_payment",
        "cancel_and_rebill",
        "transfer",
        "estimate_read",
        "complete_order",
        "open order",
        "start_payment_plan",
        "write_off",
        "close_month",
        "move_payment",
        "a fee stood",
        "paid to stop",
        "paid to restore",
        "paid to keep a plan",
    }
    assert wanted <= happened.keys()
