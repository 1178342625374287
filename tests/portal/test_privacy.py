import io

import pytest
from django.db import transaction
from django.test import Client
from pypdf import PdfReader

from accounts.models import Account, Customer
from banking.models import BankAccount, CardPayment, Debit
from billing.documents.outbox import send_waiting
from billing.models import Payment
from billing.service.moves import transfer
from office.models import User, Utility
from portal import urls
from portal.views.pages import url
from tests.banking.bank import NUMBER, debit_file, entries
from tests.office import day
from tests.portal.customers import bank_form, signed_in, staff_client, words

OF_AN_ACCOUNT = {route.name: list(route.pattern.converters) for route in urls._of_an_account}
POST_ONLY = {"cancel_debit", "stop_autopay", "withdraw_request"}


@pytest.fixture
def records(office, account, customer, clock):
    """One of everything that has an address of its own."""
    office.daily("2026-04-16")
    clock("2026-04-17")
    office.pay("2026-04-17", "10.00")
    customer.post(url("start_autopay", account.pk), bank_form())
    customer.post(url("pay_by_bank", account.pk, amount="5"), bank_form())
    customer.post(url("new_request", account.pk, "payment_plan"), {"installments": 3, "wanted_date": "2026-04-20"})
    CardPayment.objects.create(account=account, amount=100, started_by=User.objects.get())
    return {
        "bill_id": account.bills.get().pk,
        "notice_id": account.notices.get().pk,
        "payment_id": Payment.objects.of(account).get().pk,
        "debit_id": Debit.objects.get().pk,
        "request_id": account.requests.get().pk,
        "kind": "dispute",
    }


def address(name, account, records):
    return url(name, account.pk, *(records[part] for part in OF_AN_ACCOUNT[name]), amount="5")


@pytest.fixture(params=["another customer", "the next occupant"])
def stranger(request, office, account, records):
    if request.param == "another customer":
        own = office.open(account="0043", meter="M2", name="Other", service_address="2 Other St")
    else:
        own = transfer(account, customer=Customer(name="Other"), on=day("2026-04-17"), readings={"M1": 19000}, by=None)
    return signed_in(own, "other@example.com"), own


def test_every_account_address_opens_for_its_owner_and_for_nobody_else(account, customer, records, stranger):
    client, own = stranger
    missing = words(client.get(url("account", 999_999)))
    for name in OF_AN_ACCOUNT:
        theirs = address(name, account, records)
        with transaction.atomic():
            opened = customer.post(theirs) if name in POST_ONLY else customer.get(theirs)
            assert opened.status_code == (302 if name in POST_ONLY else 200), name
            transaction.set_rollback(True)
        for method in ("get", "post"):
            refused = getattr(client, method)(theirs)
            assert (refused.status_code, words(refused)) == (404, missing), name
            assert getattr(Client(), method)(theirs).url.startswith(url("sign_in")), name
        if any(part.endswith("_id") for part in OF_AN_ACCOUNT[name]):
            assert client.post(address(name, own, records)).status_code == 404, name


def test_every_other_address_with_an_id_is_closed_too(account, records, stranger):
    client, own = stranger
    with_ids = {getattr(route, "name", "account") for route in urls.urlpatterns if "<int:" in str(route.pattern)}
    assert with_ids == {"account", "new_password", "forget_bank_account"}
    bank = BankAccount.objects.get()
    assert client.post(url("forget_bank_account", bank.pk)).status_code == 404
    assert client.get(url("new_password", bank.saved_for_id, "a-b")).status_code == 410
    client.post(url("start_autopay", own.pk), bank_form(source=bank.pk))
    client.post(url("new_request", own.pk, "dispute"), {"bill": records["bill_id"], "message": "x"})
    assert not own.authorizations.exists() and not own.requests.exists()


def test_a_strangers_own_pages_show_nothing_of_the_account(office, stranger):
    client, own = stranger
    for name in ("account", "bills", "history", "usage", "usage_csv", "requests", "contact", "start_autopay"):
        seen = words(client.get(url(name, own.pk)))
        assert not [secret for secret in ("Sample Customer", "148.45", "12,500", "12500", "4321") if secret in seen]


def test_access_lapses_when_the_account_is_given_to_another_customer(account, customer):
    Account.objects.update(customer=Customer.objects.create(name="Other"))
    assert customer.get(url("account", account.pk)).status_code == 404


def test_forms_need_their_token_and_pages_are_never_cached(account, customer):
    customer.handler.enforce_csrf_checks = True
    assert customer.post(url("start_autopay", account.pk), bank_form()).status_code == 403
    assert "no-store" in customer.get(url("bill_pdf", account.pk, account.bills.get().pk))["Cache-Control"]
    assert customer.get(url("account", 10**30)).status_code == 404


@pytest.mark.parametrize("name", ["<script>x</script>", "=1+1"])
def test_a_name_stays_text_in_pages_pdfs_emails_and_bank_files(office, account, customer, mailoutbox, name):
    Customer.objects.update(name=name)
    Utility.objects.update(name=name)
    Account.objects.update(number=name)
    customer.post(url("pay_by_bank", account.pk, amount="5"), bank_form(holder_name=name))
    customer.post(url("new_request", account.pk, "dispute"), {"bill": account.bills.get().pk, "message": name})
    clerk = staff_client(office)
    pages = [customer.get(url(page, account.pk)) for page in ("account", "requests", "start_autopay", "pay")]
    pages += map(clerk.get, [f"/admin/requests/{account.requests.get().pk}/", "/admin/bank/"])
    for page in pages:
        assert name in words(page) and b"<script>x" not in page.content
    pdf = customer.get(url("bill_pdf", account.pk, account.bills.get().pk)).content
    assert name in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert not customer.get(url("usage_csv", account.pk)).content.splitlines()[1].startswith(b"=")
    send_waiting()
    assert [(name in mail.body, mail.message().get_content_type()) for mail in mailoutbox] == [(True, "text/plain")] * 2
    assert not any(NUMBER in mail.body for mail in mailoutbox)
    (entry,) = entries(debit_file("2026-04-10"))
    assert (len(entry), entry[54:76].rstrip()) == (94, name.upper())
