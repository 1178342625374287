from datetime import datetime

import pytest
from django.core.management import call_command

from accounts.models import Customer
from banking.ach.authorizing import autopay_of
from banking.ach.debit_files import NothingToDebit, content_of, replace_rejected_file
from banking.ach.returns import import_returns
from banking.lockbox.posting import assign_check, import_lockbox, likely_accounts, set_check_aside
from banking.models import BankReply, Debit, DebitFile, LockboxCheck, Originator
from billing.models import Email, Payment
from core.errors import Refusal
from tests.banking.bank import NUMBER, OTHER_ROUTING, ROUTING, debit_file, enroll, entries, lockbox_file, return_file
from tests.office import day


@pytest.fixture
def trace(account):
    enroll(account)
    debit_file("2026-04-15")
    return Debit.objects.get().trace_number


def returns(content):
    return import_returns("returns.ach", content, on=day("2026-04-20"), by=None)


def lockbox(content):
    return import_lockbox("lockbox.bai", content, today=day("2026-04-20"), by=None)


def test_a_return_reverses_its_payment_once_and_the_bill_is_not_debited_again(office, account, trace):
    content = return_file(("R01", trace, 14845))
    assert (returns(content).returned, returns(content).already_there) == (1, 1)
    office.daily("2026-04-21")
    assert office.balance() == "193.30"
    assert autopay_of(account)
    with pytest.raises(NothingToDebit):
        debit_file("2026-04-21")


def test_a_return_for_a_closed_bank_account_ends_autopay_and_tells_the_customer(account, trace):
    Customer.objects.update(email="customer@example.com")
    returns(return_file(("R02", trace, 14845)))
    assert autopay_of(account) is None
    assert "closed" in account.authorizations.get().ending
    assert all(
        words in Email.objects.get().body for words in ("autopay from it has ended", "devolvió el pago de $148.45")
    )


def test_a_rejected_file_is_replaced_once_with_the_same_debits_and_no_new_payment(office, trace):
    def replace(file):
        return replace_rejected_file(file, reason="Wrong ID", at=datetime.fromisoformat("2026-04-16"), by=None)

    old = DebitFile.objects.get()
    sent = entries(old)
    Originator.objects.update(company_id="1999999999")
    new = replace(old)
    assert (entries(new), b"1999999999" in content_of(new), office.balance()) == (sent, True, "0.00")
    for refused in (replace, content_of):
        with pytest.raises(Refusal, match="replaced"):
            refused(old)
    assert returns(return_file(("R01", trace, 14845))).returned == 1
    with pytest.raises(Refusal, match="did process it"):
        replace(new)


def test_a_return_with_an_unknown_code_still_reverses(office, trace):
    returns(return_file(("R97", trace, 14845)))
    assert office.balance() == "178.45"


def test_replies_that_fit_no_debit_wait_for_review_and_move_no_money(office, trace):
    done = returns(return_file(("R01", "0" * 15, 14845), ("R01", trace, 100), ("C02", trace, 0, "123456789")))
    assert (done.to_review, BankReply.objects.filter(needs_review=True).count(), office.balance()) == (3, 3, "0.00")


def test_a_second_return_of_one_debit_charges_no_second_fee(office, trace):
    assert returns(return_file(("R01", trace, 14845), ("R09", trace, 14845))).to_review == 1
    assert office.balance() == "178.45"


@pytest.mark.parametrize(
    ("code", "data", "entry"),
    [
        ("C01", "744-99", f"627{ROUTING}744-99 "),
        ("C02", OTHER_ROUTING, f"627{OTHER_ROUTING}{NUMBER} "),
        ("C03", f"{OTHER_ROUTING}   55556666", f"627{OTHER_ROUTING}55556666 "),
        ("C05", "37", f"637{ROUTING}{NUMBER} "),
        ("C06", f"{'55556666':20}37", f"637{ROUTING}55556666 "),
        ("C07", f"{OTHER_ROUTING}{'55556666':17}37", f"637{OTHER_ROUTING}55556666 "),
    ],
)
def test_a_notice_of_change_corrects_the_next_debit(office, trace, code, data, entry):
    assert returns(return_file((code, trace, 0, data))).changed == 1
    office.read("2026-04-29", M1=25000)
    office.bill("2026-05-01")
    (line,) = entries(debit_file("2026-05-15"))
    assert line.startswith(entry)


@pytest.mark.parametrize("ending", [b"\r\n", b"\r", b""])
def test_a_return_file_may_have_any_line_ending_or_none(trace, ending):
    assert returns(return_file(("R01", trace, 14845)).replace(b"\n", ending)).returned == 1


def test_a_damaged_or_mistaken_return_file_imports_nothing(office, trace):
    good = return_file(("R01", trace, 14845))
    for content, cause in [
        (b"", "is empty"),
        (b"account,amount\n1,2", "not a NACHA file"),
        (b"\x00\x01\xff" * 99, "not plain text"),
        (good[: 95 * 4], "line 4: .* cut short"),
        (good.replace(b"00000148450042", b"00000148460042"), "line 5: the total of debits"),
        (good.replace(b"00000148450042", b"00000148.50042"), "line 3: columns 30 to 39"),
        (content_of(Debit.objects.get().file), "no returns"),
    ]:
        with pytest.raises(Refusal, match=cause):
            returns(content)
    assert office.balance() == "0.00"


@pytest.mark.parametrize("memo", ["0042", "ACCT 0042", "Account no. 0042", "#0042"])
def test_a_lockbox_check_is_posted_once_to_the_account_on_its_memo(office, account, memo):
    content = lockbox_file((14845, "THANK YOU", memo))
    assert (lockbox(content).posted, lockbox(content.replace(b"\n", b"\r\n")).already_there) == (1, 1)
    assert (office.balance(), Payment.objects.of(account).get().received_date) == ("0.00", day("2026-04-14"))


def test_checks_that_name_no_one_account_wait_in_the_queue(office, account):
    office.open(account="2026", meter="M2")
    done = lockbox(lockbox_file((100,), (200, "MARCH 2026"), (300, "42"), (400, "0042", "2026")))
    assert (done.posted, done.unmatched, office.balance()) == (0, 4, "148.45")
    assert likely_accounts(LockboxCheck.objects.get(amount=300)) == [account]


def test_a_check_assigned_late_counts_from_its_deposit_and_only_once(office, account):
    lockbox(lockbox_file((14845, "42")))
    office.daily("2026-04-16")
    check, clerk = LockboxCheck.objects.get(), office.user("Billing clerk")
    assign_check(check, account, by=clerk)
    assert office.balance() == "0.00"
    with pytest.raises(Refusal, match="already"):
        assign_check(check, account, by=clerk)
    with pytest.raises(Refusal, match="already"):
        set_check_aside(check, note="Not ours", by=clerk)


def test_a_damaged_lockbox_file_imports_nothing(account):
    good = lockbox_file((14845, "0042"))
    for content, cause in [
        (good.replace(b"60010010000014845", b"60010010000014846"), "line 5: the total"),
        (good[: good.rindex(b"\n9")], "cut short"),
        (lockbox_file((14845, "0042"), deposited="260421"), "in the future"),
        (lockbox_file((14845, "0042"), deposited="261341"), "YYMMDD"),
        (return_file(), "not a BAI lockbox file"),
    ]:
        with pytest.raises(Refusal, match=cause):
            lockbox(content)
    assert not LockboxCheck.objects.exists()


def test_the_commands_import_and_a_dry_run_saves_nothing(office, trace, tmp_path):
    (tmp_path / "r.ach").write_bytes(return_file(("R01", trace, 14845)))
    (tmp_path / "l.bai").write_bytes(lockbox_file((1000, "0042")))
    for dry_run, balance in [(True, "0.00"), (False, "168.45")]:
        call_command("import_returns", tmp_path / "r.ach", dry_run=dry_run)
        call_command("import_lockbox", tmp_path / "l.bai", dry_run=dry_run)
        assert office.balance() == balance
