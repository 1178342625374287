"""The same random lives, under a monthly late fee, a deposit that earns and comes back, and rules by class."""

from datetime import timedelta

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule, run_state_machine_as_test

from accounts.models import Account
from billing.books import checkpoints
from billing.collections.standing import standing_of
from billing.corrections.undo import undo
from billing.models import Correction, Entry
from billing.payments.deposits import apply_deposit
from billing.payments.interest import load_deposits
from core.periods import add_months
from tariffs.files import BUNDLED, read_tariff_file
from tariffs.published import load_tariff
from tests.billing.test_any_order_of_events import PICK, UtilityLife, happened, pick

CHANGES = {
    "late_fee: {percent: 10,": "late_fee: {percent: 10, monthly_percent: 2,",
    "deposit: {amount": "by_class: {residential: {disconnection: {notice_in_working_days: true}}}\n"
    "      deposit: {interest_percent: 5, return_after_months: 2, late_payments_allowed: 1, amount",
}


class UnderMoreRules(UtilityLife):
    def __init__(self):
        super().__init__()
        text = (BUNDLED / "bryan-county-ga.yaml").read_text()
        for old, new in CHANGES.items():
            text = text.replace(old, new)
        load_tariff(read_tariff_file("changed.yaml", text.encode()).rates, reason="For a test")

    @initialize()
    def april_goes_unpaid_and_the_deposit_is_applied(self):
        """Left to chance, few runs would get as far as a monthly fee or a credit of interest."""
        self.months_pass(days=65)
        apply_deposit(self.office.account(), on=self.today, by=None)

    @rule(days=st.sampled_from([20, 35, 65]))
    def months_pass(self, days):
        self.today += timedelta(days)
        self.office.daily(str(self.today))
        for account in Account.objects.all():
            standing = standing_of(account)
            if standing.protections or account.adjustments.exists():
                continue
            for bill in (bill for bill in standing.bills if not bill.estimates):
                days = [day for n in range(1, 99) if (day := add_months(bill.due_date, n)) < self.today]
                wanted = {day + timedelta(1): (standing.unpaid(bill, paid_by=day) + 25) // 50 for day in days}
                posted = {fee.day: fee.amount for fee in standing.fees_of(bill, Entry.Kind.MONTHLY_FEE)}
                assert posted == {day: cents for day, cents in wanted.items() if cents}
                happened["monthly fees"] += len(posted)

    @rule(which=PICK)
    def a_return_or_write_off_is_undone(self, which):
        if correction := pick(Correction.objects.filter(title__regex="^(Return|Write)"), which):
            self.attempt(undo, correction, on=self.today, reason="Keyed in error")

    @invariant()
    def no_more_interest_is_credited_than_was_earned(self):
        for record in load_deposits(list(Account.objects.values_list("pk", flat=True))).values():
            assert record.credited <= record.earned(self.today)
            happened["interest"] += bool(record.credited)


def test_any_order_of_events_leaves_the_monthly_fees_and_interest_right(db, monkeypatch):
    monkeypatch.setattr(checkpoints, "SMALL_BOOKS", 0)
    run_state_machine_as_test(
        UnderMoreRules, settings=settings(max_examples=4, stateful_step_count=20, phases=[Phase.generate])
    )
    assert happened["monthly fees"] and happened["interest"]
