"""A route and a stack of checks, keyed in real Chromium with no mouse and without waiting for the server."""

import io
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.contrib.sessions.models import Session
from playwright.sync_api import expect
from pypdf import PdfReader

from billing.models import CashBatch, Payment
from meters.reads import reads_in_force
from office import clock
from tests.office import PASSWORD
from tests.staff.browsing import sees

pytestmark = pytest.mark.browser


@pytest.fixture
def page(browser, live_server, live_office):
    live_office.user("Billing clerk")
    context = browser.new_context(base_url=live_server.url, viewport={"width": 1366, "height": 768})
    context.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: "Content Security" in message.text and errors.append(message.text))
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("/admin/")
    sign_in(page)
    yield page
    context.close()
    assert errors == []
    assert live_office.differences() == []


def sign_in(page):
    page.fill("[name=username]", "billing_clerk")
    page.fill("[name=password]", PASSWORD)
    press(page, "Enter")
    expect(page.get_by_label("Find an account")).to_be_visible()


def homes(office, how_many):
    rows = [
        {"account": f"{n:04}", "name": f"Sample {n}", "service_address": f"{n} Sample St", "meter": f"M{n}"}
        for n in range(1, how_many + 1)
    ]
    office.open(*rows, route="R1", start_date=str(clock.today() - timedelta(30)))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def ready(page):
    expect(page.locator("input.sp-key:focus")).to_be_visible()


def open_the_route(page):
    page.goto("/admin/key-reads/")
    expect(page.get_by_label("Route")).to_be_focused()
    press(page, "Tab", "Enter")
    ready(page)


def accessible(page):
    found = Axe().run(page, context=".sp-page").response["violations"]
    assert [(fault["id"], fault["nodes"][0]["html"]) for fault in found] == []


def readings():
    return dict(reads_in_force().filter(read_date=clock.today()).values_list("register__number", "reading"))


def test_fifty_reads_and_thirty_checks_are_keyed_with_no_mouse_or_page_load_and_the_books_tie(page, live_office):
    office, loads = live_office, []
    homes(office, 50)
    open_the_route(page)
    page.on("framenavigated", lambda frame: loads.append(frame.url))
    wanted = {f"M{n}": 12500 if n <= 31 else 4000 + n for n in range(1, 51)}
    slips = {"M7": "12x00", "M20": 0, "M49": 9}
    page.keyboard.type("".join(f"{reading}\n" for reading in (wanted | slips).values()))
    press(page, "ArrowUp", "ArrowUp")
    page.keyboard.type("4049\n")
    sees(page, "Meter M49: 4,049 gallons")
    sees(page, "'12x00' is not a number")
    sees(page, "No use")
    accessible(page)
    for _ in ("M7", "M20"):
        press(page, "F2")
        page.keyboard.type("12500\n")
    sees(page, "Meter M20: 12,500 gallons")
    sees(page, "50 of 50 saved")
    assert (readings(), loads) == (wanted, [])

    assert office.bill(str(clock.today())).billed == 50
    page.goto("/admin/key-checks/")
    ready(page)
    loads.clear()
    press(page, "Shift+Tab", "Shift+Tab")
    page.keyboard.type("4,553.50\n30\n0001\n")
    sees(page, "Sample 1, 1 Sample St. $148.45 due")
    page.keyboard.type("\n501\n" + "".join(f"{n}\n\n{500 + n}\n" for n in range(2, 28)))
    page.keyboard.type("28\n+29\n\n528\n" + "300\n\n530\n" + "31\n10\n531\n")
    # The last one was for $100, and the one before it for account 30.
    press(page, "ArrowDown", "Enter")
    page.keyboard.type("\n100\n\n")
    sees(page, "There is no account 300.")
    accessible(page)
    press(page, "F2", "Enter")
    page.keyboard.type("30\n\n\n")
    expect(page.locator("#against-tape")).to_contain_text("Agrees")
    expect(page.locator("#keyed")).to_contain_text("$4,553.50")
    assert loads == []
    assert [office.balance(f"{n:04}") for n in range(1, 32)] == ["0.00"] * 30 + ["48.45"]

    slip = page.request.get(page.get_by_role("link", name="Deposit slip").get_attribute("href")).body()
    assert "Total 30 checks $4,553.50" in " ".join(PdfReader(io.BytesIO(slip)).pages[-1].extract_text().split())
    page.get_by_role("link", name="Count and close").press("Enter")
    page.get_by_label("Cash counted").press("0")
    press(page, "Tab")
    page.keyboard.type("4553.50\n")
    sees(page, "Balanced")
    assert CashBatch.objects.get().counted_checks == 4553_50


def test_nothing_is_lost_or_doubled_by_a_dropped_connection_a_closed_page_or_an_ended_sign_in(page, live_office):
    homes(live_office, 4)
    open_the_route(page)
    page.route("**/key-reads/*/*/*", lambda route: route.abort())
    page.keyboard.type("100\n200\n")
    sees(page, "No answer from the server. 2 not saved yet")
    page.reload()
    ready(page)
    page.keyboard.type("300\n")
    page.unroute_all()
    sees(page, "3 of 4 saved")
    assert readings() == {"M1": 100, "M2": 200, "M3": 300}

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.goto("/admin/key-checks/")
    ready(page)
    page.route("**/key-checks/check/", lose_the_answer, times=1)
    page.keyboard.type("1\n10\n501\n")
    sees(page, "Check 501 is saved.")
    Session.objects.all().delete()
    page.keyboard.type("2\n20\n502\n1\n10\n501\n3\n3")
    sees(page, "Your sign-in has ended. 2 not saved yet")
    accessible(page)
    with page.context.expect_page() as opened:
        press(page, "F4")
    sign_in(opened.value)
    opened.value.close()
    sees(page, "was also received")
    page.reload()
    ready(page)
    page.keyboard.type("\n30\n503\n")
    sees(page, "Check 503 is saved.")
    press(page, "F2", "y")
    expect(page.locator("#keyed")).to_contain_text("$70.00")
    press(page, "ArrowDown", "Delete", "Delete")
    expect(page.locator("#keyed")).to_contain_text("$40.00")
    standing = Payment.objects.filter(entry__reversal=None).order_by("pk")
    assert list(standing.values_list("account__number", "amount")) == [("0001", 1000), ("0002", 2000), ("0001", 1000)]
