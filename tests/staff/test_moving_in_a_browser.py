"""A made-up village goes from an empty database to printed bills, with only its old system's files."""

import io
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from pypdf import PdfReader

from core.periods import add_months
from office import clock
from tests.office import PASSWORD
from tests.staff.test_in_a_browser import click, in_the_background, page, sees, submit  # noqa: F401

pytestmark = pytest.mark.browser

TARIFF = """
format: 1
code: madeup
name: Village of Madeup
inputs:
  class: {choices: [residential, commercial]}
  services: {choices: [water+sewer, water], default: water+sewer}
charges:
  base: {label: Base, fund: water, cite: Sec. 1, fixed: $20.00}
  water: {label: Water, fund: water, cite: Sec. 1, rate: $5.00, per: 1000}
  sewer: {label: Sewer, fund: sewer, cite: Sec. 2, when: {services: water+sewer}, rate: $4.00, per: 1000}
rules:
  due: {days: 15}
versions:
  - {effective: 2020-01-01, ordinance: Ordinance 1}
"""
HOMES = range(1, 41)


def old_files(today):
    """Everyone uses 4,000 gallons a month, for $56.00, but for the water-only shop's $40.00."""
    start, end = today - timedelta(60), today - timedelta(30)
    customers = [
        "Customer master",
        "CUSTNO,LNAME,FNAME,LOCATION,MAILADDR,CITY,ST,ZIP,RATE,METERNO,LASTREAD,READDATE,BAL,DEP",
    ]
    for n in HOMES:
        mail = "PO Box 9,Faraway,IN,46001" if n == 1 else f"{n} Oak St,Madeup,OH,2"
        code = "WO" if n == 2 else "RES"
        customers.append(f"{n:04},Muñoz{n},Sam,{n} Oak St,{mail},{code},M{n},{1000 + n},{end:%Y%m%d},$2.50,50")
    months = [f"{add_months(end, back):%b}" for back in range(-5, 1)]
    amounts = {2: "40.00", 3: "40.00"}
    files = {
        "customers": [*customers, "Totals,,,,,,,,,,,,$100.00,2000"],
        "use": [f"Acct,{','.join(months)}", *(f"{n:04}{',40' * 6}" for n in HOMES)],
        "bills": [
            "Acct,From,To,Usage,Current Charges",
            *(f"{n:04},{start},{end},40,{amounts.get(n, '56.00')}" for n in HOMES),
        ],
        "route": ["Meter No,Read Date,Reading", *(f"M{n},{today},{1040 + n + 900 * (n == 40)}" for n in HOMES)],
    }
    return {name: "\r\n".join(lines).encode("cp1252") for name, lines in files.items()}


def test_a_village_moves_in_and_prints_its_bills(page):  # noqa: F811
    def upload(name, content):
        page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
        submit(page)

    page.goto("/admin/")
    submit(page, {"Your name": "Sample Clerk", "Username": "clerk", "Password": PASSWORD, "Password again": PASSWORD})
    click(page, "Enter the details")
    office = {"Address for payments": "PO Box 1\nMadeup, OH 00002", "Time zone": "America/New York"}
    submit(page, {"Utility's name": "Madeup Water"} | office)
    files = old_files(clock.today())
    click(page, "Upload a tariff file")
    upload("madeup.yaml", TARIFF.encode())

    click(page, "Import accounts")
    upload("customers.csv", files["customers"])
    found = Axe().run(page, context=".sp-page")
    assert found.violations_count == 0, found.generate_report()
    unit = {"Unit of the readings": "hundreds of gallons: 1001 is 100,100 gallons"}
    submit(page, {"Class for WO": "Commercial", "Services for WO": "Water"} | unit)
    for text in ("Would import 40 connections", "the rows add up to it", "$2,000.00", "Faraway, IN 46001"):
        sees(page, text)
    submit(page)

    upload("use.csv", files["use"])
    submit(page, {"Unit of the use": "hundreds of gallons: 40 is 4,000 gallons"})
    submit(page)

    upload("bills.csv", files["bills"])
    submit(page, {"Unit of the use": "hundreds of gallons: 40 is 4,000 gallons"})
    sees(page, "39 of 40 match to the cent")
    sees(page, "Other services were billed: water")

    click(page, "Go on to your first bills")
    upload("route.csv", files["route"])
    submit(page)
    click(page, "Start a bill run")
    submit(page)
    # The last meter's read is mistyped, and the past use holds it: 38 homes and the shop are billed.
    in_the_background(page, "$2,168.00")
    click(page, "Post the bills")
    submit(page)
    in_the_background(page, "0 bills printed")
    click(page, "Print the bills")
    submit(page)
    in_the_background(page, "39 documents")
    printed = page.request.get(page.get_by_role("link", name="Open the PDF").get_attribute("href")).body()
    last = PdfReader(io.BytesIO(printed)).pages[-1].extract_text()
    assert all(text in last for text in ("Sam Muñoz1", "PO Box 9", "Faraway, IN 46001", "$58.50")), last
