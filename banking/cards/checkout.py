"""Sending a customer to Stripe Checkout, so that no card number reaches the utility."""

import logging
from datetime import timedelta

import stripe
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Account
from core.errors import Refusal
from core.money import Cents, dollars
from office.models import User, Utility

from ..ach.authorizing import check_amount
from ..models import CardPayment

logger = logging.getLogger(__name__)

# Stripe's own limits for dollars.
LEAST_CENTS, MOST_CENTS = 50, 999_999_99
# So that a forgotten tab can't pay a bill that has since been paid.
OPEN_FOR = timedelta(hours=1)
TIMEOUT_SECONDS = 20


def stripe_setting(name: str) -> str:
    return str(getattr(settings, f"STRIPE_{name}"))


def cards_are_offered() -> bool:
    """Without the webhook's secret, money would be taken and never posted."""
    return bool(stripe_setting("SECRET_KEY") and stripe_setting("WEBHOOK_SECRET"))


def start_checkout(
    account: Account, *, amount: Cents, success_url: str, cancel_url: str, by: User, pay_ahead: bool = False
) -> str:
    """Returns the address of Stripe's page. Nothing is posted until its webhook says that the card was charged."""
    check_amount(account, amount, pay_ahead=pay_ahead)
    if not LEAST_CENTS <= amount <= MOST_CENTS:
        limits = {"least": dollars(LEAST_CENTS), "most": dollars(MOST_CENTS)}
        raise Refusal(_("A card payment must be from %(least)s to %(most)s.") % limits)
    card = CardPayment.objects.create(account=account, amount=amount, started_by=by)
    name = _("%(utility)s, account %(number)s") % {"utility": Utility.current(), "number": account.number}
    client = stripe.StripeClient(
        stripe_setting("SECRET_KEY"),
        base_addresses={"api": stripe_setting("API_BASE")},
        max_network_retries=1,
        http_client=stripe.RequestsClient(timeout=TIMEOUT_SECONDS),
    )
    try:
        session = client.v1.checkout.sessions.create(
            {
                "mode": "payment",
                "allowed_payment_method_types": ["card"],
                "adaptive_pricing": {"enabled": False},
                "client_reference_id": str(card.reference),
                "customer_email": by.email,
                "line_items": [
                    {
                        "quantity": 1,
                        "price_data": {"currency": "usd", "unit_amount": amount, "product_data": {"name": name}},
                    }
                ],
                "payment_intent_data": {"description": name},
                "expires_at": int((timezone.now() + OPEN_FOR).timestamp()),
                "success_url": success_url,
                "cancel_url": cancel_url,
            },
            {"idempotency_key": str(card.reference)},
        )
    except stripe.StripeError as error:
        logger.error("Stripe would not start a card payment: %s", error)
        card.delete()
        raise Refusal(_("Card payments aren't working just now, and nothing was charged. Try again later.")) from None
    CardPayment.objects.filter(pk=card.pk).update(session_id=session.id)
    return str(session.url)
