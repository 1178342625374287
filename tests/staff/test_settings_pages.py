import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from office.models import User, Utility
from tests.staff.clerk import Clerk


@pytest.mark.parametrize(("machine", "offered"), [("UTC", ""), ("America/Chicago", "America/Chicago")])
def test_the_first_settings_offer_the_machines_time_zone_only_if_a_utility_could_be_in_it(
    db, monkeypatch, machine, offered
):
    monkeypatch.setattr("office.models.get_localzone_name", lambda: machine)
    first = Clerk(User.objects.create_superuser("office")).go("settings/")
    first.send({"Utility's name": "Sample Water", "Address for payments": "PO Box 1"})
    assert "".join(Utility.objects.values_list("time_zone", flat=True)) == offered


def test_the_letterhead_and_message_reach_the_bill(office, april_28):
    bill, logo = office.april_bill(), io.BytesIO()
    Image.new("RGB", (900, 300), "navy").save(logo, "JPEG")
    supervisor = Clerk(office.user("Supervisor")).go("settings/")
    supervisor.send({"Logo for the letterhead": SimpleUploadedFile("logo.png", b"not a picture")}).sees(
        "not a PNG or JPEG"
    )
    supervisor.send(
        {
            "Logo for the letterhead": SimpleUploadedFile("logo.jpg", logo.getvalue()),
            "Message on bills": "Mind the frost",
        }
    )
    page = PdfReader(io.BytesIO(supervisor.client.get(f"/admin/bills/{bill.pk}/bill.pdf").content)).pages[0]
    assert ("Mind the frost" in page.extract_text(), len(page.images)) == (True, 1)
    supervisor.go("settings/").sees("Bill message: (empty) → Mind the frost")


def test_the_journal_uses_the_utilitys_own_codes(office, april_28):
    office.april_bill()
    supervisor = Clerk(office.user("Supervisor")).go("reports/").click("Journal", "Account codes")
    supervisor.send({"Sewer revenue": "520-4400"}).sees("Sewer revenue 520-4400 $0.00 $70.10")


def test_a_filled_in_template_is_previewed_and_imported(office, clerk):
    office.april_bill()
    clerk.go("import/payments/")
    book, filled = (
        openpyxl.load_workbook(io.BytesIO(clerk.client.get(clerk.link("Download a template")).content)),
        io.BytesIO(),
    )
    book.active.append(["0042", "4/10/2026", "$100.00", "1001"])
    book.save(filled)
    clerk.send({"CSV or Excel file": SimpleUploadedFile("paid.xlsx", filled.getvalue())}).sees(
        "Would import 1 payment", "$100.00"
    )
    assert office.balance() == "148.45"
    clerk.send().sees("Imported 1 payment")
    assert office.balance() == "48.45"


def test_a_change_to_an_account_is_found_by_search_and_kept_in_its_history(office, clerk):
    office.april_bill()
    clerk.find("0042").click("Change").send({"Customer's name": "Sample Married", "Reason": "Marriage"})
    clerk.find("married").click("0042", "History").sees("Name: Sample Customer → Sample Married", "Marriage")


def test_a_moratorium_cancels_every_shut_off(office, april_28):
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    Clerk(office.user("Supervisor")).go("protections/").click("Declare a moratorium").send(
        {"Reason": "Heat wave"}
    ).sees("Everyone")
    assert office.orders() == ["canceled"]
