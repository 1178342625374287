import pytest
from django.test import Client

from accounts.models import Account
from accounts.signup_code import retire_signup_code, signup_code
from billing.models import Email
from office.models import User
from portal.models import AccountLink
from portal.views.pages import url
from tests.office import PASSWORD
from tests.portal.customers import EMAIL, emailed_link, last_email, signed_in, staff_client, staff_post, words

NEW = {"new_password": "another long phrase", "repeated_password": "another long phrase"}


def sign_up(number, code, email=EMAIL):
    return Client().post(url("sign_up"), {"number": number, "code": code, "email": email})


def sign_in(email=EMAIL, password=PASSWORD, **query):
    return Client().post(url("sign_in", **query), {"email": email, "password": password})


def test_a_login_exists_only_once_its_email_is_confirmed_and_the_link_works_once(account, client):
    sign_up("0042", signup_code(account).lower().replace("-", " "))
    link = emailed_link()
    assert (client.get(link).status_code, User.objects.count()) == (200, 0)
    assert "too common" in words(client.post(link, {"new_password": "password123", "repeated_password": "password123"}))
    assert "$148.45" in words(client.post(link, NEW, follow=True))
    assert Client().post(link, NEW).status_code == 410
    assert sign_in(EMAIL.upper(), NEW["new_password"]).status_code == 302


def test_a_sign_up_link_lasts_a_day(account, client, clock):
    sign_up("0042", signup_code(account))
    clock("2026-04-12")
    assert client.get(emailed_link()).status_code == 410


def test_a_sign_up_link_dies_with_its_code(account, client):
    sign_up("0042", signup_code(account))
    retire_signup_code(account, reason="The bill was stolen", by=None)
    assert client.get(emailed_link()).status_code == 410


def test_no_reply_says_which_accounts_or_logins_exist(account, customer):
    assert words(sign_up("0042", "WRONG")) == words(sign_up("9999", "WRONG"))
    known, unknown = (words(sign_up("0042", signup_code(account), email)) for email in (EMAIL, "other@example.com"))
    assert known.replace(EMAIL, "other@example.com") == unknown
    assert words(sign_in(password="wrong")) == words(sign_in("nobody@example.com", "wrong"))
    forgot = [words(Client().post(url("forgot_password"), {"email": email})) for email in (EMAIL, "no@example.com")]
    assert forgot[0] == forgot[1]
    assert not Email.objects.filter(to="no@example.com").exists()


@pytest.mark.parametrize("number", ["0042", "9999"])
def test_five_wrong_codes_stop_a_number_for_a_while(account, clock, number):
    assert [sign_up(number, "WRONG").status_code for _ in range(6)] == [200] * 5 + [429]
    assert sign_up(number, signup_code(account)).status_code == 429
    clock("2026-04-10", "16:20")
    assert "Check your email" in words(sign_up("0042", signup_code(account)))


def test_one_address_cannot_try_number_after_number(account):
    assert [sign_up(str(number), "WRONG").status_code for number in range(31)][-2:] == [200, 429]


def test_one_mailbox_cannot_be_flooded(customer):
    replies = [Client().post(url("forgot_password"), {"email": EMAIL}).status_code for _ in range(5)]
    assert (replies[-1], Email.objects.count()) == (429, 4)


def test_wrong_passwords_lock_a_login_until_it_is_reset_which_ends_other_sessions(customer, client):
    for _ in range(5):
        sign_in(password="wrong")
    assert "too many tries" in words(sign_in())
    client.post(url("forgot_password"), {"email": EMAIL})
    link = emailed_link()
    client.post(link, NEW)
    assert Client().get(link).status_code == 410
    assert sign_in(password=NEW["new_password"]).status_code == 302
    assert customer.get(url("profile")).status_code == 302


def test_staff_and_customers_cannot_use_each_others_doors(office, account, customer):
    office.user("Supervisor", "boss@example.com")
    User.objects.filter(username="boss@example.com").update(email="boss@example.com")
    assert sign_in("boss@example.com").status_code == 200
    Client().post(url("forgot_password"), {"email": "boss@example.com"})
    assert not Email.objects.exists()
    assert staff_client(office).get(url("account", account.pk)).url.startswith(url("sign_in"))
    assert customer.get("/admin/requests/").url.startswith("/admin/login/")


@pytest.mark.parametrize("wanted", ["//example.com/", "https://example.com/", "/\\example.com", "portal:rates"])
def test_signing_in_never_leads_off_the_site(customer, wanted):
    assert sign_in(next=wanted).url == "/"
    assert sign_in(next="/profile/").url == "/profile/"


def test_a_login_holds_several_accounts_and_the_address_on_file_hears_of_it(office, customer):
    other = office.open(account="0043", meter="M2", service_address="2 Other St", email="owner@example.com")
    assert "don't match" in words(customer.post(url("add_account"), {"number": "0043", "code": "WRONG"}))
    customer.post(url("add_account"), {"number": "0043", "code": signup_code(other)})
    assert last_email().to == "owner@example.com"
    assert all(street in words(customer.get("/")) for street in ("1 Sample St", "2 Other St"))
    customer.post(url("remove_account", other.pk))
    assert customer.get(url("account", other.pk)).status_code == 404


def test_a_login_that_staff_block_stays_out_even_with_the_code(office, account, customer):
    staff_post(
        staff_client(office), f"/admin/logins/{AccountLink.objects.get().pk}/block/", blocked="on", reason="Left"
    )
    old_code = signup_code(account)
    account.refresh_from_db()
    assert signup_code(account) != old_code
    assert "closed this login" in words(
        customer.post(url("add_account"), {"number": "0042", "code": signup_code(account)})
    )
    assert customer.get(url("account", account.pk)).status_code == 404


def test_a_new_email_address_needs_the_password_and_its_own_confirmation(account, customer):
    customer.post(url("contact", account.pk), {"email": EMAIL, "paperless": "on"})
    asked = {"email": "new@example.com", "password": PASSWORD}
    assert "not your current" in words(customer.post(url("change_email"), asked | {"password": "wrong"}))
    customer.post(url("change_email"), asked)
    link = emailed_link()
    assert sign_in("new@example.com").status_code == 200
    assert signed_in(account, "other@example.com").post(link).status_code == 410
    customer.post(link)
    assert (sign_in("new@example.com").status_code, Account.objects.get().customer.email) == (302, "new@example.com")


def test_changing_a_password_needs_the_old_one(customer):
    assert "not your current" in words(customer.post(url("change_password"), NEW | {"password": "wrong"}))
    customer.post(url("change_password"), NEW | {"password": PASSWORD})
    assert (sign_in().status_code, customer.get(url("profile")).status_code) == (200, 200)


def test_contact_details_are_saved_with_who_changed_them(account, customer):
    page = url("contact", account.pk)
    assert "need an email" in words(customer.post(page, {"paperless": "on"}))
    assert "valid choice" in words(customer.post(page, {"email": "unconfirmed@example.com"}))
    customer.post(
        page, {"email": EMAIL, "paperless": "on", "phone": "912-555-0101", "mailing_address": "PO Box 9\r\n\r\nX"}
    )
    saved = account.customer.history.latest()
    assert (saved.paperless, saved.mailing_address, saved.history_user.email) == (True, "PO Box 9\nX", EMAIL)


def test_one_accounts_code_cannot_redirect_the_bills_of_its_customers_other_accounts(office, account, customer):
    Account.objects.filter(pk=office.open(account="0043", meter="M2").pk).update(customer=account.customer)
    assert "shared with other accounts" in words(customer.post(url("contact", account.pk), {"email": EMAIL}))
    assert office.account().customer.email == ""
