"""Another system's files, through the import pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import Account
from meters.models import Read
from office.models import SavedLayout, Utility
from staff import uploads
from staff.models import Upload
from tests.office import HOME, csv_text
from tests.staff.clerk import Clerk

LIST = """Acct #,Name,Svc Addr,Rate Code,Meter #,Size,Prev Read,Read Date,Balance,Notes
1,Ann,1 Elm St,RES,M1,5/8,5269,3/4/2026,10.00,dog
2,Cafe,3 Elm St,C2,M2,1,70,3/4/2026,5.00,
"""
ANSWERS = {
    "Class for C2": "Commercial",
    "Services for RES": "Water and sewer",
    "Services for C2": "Water",
    "Unit of the readings": "hundreds of gallons: 5269 is 526,900 gallons",
    "Order of the dates": "Day, month, year: 3/4/2026 is Apr 3, 2026",
}


def upload(clerk, kind, text, answers=None):
    file = SimpleUploadedFile("old.csv", text.encode())
    return clerk.go(f"import/{kind}/").send({"CSV or Excel file": file} | (answers or {}))


def test_codes_units_and_dates_are_asked_once_and_the_next_file_goes_straight_through(office, clerk):
    upload(clerk, "accounts", LIST).sees("Match the columns of old.csv", "RES · C2")
    clerk.send().sees("Still to answer", "Class for C2", "Unit of the readings")
    clerk.send(ANSWERS).sees("Would import 2 connections", "Balances $15.00", "Ann 1 Elm St Sampleton, GA 00001")
    assert not Account.objects.exists()
    clerk.send().sees("Imported 2 connections")
    cafe = office.connection("M2")
    assert (cafe.customer_class, cafe.services, str(cafe.start_date)) == ("commercial", "water", "2026-04-03")
    more = LIST + "3,Bo,5 Elm St,RES,M3,1,9,5/4/2026,0,\n"
    upload(clerk, "accounts", more).sees("Would import 1 connection", "Read with the layout old")
    upload(clerk, "accounts", more.replace("St,RES,M3", "St,NEW,M3")).sees("Class for NEW")
    clerk.go("import/accounts/").click("Delete").send()
    assert not SavedLayout.objects.exists()


def test_headings_that_nobody_knows_are_matched_by_hand_and_their_codes_asked_next(office, clerk):
    text = "Key,Who,Who2,Where,Kind\n1,Ann,Yoder,1 Elm St,H\n"
    upload(clerk, "accounts", text).sees("Say which column is “Account number”")
    uses = {"Key": "Account number", "Who": "Name", "Who2": "Name", "Where": "Service address", "Kind": "Class"}
    clerk.send(uses | {"Date of that reading, for every row": "4/13/2026", "Services, for every row": "Sewer"})
    clerk.send({"Class for H": "Residential", "Give every row this": "Route", "With this value": "R9"}).send()
    account = office.account("1")
    assert (account.customer.name, account.premises.route.code) == ("Ann Yoder", "R9")


def test_a_doubt_is_not_passed_over(office, clerk):
    upload(clerk, "accounts", csv_text([HOME | {"Balance": "1", "Total Due": "2"}])).sees("Could be: Balance owed")
    clerk.send({"Total Due": "Balance owed", "Balance": "Balance owed"}).sees("Only one of Balance and Total Due")
    clerk.send({"Balance": "Not used", "Unit of the readings": "gallons"}).sees("Balances $2.00")


def test_a_fixed_width_file_is_cut_where_the_clerk_says(office, clerk):
    office.open()
    upload(clerk, "reads", "M1      0329260012500\n").sees("Characters 1-8", "Characters 9-21")
    clerk.send({"Characters 1-8": "Meter number", "The characters of each field": "1-8 9-14 15-21"})
    clerk.send({"Characters 9-14": "Read date", "Characters 15-21": "Reading"}).sees("2026-03-29").send()
    upload(clerk, "reads", "M1      0427260013000\n").send()
    assert list(Read.objects.order_by("read_date").values_list("reading", flat=True)) == [0, 12500, 13000]


def test_many_rows_with_one_fault_are_one_line(clerk):
    rows = [HOME | {"account": n, "meter": f"M{n}", "email": f"nobody{n}"} for n in range(400)]
    upload(clerk, "accounts", csv_text(rows)).sees("Fix 400 rows", "400 email", "and 397 more like these", "2-401")
    assert clerk.client.get(clerk.link("Download the list")).content.count(b"nobody") == 400


def test_a_bad_row_can_be_left_to_wait(office, clerk):
    office.open()
    upload(clerk, "reads", "meter,date,reading\nM1,3/29/26,5\nM9,3/29/26,5\n").sees("no meter M9")
    clerk.send({"Import the good rows, and keep the rest on a list": "on"}).sees("Would import 1 read")
    assert "M9" in clerk.send().screen.text


def test_a_long_file_is_checked_and_imported_in_the_background_once(office, clerk, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_ROWS_AT_ONCE", 1)
    upload(clerk, "accounts", LIST).send(ANSWERS).sees("You can leave this page")
    clerk.wait().sees("Would import 2 connections").send().sees("You can leave this page")
    assert not Account.objects.exists()
    clerk.wait().sees("Imported 2 connections", "Balances $15.00")
    uploads.work_on(Upload.objects.get().pk)
    assert (Account.objects.count(), Account.history.first().history_user.username) == (2, "billing_clerk")
    clerk.go("import/accounts/").click("Undo").send({"Reason": "A trial"}).sees("Taken back")


def test_a_long_file_that_goes_bad_after_its_preview_imports_nothing(office, clerk, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_ROWS_AT_ONCE", 1)
    upload(clerk, "accounts", LIST).send(ANSWERS).wait().send()
    office.open(meter="M2")
    clerk.wait().sees("Nothing was imported", "meter M2 is already on account 0042")
    assert Account.objects.count() == 1


def test_each_change_from_a_file_is_shown_first(office, clerk):
    office.open(phone="555-0100")
    upload(clerk, "account-changes", "Acct #,Phone\n0042,555-0199\n").sees("0042 Phone 555-0100 555-0199").send()
    assert office.account().customer.phone == "555-0199"


def test_an_upload_of_bank_numbers_is_not_kept_in_clear(office, clerk, settings, tmp_path):
    settings.HOME = tmp_path
    upload(clerk, "autopay", "Key,Bank,Number\n0042,021000021,123456789\n").sees("••••6789")
    assert "123456789" not in clerk.screen.text
    assert b"123456789" not in uploads.path_of(Upload.objects.get()).read_bytes()


def test_a_file_that_is_no_table_is_refused_where_it_was_chosen(clerk):
    upload(clerk, "accounts", "%PDF\0\1 and much more than zeros").sees("not a text file", "CSV or Excel file")


def test_an_auditor_may_match_old_bills_but_no_import(office, clerk):
    office.open()
    upload(clerk, "accounts", LIST)
    auditor = Clerk(office.user("Auditor"))
    assert auditor.client.get(clerk.screen.path).status_code == 409
    file = SimpleUploadedFile("b.csv", b"Acct,From,To,Usage,Charges\n0042,2/27/26,3/29/26,125,148.45\n")
    auditor.go("studies/parallel-run/").send({"The old bills, as CSV or Excel": file})
    auditor.send({"Unit of the use": "gallons"}).sees("0 of 1 match").click("Change the matching")
    auditor.send({"Unit of the use": "hundreds"}).sees("1 of 1 match to the cent")
    assert not SavedLayout.objects.exists()


def test_a_bill_with_no_town_is_pointed_out_before_printing(office, clerk):
    Utility.objects.update(address="PO Box 1")
    run = office.april_bill().run_id
    Utility.objects.update(town="Ely, NV 89301")
    clerk.go(f"runs/{run}/print/").sees("1 bill would go to an address with no town or no ZIP code: 0042")
    clerk.click("Put them right").send().sees("Every address has its town")
    assert office.account().mailing_address == "1 Sample St\nEly, NV 89301"
    assert "no town" not in clerk.go(f"runs/{run}/print/").screen.text


@pytest.mark.parametrize(
    ("typed", "whole"),
    [({}, "1 Sample St, Ely NV 89301"), ({"ZIP": "89302"}, "1 Sample St\nEly, NV 89302")],
)
def test_an_address_is_changed_by_its_parts_or_stays_just_as_it_was(office, clerk, typed, whole):
    office.open(service_address="1 Sample St, Ely NV 89301")
    clerk.find("0042").click("Change").send(typed | {"Mailing address": "Box 2", "Reason": "Asked"})
    account = office.account()
    assert (account.premises.address, account.mailing_address) == (whole, "Box 2\nSampleton, GA 00001")
