import time

from django.test import Client

from banking.models import Authorization, BankAccount, Debit, Originator
from billing.models import Email
from portal.views.pages import url
from tests.banking.bank import NUMBER, amounts, debit_file
from tests.banking.stripe_stand_in import completed, signature
from tests.portal.customers import bank_form, last_email, words


def test_a_bank_payment_records_the_words_that_were_shown_and_is_made_once(account, customer):
    page = customer.post(url("pay", account.pk), {"amount": "$148.45", "method": "bank"}).url
    shown, form = words(customer.get(page)), bank_form()
    customer.post(page, form)
    home = words(customer.post(page, form, follow=True))
    given = Authorization.objects.get()
    assert "once, for $148.45" in given.wording and given.wording in shown and given.wording in last_email().body
    assert (given.channel, given.ip_address, Email.objects.count()) == ("WEB", "127.0.0.1", 1)
    assert "nothing to pay" in home and "Checking ending in 4321" in home and NUMBER not in home
    assert "more than the $0.00 left" in words(customer.post(page, bank_form()))


def test_mistakes_in_the_bank_form_are_named_and_nothing_is_saved(account, customer):
    for change, complaint in [
        ({"routing_number": "123456789"}, "No bank has that routing number"),
        ({"repeated_number": "12345678"}, "numbers differ"),
        ({"number": "12x"}, "4 to 17 digits"),
        ({"agreed": ""}, "Tick the box"),
        ({"form_key": "x"}, "out of date"),
    ]:
        assert complaint in words(customer.post(url("start_autopay", account.pk), bank_form(**change)))
    assert not BankAccount.objects.exists()


def test_paying_more_than_is_owed_takes_a_second_yes(account, customer):
    def pay(amount, **more):
        return customer.post(url("pay", account.pk), {"amount": amount, "method": "bank", **more})

    assert all("above zero" in words(pay(amount)) for amount in ("0", "-5", "1,5", "1.005", "abc"))
    assert "I mean to pay more" in words(pay("200"))
    assert "The most that you can pay" in words(pay("14845", ahead="on"))
    customer.post(pay("200", ahead="on").url, bank_form())
    assert amounts(debit_file("2026-04-10")) == [20000]


def test_autopay_from_a_saved_account_can_be_stopped_and_a_payment_canceled(account, customer):
    customer.post(url("pay_by_bank", account.pk, amount="5"), bank_form())
    saved = BankAccount.objects.get().pk
    customer.post(url("start_autopay", account.pk), bank_form(source=saved, routing_number="", number="half typed"))
    assert "Autopay is on" in words(customer.get(url("autopay", account.pk)))
    assert "Autopay uses this" in words(customer.post(url("forget_bank_account", saved), follow=True))
    customer.post(url("stop_autopay", account.pk))
    customer.post(url("cancel_debit", account.pk, Debit.objects.get().pk))
    assert "4321" not in words(customer.post(url("forget_bank_account", saved), follow=True))
    assert "Amount due $148.45" in words(customer.get(url("account", account.pk)))


def test_a_way_to_pay_that_is_not_set_up_is_not_shown_or_accepted(account, customer):
    assert "Card" not in words(customer.get(url("pay", account.pk)))
    assert "valid choice" in words(customer.post(url("pay", account.pk), {"amount": "5", "method": "card"}))
    assert Client().post(url("stripe_webhook"), b"{}", "application/json").status_code == 404
    Originator.objects.all().delete()
    assert "Pay with" not in words(customer.get(url("pay", account.pk)))
    assert customer.post(url("start_autopay", account.pk), bank_form()).status_code == 404


def test_a_card_payment_is_posted_by_the_webhook_and_not_by_coming_back(office, account, customer, stripe_server):
    sent = customer.post(url("pay", account.pk), {"amount": "148.45", "method": "card"})
    assert sent["Refresh"] == f"0; url={stripe_server.url}/pay/cs_1"
    back, event = stripe_server.sessions[0]["success_url"], completed(int(time.time()))

    def deliver(**headers):
        stripe = Client(enforce_csrf_checks=True)
        return stripe.post(url("stripe_webhook"), event, "application/json", headers=headers).status_code

    assert (deliver(), "waiting for the card" in words(customer.get(back)), office.balance()) == (400, True, "148.45")
    assert [deliver(stripe_signature=signature(event)) for _ in range(2)] == [200, 200]
    assert ("received your payment" in words(customer.get(back)), office.balance()) == (True, "0.00")
