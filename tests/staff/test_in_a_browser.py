"""A new utility's first month, and a change of rates, in real Chromium."""

import io
from datetime import timedelta

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from billing import tasks
from office import clock
from office.models import Utility
from tests.office import HOME, PASSWORD, csv_text
from tests.staff.browsing import click, fill, sees

pytestmark = pytest.mark.browser


@pytest.fixture
def page(browser, live_server):
    page = browser.new_page(base_url=live_server.url, viewport={"width": 1366, "height": 900})
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    page.close()
    assert errors == []


def submit(page, answers=None):
    fill(page, answers or {}, "body")
    page.locator(".sp-page form button:not([type=button])").first.click()
    page.wait_for_load_state()


def upload(page, rows):
    page.get_by_label("CSV or Excel file").set_input_files(
        {"name": "file.csv", "mimeType": "text/csv", "buffer": csv_text(rows).encode("utf-16")}
    )
    submit(page)


def in_the_background(page, text):
    """The page must come back at once, and show the end of the work by itself."""
    expect(page.locator("progress")).to_be_visible()
    tasks.sweep()
    sees(page, text)


def test_a_clerk_gets_from_an_empty_database_to_mailed_bills_and_a_payment(page):
    page.goto("/admin/")
    submit(page, {"Your name": "Sample Clerk", "Username": "clerk", "Password": PASSWORD, "Password again": PASSWORD})
    click(page, "Enter the details")
    submit(
        page, {"Utility's name": "Sample Water", "Address for payments": "PO Box 1", "Time zone": "America/New York"}
    )
    click(page, "Add a tariff")
    submit(page, {"A bundled tariff": "Bryan County, Georgia"})
    today = clock.today()
    home = HOME | {"start_date": today - timedelta(30)}
    neighbor = home | {"account": "0043", "name": "Sample Peña", "meter": "M2", "start_read": "5000"}

    click(page, "Import accounts")
    upload(page, [home, neighbor | {"meter_size": "8-May"}])
    sees(page, "turned into a date")
    click(page, "← Choose another file")
    upload(page, [home, neighbor])
    sees(page, "Would import 2 connections")
    submit(page)

    click(page, "Import")
    upload(page, [{"meter": "M1", "date": today, "reading": 12500}, {"meter": "M2", "date": today, "reading": 1750}])
    submit(page)
    click(page, "Start a bill run")
    submit(page)
    in_the_background(page, "lower than 5,000")
    click(page, "Settle", "Correct")
    submit(page, {"Right reading": "17,500", "Reason": "A digit was dropped"})
    sees(page, "The hold is settled")

    click(page, "Bill runs", "Start a bill run")
    submit(page)
    in_the_background(page, "$296.90")
    click(page, "Post the bills")
    submit(page)
    in_the_background(page, "0 bills printed")
    click(page, "Print the bills")
    submit(page)
    in_the_background(page, "2 documents")
    printed = page.request.get(page.get_by_role("link", name="Open the PDF").get_attribute("href")).body()
    assert "Sample Peña" in PdfReader(io.BytesIO(printed)).pages[1].extract_text()

    page.get_by_label("Find an account").fill("0043")
    page.keyboard.press("Enter")
    sees(page, "0043, Sample Peña")
    click(page, "Take a payment")
    submit(page, {"Amount": "100"})
    sees(page, "$48.45")


def test_a_rate_manager_raises_the_rates_and_the_history_shows_it(page, live_office):
    live_office.user("Rate manager")
    page.goto("/admin/")
    submit(page, {"Username": "rate_manager", "Password": PASSWORD})
    click(page, "Tariffs", "Bryan County, Georgia", "New rates")
    submit(page, {"Takes effect on": "2099-01-01", "Raise prices by, in percent": "5%"})
    page.get_by_role("link", name="Change Water", exact=True).first.click()
    submit(page, {"Block 3 price": "12"})
    click(page, "Sample bill")
    sees(page, "$157.10")
    click(page, "Publish")
    submit(page, {"Ordinance": "Resolution 99-1", "Reason": "Council vote"})
    click(page, "History of changes")
    published = page.get_by_role("row").filter(has_text="Council vote")
    for text in ("rate_manager", "Water blocks, over 10000: $11.20 → $12.00"):
        expect(published).to_contain_text(text)
    sees(page, "$11.76 → $12.00")


def test_a_move_reported_late_is_shown_first_and_then_undone(page, live_office):
    office, today = live_office, clock.today()
    days = [today - timedelta(days) for days in (95, 65, 35, 5)]
    office.open(start_date=str(days[0]))
    for month, on in enumerate(days[1:], 1):
        office.read(str(on), M1=12500 * month)
        office.bill(str(on))
    office.user("Billing clerk")
    Utility.objects.update(review_afterwards=True)
    page.goto(f"/admin/accounts/{office.account().pk}/")
    page.fill("[name=username]", "billing_clerk")
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    click(page, "Change of occupant")
    submit(page, {"The day it changed hands": str(days[1]), "New customer's name": "Sample Buyer"})
    sees(page, "Nothing has changed yet")
    expect(page.locator("tr", has_text="Sample Buyer")).to_contain_text("$296.90")
    submit(page)
    sees(page, "Account 0043 is open")
    assert (office.balance(), office.balance("0043")) == ("148.45", "296.90")
    click(page, "Undo")
    submit(page, {"Reason": "It was the house next door"})
    sees(page, "Nothing has changed yet")
    submit(page)
    sees(page, "Taken back: Change of occupant")
    assert (office.balance(), office.differences()) == ("445.35", [])
