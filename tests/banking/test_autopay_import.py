import pytest
import time_machine
from django.core.serializers import serialize

from banking.ach.authorizing import autopay_of, block_bank_account, end_authorization
from banking.models import Authorization, BankAccount, Originator
from core.errors import Refusal
from tests.banking.bank import NUMBER, ROUTING, amounts, debit_file, enroll, entries
from tests.office import day

HEADINGS = "Customer #,ABA,Bank Acct #,Account Type,Date Signed\n"
ROW = f"0042,{ROUTING},{NUMBER},C,3/14/2019\n"
FILED = "--set", "filed=Drawer 2"


def test_an_imported_customer_is_debited_under_the_paper_form(office, account, files):
    with time_machine.travel("2026-04-02 15:00Z"):
        said = files.take("autopay", HEADINGS + ROW, *FILED)
    assert "Imported 0" in files.take("autopay", HEADINGS + ROW, *FILED)
    given = autopay_of(account)
    assert (given.channel, given.wording) == ("PPD", "Signed Mar 14, 2019. The form is filed at: Drawer 2")
    assert NUMBER not in said + serialize("json", [*BankAccount.objects.all(), *BankAccount.history.all(), given])
    office.daily("2026-04-15")
    file = debit_file("2026-04-15")
    assert (amounts(file), entries(file)[0][12:29].strip()) == ([148_45], NUMBER)
    with pytest.raises(Refusal, match="has gone to the bank"):
        files.undo()


def test_undone_it_can_be_imported_again_but_stopped_it_stays_stopped(account, files):
    files.take("autopay", HEADINGS + ROW, *FILED)
    files.undo()
    assert autopay_of(account) is None
    files.take("autopay", HEADINGS + ROW, *FILED)
    end_authorization(autopay_of(account), on=day("2026-04-28"), reason="She called", by=None)
    files.take("autopay", HEADINGS + ROW, *FILED)
    assert autopay_of(account) is None


def test_a_routing_number_gets_back_the_zero_that_a_spreadsheet_dropped(account, files):
    files.take("autopay", HEADINGS + f"0042,61000052,{NUMBER},savings,", *FILED)
    assert (BankAccount.objects.get().routing_number, "unknown day" in autopay_of(account).wording) == (
        "061000052",
        True,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADINGS + f"{NUMBER},{ROUTING},0042,C,", "there is no account"),
        (HEADINGS + f"0042,{NUMBER},{ROUTING},C,", "9 digits"),
        (HEADINGS + f"0042,{ROUTING},C,{NUMBER},", "neither checking nor savings"),
        (HEADINGS + f"0042,{ROUTING},,C,{NUMBER}", "date"),
        (HEADINGS + ROW + ROW.replace(NUMBER, "5555"), "another bank account"),
        (f"Customer #,ABA,Account Number,Type\n0042,{ROUTING},{NUMBER},C", "bank_account could be Account Number"),
        (f"account,ABA,bank_account,kind,Name\n0042,{ROUTING},{NUMBER},C,{NUMBER}", "kept only encrypted"),
        (ROW, "no header row"),
        (f"Sample,x{ROUTING},x{NUMBER},C\n", "no column named"),
    ],
)
def test_no_error_shows_a_bank_number(account, files, text, cause):
    said = files.refusal("autopay", text, *FILED)
    assert cause in said
    assert NUMBER[3:] not in said
    assert not Authorization.objects.exists()


def test_it_neither_replaces_an_autopay_nor_uses_a_refused_bank_account(office, account, files):
    own = enroll(account)
    assert "already has autopay" in files.refusal("autopay", HEADINGS + ROW.replace(NUMBER, "5555"), *FILED)
    block_bank_account(own.bank_account, on=day("2026-04-03"), reason="Closed", by=None)
    office.open(account="0043", meter="M2")
    assert "bank has refused" in files.refusal("autopay", HEADINGS + ROW.replace("0042", "0043"), *FILED)


def test_the_utilitys_own_bank_comes_first(account, files):
    Originator.objects.all().delete()
    assert "not set up yet" in files.refusal("autopay", HEADINGS + ROW, *FILED)


@pytest.mark.parametrize(
    ("heading", "stopped", "running"),
    [("Status", "Cancelled", "Active"), ("Active", "N", "Y"), ("End Date", "1/31/2025", "00/00/0000")],
)
def test_a_customer_who_stopped_autopay_in_the_old_system_is_left_out(account, files, heading, stopped, running):
    text = HEADINGS.replace("\n", f",{heading}\n") + ROW.replace("\n", ",")
    assert "has stopped: 1 row" in files.take("autopay", text + stopped)
    assert autopay_of(account) is None
    files.take("autopay", text + running)
    assert autopay_of(account)


def test_stopped_customers_under_an_unknown_heading_are_asked_about(account, files):
    text = HEADINGS.replace("\n", ",Flag 3\n") + ROW.replace("\n", ",Revoked")
    assert "status could be Flag 3" in files.refusal("autopay", text)


def test_an_end_date_that_is_still_to_come_is_pointed_out(account, files):
    text = HEADINGS.replace("\n", ",End Date\n") + ROW.replace("\n", ",12/31/2026")
    assert "doesn't end by itself" in files.take("autopay", text)
    assert autopay_of(account)
