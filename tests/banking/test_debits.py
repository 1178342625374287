from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import achkit
import pytest
from django.core.management import call_command
from django.core.serializers import serialize
from django.db import IntegrityError, connection, transaction

from banking.ach.authorizing import MoreThanOwed, cancel_debit, end_authorization, pay_from_bank
from banking.ach.autopay import schedule_autopay
from banking.ach.debit_files import NothingToDebit, content_of, next_banking_day
from banking.ach.numbers import parse_routing_number
from banking.encryption import KEY_FILE
from banking.models import BankAccount, Debit, DebitFile
from billing.bills.rebilling import correct_read
from billing.collections.protections import start_payment_plan, start_protection
from billing.models import Notice, Payment
from core.errors import BadValue, Refusal
from meters.models import Read
from tests.banking.bank import (
    NUMBER,
    OTHER_ROUTING,
    amounts,
    consent,
    debit_file,
    details,
    enroll,
    entries,
    pay,
    set_up_bank,
)
from tests.office import day


@pytest.mark.parametrize("text", ["123456789", "12345678", "000000000", "999999992", "１２３４５６７８０"])
def test_a_routing_number_needs_nine_digits_a_real_prefix_and_its_check_digit(text):
    with pytest.raises(BadValue):
        parse_routing_number(text)
    assert parse_routing_number(" 1234-5678 0") == "123456780"


@pytest.mark.parametrize("customers", [2, 4, 5, 14])
def test_an_independent_parser_accepts_the_counts_hash_and_totals(office, customers):
    for n in range(customers):
        office.open(account=f"A{n}", meter=f"M{n}")
    office.read("2026-03-29", **{f"M{n}": 12500 for n in range(customers)})
    office.bill()
    pay(office.account("A0"), "2026-04-10", "100.01", kind="savings", routing_number=OTHER_ROUTING)
    for n in range(1, customers):
        enroll(office.account(f"A{n}"), channel="PPD" if n % 2 else "WEB")
    file = debit_file("2026-04-15")
    text = content_of(file).decode()
    assert achkit.validate(text) == {"ok": True, "errors": []}
    assert not achkit.validate(text.replace("0000010001", "0000010002"))["ok"]
    parsed = achkit.parse(text)
    assert parsed["control"]["total_debit"] == file.total == 10001 + 14845 * (customers - 1)
    paper, online = parsed["batches"]
    assert (paper["sec"], online["sec"], len(paper["entries"])) == ("PPD", "WEB", customers // 2)
    first = online["entries"][0]
    assert (first["txn_code"], first["routing"], first["account"]) == (37, OTHER_ROUTING, NUMBER)
    assert {line[76:78] for line in entries(file)} == {"  ", "S "} | ({"R "} if customers > 2 else set())


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("<script>", "<SCRIPT>"),
        ("=1+1", "=1+1"),
        ("Peña\r\n627" + "x" * 90, "PENA  627" + "X" * 13),
        ("李", "CUSTOMER"),
    ],
)
def test_a_name_stays_in_its_own_columns(account, name, written):
    pay(account, "2026-04-10", "148.45", holder_name=name)
    file = debit_file("2026-04-10")
    assert [line[54:76].rstrip() for line in entries(file)] == [written]
    assert achkit.validate(content_of(file).decode())["ok"]


def test_the_database_never_holds_a_bank_account_number_in_the_clear(account):
    pay(account, "2026-04-10", "148.45")
    assert NUMBER.encode() in content_of(debit_file("2026-04-10"))
    stored = serialize("json", [*BankAccount.objects.all(), *BankAccount.history.all(), *DebitFile.objects.all()])
    assert NUMBER[3:] not in stored
    assert str(BankAccount.objects.get()) == "Checking ending in 4321"


def test_a_lost_key_is_never_replaced_and_posts_nothing(office, account, settings, tmp_path):
    pay(account, "2026-04-10", "148.45")
    settings.HOME = tmp_path
    with pytest.raises(Refusal, match="Restore it from a backup"):
        debit_file("2026-04-10")
    assert not (tmp_path / KEY_FILE).exists()
    assert office.balance() == "148.45"


def test_a_waiting_payment_holds_off_the_fee_and_counts_from_the_day_it_was_made(office, account):
    pay(account, "2026-04-15", "148.45")
    office.daily("2026-04-16", "2026-04-28")
    assert (office.balance(), Notice.objects.count(), office.orders()) == ("148.45", 0, [])
    debit_file("2026-04-29")
    office.daily("2026-04-30")
    assert (office.balance(), Payment.objects.of(account).get().received_date) == ("0.00", day("2026-04-15"))


def test_paying_cancels_a_shut_off_and_canceling_the_payment_brings_it_back(office, account):
    office.daily("2026-04-16", "2026-04-28")
    debit = pay(account, "2026-04-28", "163.30")
    assert office.orders() == ["canceled"]
    cancel_debit(debit)
    office.daily("2026-04-29")
    assert office.orders() == ["canceled", "open"]


def test_a_form_sent_twice_pays_once_and_a_second_form_must_mean_it(account):
    agreed = consent("2026-04-10")
    for _ in range(2):
        pay_from_bank(account, details(), amount=14845, consent=agreed, on=day("2026-04-10"), by=None)
    with pytest.raises(MoreThanOwed):
        pay(account, "2026-04-10", "148.45")
    pay(account, "2026-04-10", "20", pay_ahead=True)
    assert amounts(debit_file("2026-04-10")) == [14845, 2000]


def test_autopay_debits_a_bill_on_its_due_date_and_never_again(office, account):
    autopay = enroll(account)
    with pytest.raises(NothingToDebit):
        debit_file("2026-04-14")
    assert amounts(debit_file("2026-04-15")) == [14845]
    with pytest.raises(IntegrityError), transaction.atomic():
        Debit.objects.create(authorization=autopay, bill=account.bills.get())
    enroll(account, "2026-04-15", routing_number=OTHER_ROUTING)
    with pytest.raises(NothingToDebit):
        debit_file("2026-04-15")
    with pytest.raises(Refusal, match="already gone"):
        cancel_debit(Debit.objects.get())


def test_the_daily_job_schedules_autopay_before_any_fee_when_nobody_makes_the_file(office, account):
    enroll(account)
    office.daily("2026-04-16")
    assert (office.balance(), Notice.objects.count()) == ("148.45", 0)


def test_autopay_that_runs_late_reverses_the_fee_instead_of_collecting_it(office, account):
    enroll(account)
    office.daily("2026-04-16")
    assert amounts(debit_file("2026-04-17")) == [14845]
    assert office.balance() == "0.00"


def test_a_corrected_bill_is_debited_only_for_the_difference(office, account):
    enroll(account)
    debit_file("2026-04-15")
    (bill,) = correct_read(Read.objects.latest("read_date"), reading=13000, on=day("2026-04-20"), reason="x", by=None)
    assert amounts(debit_file("2026-05-15")) == [bill.total - 14845]


@pytest.mark.parametrize("by_autopay", [True, False])
def test_a_debit_shrinks_or_goes_when_the_bill_is_paid_another_way_first(office, account, by_autopay):
    enroll(account, "2026-04-15") if by_autopay else pay(account, "2026-04-15", "148.45")
    office.pay("2026-04-15", "100.00")
    with transaction.atomic():
        assert amounts(debit_file("2026-04-15")) == [4845]
        transaction.set_rollback(True)
    office.pay("2026-04-15", "48.45")
    with pytest.raises(NothingToDebit):
        debit_file("2026-04-15")
    assert (Debit.objects.get().status, account.pending_payments.get().waiting) == ("not_needed", False)


def test_autopay_takes_only_what_a_single_payment_left(account):
    enroll(account)
    pay(account, "2026-04-14", "100.00")
    assert amounts(debit_file("2026-04-15")) == [10000, 4845]


def test_autopay_leaves_a_past_due_bill_until_the_next_one_is_due(office, account):
    office.daily("2026-04-16")
    enroll(account, "2026-04-17")
    assert schedule_autopay(on=day("2026-04-30")) == 0
    office.read("2026-04-29", M1=25000)
    office.bill("2026-05-01")
    assert amounts(debit_file("2026-05-15")) == [14845 + 1485 + 14845]


def test_autopay_leaves_a_plans_later_installments(account):
    enroll(account)
    start_payment_plan(
        account, installments=5, first_due_date=day("2026-04-15"), reason="x", on=day("2026-04-10"), by=None
    )
    assert amounts(debit_file("2026-04-15")) == [2969]


@pytest.mark.parametrize("kind", ["dispute", "bankruptcy"])
def test_autopay_leaves_what_was_owed_before_a_dispute_or_bankruptcy(office, account, kind):
    enroll(account)
    on = day("2026-04-10")
    start_protection(account, kind=kind, start_date=on, last_date=None, reason="x", on=on, by=None)
    office.read("2026-04-29", M1=25000)
    office.bill("2026-05-01")
    assert amounts(debit_file("2026-05-15")) == [14845]


def test_changing_banks_moves_the_waiting_debit_and_stopping_drops_it(account):
    enroll(account)
    changed = enroll(account, "2026-04-16", routing_number=OTHER_ROUTING)
    with transaction.atomic():
        assert [line[3:12] for line in entries(debit_file("2026-04-16"))] == [OTHER_ROUTING]
        transaction.set_rollback(True)
    end_authorization(changed, on=day("2026-04-16"), reason="Asked", by=None)
    with pytest.raises(NothingToDebit):
        debit_file("2026-04-16")


def test_a_canceled_autopay_debit_stays_canceled(account):
    enroll(account, "2026-04-15")
    cancel_debit(Debit.objects.get())
    assert schedule_autopay(on=day("2026-04-16")) == 0


def test_the_effective_date_skips_weekends_and_bank_holidays():
    assert next_banking_day(day("2026-05-22")) == day("2026-05-26")


def test_the_command_saves_the_file_and_can_save_it_again(account, tmp_path):
    pay(account, "2026-04-10", "148.45")
    call_command("make_debit_file", tmp_path)
    (path,) = tmp_path.iterdir()
    path.unlink()
    call_command("make_debit_file", tmp_path)
    assert not path.exists()
    call_command("make_debit_file", tmp_path, again=path.name)
    assert path.read_bytes() == content_of(DebitFile.objects.get())


def test_two_clerks_at_once_make_one_file(live_office):
    set_up_bank()
    enroll(live_office.april_bill().account)
    together = Barrier(2)

    def clerk(_):
        together.wait()
        try:
            return amounts(debit_file("2026-04-15"))
        except NothingToDebit:
            return []
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(clerk, range(2))) == [[], [14845]]
    assert live_office.balance() == "0.00"
