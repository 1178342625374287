import re
from uuid import uuid4

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from config.roles import ROLES
from office.models import User
from staff.screens import PAGES
from staff.site import site
from tests.office import PASSWORD
from tests.staff.clerk import Clerk

OFFICE = {"Cashier", "Billing clerk", "Supervisor", "Rate manager", "Auditor"}
CLERKS = {"Billing clerk", "Supervisor"}

# Written out apart from the pages' own declarations, so that a wrong one shows.
WHO_MAY = {
    "account": OFFICE,
    "account_history": OFFICE,
    "tariff_history": OFFICE,
    "bill_file": OFFICE,
    "take_payment": CLERKS | {"Cashier"},
    "report": OFFICE - {"Cashier"},
    **dict.fromkeys(
        [
            "payment_voided",
            "payment_moved",
            "transfer_money",
            "month_closed",
            "pay_refund",
            "adjust_balance",
            "rebill",
            "fix_read",
            "post_run",
            "import_preview",
            "order_done",
        ],
        CLERKS,
    ),
    **dict.fromkeys(
        ["decide_adjustment", "decide_act", "month_reopened", "change_staff", "utility_settings", "new_moratorium"],
        frozenset({"Supervisor"}),
    ),
    **dict.fromkeys(
        ["edit_table", "publish_draft", "new_cost", "add_tariff", "withdraw_version"], frozenset({"Rate manager"})
    ),
}


def addresses():
    examples = {"int": "1", "uuid": str(uuid4()), "str": "reads", "slug": "aging"}
    return {
        name: "/admin/" + re.sub(r"<(\w+):\w+>", lambda found: examples[found[1]], page.route)
        for name, page in PAGES.items()
    }


@pytest.fixture
def town(office, april_28):
    office.april_bill(route="R1")
    office.pay("2026-04-10", "10")
    office.daily("2026-04-16", "2026-04-27")
    return office


@pytest.mark.parametrize("role", ROLES)
def test_every_page_checks_every_role_on_the_server(town, role):
    client = Clerk(town.user(role)).client
    for name, address in addresses().items():
        may = PAGES[name].duty in [None, *ROLES[role]]
        assert may == (role in WHO_MAY.get(name, [role] * may)), name
        with transaction.atomic():
            statuses = {client.get(address).status_code, client.post(address, {"once": uuid4()}).status_code}
            transaction.set_rollback(True)
        assert statuses <= {200, 302, 404, 405, 409} if may else statuses == {403}, name


def test_an_auditor_can_write_nothing(town):
    client = Clerk(town.user("Auditor")).client
    for name, address in addresses().items():
        with CaptureQueriesContext(connection) as queries:
            client.post(address, {"once": uuid4(), "reason": "x", "amount": "1", "text": "x"})
        written = [
            q["sql"] for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE")) and "otp_" not in q["sql"]
        ]
        assert written == [], name


@pytest.mark.parametrize("who", ["nobody", "customer"])
def test_no_page_opens_without_a_staff_sign_in(town, who):
    town.user("Supervisor")
    client = Client()
    if who == "customer":
        client.force_login(
            User.objects.create(username="customer"), backend="django.contrib.auth.backends.ModelBackend"
        )
    for address in addresses().values():
        assert client.get(address).url.startswith("/admin/login/")


def test_no_table_has_a_general_edit_page():
    assert not site._registry


def sign_in(username, password=PASSWORD, code=""):
    client = Client()
    client.post(reverse("admin:login"), {"username": username, "password": password, "code": code})
    return client.get("/admin/").status_code == 200


def test_wrong_passwords_lock_a_name_out_until_a_supervisor_lifts_it(office):
    cashier = office.user("Cashier")
    assert [sign_in("cashier", "wrong") for _ in range(5)] + [sign_in("cashier")] == [False] * 6
    Clerk(office.user("Supervisor")).go(f"staff/{cashier.pk}/").send({"Name": "Sample"})
    assert sign_in("cashier")


def test_an_authenticator_app_is_asked_for_once_it_is_set_up(office, april_28):
    user = office.user("Cashier")
    other_session, clerk = Clerk(user), Clerk(user).go("authenticator/")
    key = TOTPDevice.objects.get().bin_key
    clerk.send({"Code from the app": f"{totp(key):06d}"}).sees("asks you for a code")
    assert other_session.client.get("/admin/").status_code == 302
    assert not sign_in("cashier")
    april_28.shift(60)
    assert sign_in("cashier", code=f"{totp(key):06d}")


def test_a_supervisor_cannot_lock_themself_out(office):
    user = office.user("Supervisor")
    Clerk(user).go(f"staff/{user.pk}/").send({"Name": "Sample", "Turn this sign-in off": "on"}).sees(
        "Ask another supervisor"
    )
    assert sign_in("supervisor")


def test_the_first_sign_in_is_made_only_from_the_machine_itself(db, settings):
    assert Client().get("/admin/login/").status_code == 200
    assert Client(headers={"X-Forwarded-For": "192.0.2.1"}).get("/admin/login/").status_code == 403
    settings.PUBLIC_HOSTS = ["bills.example.com"]
    assert Client().get("/admin/login/").status_code == 403
