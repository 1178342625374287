"""Reads, payments, past use and autopay, through the import pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.serializers import serialize

from banking.ach.authorizing import autopay_of
from meters.models import ImportedUse, Read
from office.models import SavedLayout
from staff.models import Upload
from tests.banking.bank import NUMBER, ROUTING, set_up_bank
from tests.staff.test_moving_in import upload

AUTOPAY = f"Customer #,ABA,Account Number,Account Type\n0042,{ROUTING},{NUMBER},C\n"


def to_preview(clerk):
    return clerk.send() if "Match the columns" in clerk.screen.text else clerk


def test_a_route_with_an_unknown_meter_goes_in_and_leads_to_the_list(office, clerk):
    office.open()
    to_preview(upload(clerk, "reads", "Meter #,Read Date,Current Read\nM1,3/29/2026,12500\nM9,3/29/2026,7"))
    clerk.sees("there is no meter M9").send({"Import the good rows, and keep the rest on a list": "on"})
    clerk.sees("Would import 1 read. 1 would go on a list").send().sees("Unknown and unread meters", "Meter M9")
    assert Read.objects.latest("pk").reading == 12500


def test_a_cmep_file_needs_no_matching(office, clerk):
    office.open()
    record = "MEPMD01,19970819,V,1,U,0042,202603300100,M1,OK,W,GALREG,1,00000100,1,202603292100,R,12500"
    upload(clerk, "reads", record).sees("Would import 1 read").send()
    assert Read.objects.latest("pk").reading == 12500


def test_a_payment_with_no_account_leads_to_the_queue(office, clerk):
    to_preview(upload(clerk, "payments", "Account #,Pay Date,Amt,Check #\n77,4/20/2026,5.00,1001"))
    clerk.send({"Post the good rows, and keep the rest with the lockbox's checks": "on"}).send()
    clerk.sees("1 went on a list", "Find its account")
    clerk.go("import/payments/").click("Undo").send({"Reason": "Another town's"})
    assert "Find its account" not in clerk.go("bank/lockbox/").screen.text


def test_a_column_for_each_month_is_asked_its_unit_and_can_be_undone(office, clerk):
    office.open(register_unit="hundreds")
    upload(clerk, "history", "Acct #,Jan,Feb\n0042,41,43")
    clerk.send({"Unit of the use": "hundreds"}).sees("Would import 2 periods", "4,300").send()
    assert ImportedUse.objects.count() == 2
    clerk.go("import/history/").click("Undo").send({"Reason": "Wrong year"})
    assert not ImportedUse.objects.exists()


@pytest.fixture
def nothing_in_clear(office, clerk, settings, tmp_path):
    settings.HOME = tmp_path
    office.open()
    set_up_bank()

    def check():
        kept = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
        rows = serialize("json", [*Upload.objects.all(), *SavedLayout.objects.all()])
        assert NUMBER[3:] not in "".join([clerk.screen.text, *map(str, clerk.screen.options), rows, *kept])

    return check


def test_bank_numbers_are_on_no_page_and_in_no_stored_upload(office, clerk, nothing_in_clear):
    upload(clerk, "autopay", AUTOPAY).sees("Could be: Bank account number")
    nothing_in_clear()
    filed = {"Give every row this": "Where the signed forms are filed", "With this value": "Drawer 2"}
    clerk.send({"Account Number": "Bank account number", **filed}).sees("Checking ending in 4321")
    nothing_in_clear()
    clerk.send()
    nothing_in_clear()
    assert autopay_of(office.account()).wording.endswith("filed at: Drawer 2")


@pytest.mark.parametrize(
    "content",
    [
        f"account,routing_number,kind,bank_account\n0042,{ROUTING},{NUMBER},C".encode(),
        f"Customer #,ABA,Bank Acct,Name,Type\n0042,{ROUTING},{NUMBER},{NUMBER},C".encode(),
        f"Customer #,ABA,Bank Acct,Type,Auth Date\n0042,{ROUTING},,C,{NUMBER}".encode(),
        f"0042,{ROUTING},{NUMBER},C".encode(),
        f"Sample,x{ROUTING},x{NUMBER},C".encode(),
        f"account,bank_account,holder_name\n0042,{NUMBER},".encode() + "Иванов".encode("cp1251"),
    ],
)
def test_nor_are_they_when_the_file_is_muddled(clerk, nothing_in_clear, content):
    clerk.go("import/autopay/").send({"CSV or Excel file": SimpleUploadedFile("old.csv", content)})
    nothing_in_clear()
    to_preview(clerk)
    nothing_in_clear()
