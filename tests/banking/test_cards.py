from datetime import datetime
from itertools import permutations
from zoneinfo import ZoneInfo

import pytest
from django.db import transaction

from banking.cards.checkout import start_checkout
from banking.cards.webhook import BadEvent, receive_event
from banking.models import CardPayment
from billing.models import Payment
from core.errors import Refusal
from office.models import User
from tests.banking.stripe_stand_in import completed, event, signature
from tests.office import day

ZONE = ZoneInfo("America/New_York")
# Already the 16th in UTC.
AT = int(datetime(2026, 4, 15, 23, 0, tzinfo=ZONE).timestamp())
PAID = completed(AT)


def checkout(account):
    user = User.objects.create(username="a@example.com", email="a@example.com")
    return start_checkout(
        account, amount=14845, success_url="http://localhost/", cancel_url="http://localhost/", by=user
    )


@pytest.fixture
def session(account, stripe_server):
    return checkout(account)


def hear(*payloads, **signing):
    for payload in payloads:
        receive_event(payload, signature(payload, **signing), now=datetime(2026, 4, 20, tzinfo=ZONE))


def refund(seconds, cents, status="succeeded", name="re_1"):
    kind = "refund.failed" if status == "failed" else "refund.created"
    return event(kind, AT + seconds, id=name, object="refund", amount=cents, status=status)


def refunded(seconds, cents):
    return event("charge.refunded", AT + seconds, id="ch_1", object="charge", amount=14845, amount_refunded=cents)


def dispute(seconds, status):
    return event("charge.dispute.updated", AT + seconds, id="dp_1", object="dispute", amount=14845, status=status)


def test_checkout_asks_for_the_amount_and_posts_nothing(office, session, stripe_server):
    assert session == f"{stripe_server.url}/pay/cs_1"
    assert stripe_server.sessions[0]["line_items[0][price_data][unit_amount]"] == "14845"
    assert office.balance() == "148.45"


def test_a_failure_at_stripe_is_a_plain_refusal(account, stripe_server, settings):
    settings.STRIPE_SECRET_KEY = "sk_test_wrong"
    with pytest.raises(Refusal, match="nothing was charged"):
        checkout(account)
    assert not CardPayment.objects.exists()


def test_a_payment_counts_from_the_utilitys_day_of_it_however_late_the_event_is(office, account, session):
    office.daily("2026-04-16")
    hear(PAID, PAID, completed(AT + 5))
    assert (office.balance(), Payment.objects.of(account).get().received_date) == ("0.00", day("2026-04-15"))


def test_only_a_well_signed_event_for_our_own_paid_session_posts(office, session):
    for payload, signing in [
        (PAID, {"secret": "whsec_other"}),
        (PAID, {"age": 600}),
        (b"[]", {}),
        (b"\xff", {}),
        (completed(AT, cents=1), {}),
        (completed(AT, currency="eur"), {}),
    ]:
        with pytest.raises(BadEvent):
            hear(payload, **signing)
    hear(completed(AT, id="cs_other"), completed(AT, payment_status="unpaid"), event("customer.created", AT))
    assert office.balance() == "148.45"


@pytest.mark.parametrize(
    ("events", "balance"),
    [
        ([refund(9, 14845), refunded(9, 14845)], "148.45"),
        ([refunded(9, 1000), refunded(9, 3000), refund(9, 1000)], "30.00"),
        ([refund(9, 1000), refund(20, 13845, name="re_2")], "148.45"),
        ([refund(9, 14845), refunded(9, 14845), refund(60, 14845, "failed")], "0.00"),
        ([dispute(9, "needs_response"), dispute(60, "lost")], "148.45"),
        ([dispute(9, "needs_response"), dispute(9, "won"), refund(1, 1000)], "10.00"),
        ([dispute(9, "warning_needs_response")], "0.00"),
    ],
)
def test_the_balance_is_the_same_in_whatever_order_and_however_often_events_come(office, session, events, balance):
    for order in permutations([PAID, *events]):
        with transaction.atomic():
            hear(*order, *order)
            assert (office.balance(), office.differences()) == (balance, [])
            transaction.set_rollback(True)


def test_a_chargeback_leaves_the_bill_unpaid_and_winning_it_takes_the_late_fee_back(office, session):
    hear(PAID, dispute(9, "needs_response"))
    office.daily("2026-04-20")
    assert office.balance() == "163.30"
    hear(dispute(60, "won"))
    assert office.balance() == "0.00"
