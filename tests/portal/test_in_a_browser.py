import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from accounts.signup_code import signup_code
from portal import urls
from portal.views.pages import url
from tests.banking.bank import NUMBER, ROUTING, set_up_bank
from tests.office import PASSWORD
from tests.portal.customers import EMAIL, emailed_link

pytestmark = pytest.mark.browser

AXE = Axe()
# Forms that only take a POST, and files.
NOT_PAGES = {"cancel_debit", "stop_autopay", "withdraw_request", "bill_pdf", "notice_pdf", "receipt", "usage_csv"}


@pytest.fixture
def phone(browser, live_server):
    context = browser.new_context(viewport={"width": 320, "height": 640}, base_url=live_server.url)
    page, faults = context.new_page(), []
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    yield page
    context.close()
    assert faults == []


def check(page):
    found = AXE.run(page).response["violations"]
    assert [(page.url, fault["id"], fault["nodes"][0]["html"]) for fault in found] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 320, page.url


def go(page, name, role="link"):
    page.get_by_role(role, name=name).first.click()
    page.wait_for_load_state()
    check(page)


def fill(page, **fields):
    for label, value in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(value)


def test_a_customer_on_a_phone_signs_up_reads_a_bill_enrolls_in_autopay_and_files_a_request(
    live_office, phone, stripe_server, clock
):
    set_up_bank()
    account = live_office.april_bill().account
    phone.goto("/")
    check(phone)
    go(phone, "Sign up")
    go(phone, "Continue", "button")
    expect(phone.get_by_role("alert")).to_be_focused()
    fill(phone, Account_number="0042", Private_code=signup_code(account), Email=EMAIL)
    go(phone, "Continue", "button")
    phone.goto(emailed_link())
    check(phone)
    fill(phone, New_password=PASSWORD, New_password_again=PASSWORD)
    go(phone, "Finish signing up", "button")

    go(phone, "Latest bill")
    expect(phone.get_by_text("2,500 gal at $11.20 per 1,000 gal")).to_be_visible()

    go(phone, "Summary")
    go(phone, "Set up autopay")
    fill(phone, Name_on_the_bank_account="Sample Customer", Routing_number=ROUTING)
    fill(phone, Bank_account_number=NUMBER, Bank_account_number_again=NUMBER)
    go(phone, "Turn on autopay", "button")
    phone.get_by_label("I agree").press("Space")
    go(phone, "Turn on autopay", "button")
    expect(phone.get_by_text("Checking ending in 4321")).to_be_visible()

    go(phone, "Requests")
    go(phone, "Pause service")
    go(phone, "Send the request", "button")
    assert (account.requests.get().kind, account.authorizations.get().autopay) == ("pause", True)

    phone.goto(url("pay", account.pk))
    phone.get_by_label("Card").check()
    phone.get_by_role("button", name="Continue").click()
    phone.wait_for_url(f"{stripe_server.url}/pay/cs_1")

    # The rest of the pages, in Spanish, with a shut-off notice showing.
    phone.goto(url("autopay", account.pk))
    check(phone)
    go(phone, "Stop autopay", "button")
    live_office.daily("2026-04-16")
    clock("2026-04-17")
    go(phone, "Español", "button")
    plain = [
        route.name for route in urls._of_an_account if not route.pattern.converters and route.name not in NOT_PAGES
    ]
    paths = [url(name, account.pk, amount="5") for name in plain]
    paths += [url("new_request", account.pk, kind) for kind in ("move_out", "end", "payment_plan", "dispute")]
    paths += map(url, ["profile", "add_account", "change_password", "change_email", "forgot_password", "rates"])
    paths.append(url("estimator", gallons="5000", in_class="residential", in_meter_size="5/8"))
    for path in paths:
        assert phone.goto(path).ok, path
        check(phone)
