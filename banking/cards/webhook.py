"""Stripe's signed events. The ledger follows from all that was heard, not from the order it was heard in."""

import json
import logging
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any

import stripe
from pydantic import BaseModel, Field, ValidationError

from accounts.locks import lock_accounts, locked
from billing.collections.review import review_account
from billing.ledger.posting import Draft, post, reverse
from billing.models import Book, Entry, Payment
from billing.payments.receiving import Tender, post_payment, return_payment, void_payment
from core.errors import Refusal
from core.money import Cents

from ..models import CardEvent, CardPayment
from .checkout import stripe_setting

logger = logging.getLogger(__name__)

PAID = ("checkout.session.completed", "checkout.session.async_payment_succeeded")
TAKEN_BACK = ("charge.refund", "charge.dispute.", "refund.")

_REFUND_FAILED = ("failed", "canceled")
_DISPUTE_COST_NOTHING = ("won", "prevented", "warning_closed", "warning_needs_response", "warning_under_review")
_LAST_WORDS = (*_REFUND_FAILED, "won", "lost", "prevented", "warning_closed")


class BadEvent(Refusal):
    pass


class _Subject(BaseModel):
    """What is needed of a session, charge, refund or dispute."""

    id: str
    object: str
    payment_intent: str | None = None
    status: str | None = None
    payment_status: str | None = None
    currency: str | None = None
    amount: int = 0
    amount_total: int | None = None
    amount_refunded: int = 0


class _Event(BaseModel):
    id: str
    type: str
    created: int = Field(gt=0, lt=2**33)
    data: dict[str, Any]


def receive_event(payload: bytes, signature: str, *, now: datetime) -> None:
    """`now` is on the utility's clock. Each step commits before the next reads, so two at once miss nothing."""
    try:
        text = payload.decode()
        stripe.WebhookSignature.verify_header(
            text, signature, stripe_setting("WEBHOOK_SECRET"), stripe.Webhook.DEFAULT_TOLERANCE
        )
        event = _Event.model_validate(json.loads(text))
        if not event.type.startswith(PAID + TAKEN_BACK):
            return
        subject = _Subject.model_validate(event.data.get("object"))
    except stripe.SignatureVerificationError:
        raise BadEvent("The signature is wrong or too old.") from None
    except (ValueError, ValidationError):
        raise BadEvent("This is not a Stripe event.") from None
    if not subject.payment_intent:
        return
    happened_at = datetime.fromtimestamp(event.created, UTC)
    if event.type in PAID:
        _note_paid(subject, min(happened_at, now).astimezone(now.tzinfo).date())
    else:
        facts = {
            "intent_id": subject.payment_intent,
            "subject": subject.object,
            "subject_id": subject.id,
            "status": subject.status or "",
            "amount": subject.amount_refunded if subject.object == "charge" else subject.amount,
            "happened_at": happened_at,
        }
        CardEvent.objects.get_or_create(event_id=event.id, defaults=facts)
    for card in CardPayment.objects.filter(intent_id=subject.payment_intent):
        _settle(card, on=now.date())


def _note_paid(session: _Subject, day: date) -> None:
    """A session that is not ours belongs to something else that the utility sells through Stripe."""
    card = CardPayment.objects.filter(session_id=session.id, paid_date=None).first()
    if card is None or session.payment_status != "paid":
        return
    if (session.currency, session.amount_total) != ("usd", card.amount):
        logger.error("Stripe session %s was paid in another amount or currency than was asked", session.id)
        raise BadEvent("The amount or currency is not what this session asked for.")
    CardPayment.objects.filter(pk=card.pk, paid_date=None).update(intent_id=session.payment_intent, paid_date=day)


def _latest(events: Iterable[CardEvent], subject: str) -> list[CardEvent]:
    """The last word on each one. Stripe's times are whole seconds, so an ending wins a tie."""
    about = (event for event in events if event.subject == subject)
    ordered = sorted(about, key=lambda event: (event.happened_at, event.status in _LAST_WORDS, event.amount))
    return list({event.subject_id: event for event in ordered}.values())


def _refunded(events: list[CardEvent]) -> Cents:
    """Stripe tells of a refund twice: by itself, and in its charge's running total."""
    refunds = _latest(events, "refund")
    failed = [refund for refund in refunds if refund.status in _REFUND_FAILED]
    by_charge = sum(
        charge.amount - sum(refund.amount for refund in failed if refund.happened_at >= charge.happened_at)
        for charge in _latest(events, "charge")
    )
    return max(by_charge, sum(refund.amount for refund in refunds if refund not in failed))


def _settle(card: CardPayment, *, on: date) -> None:
    with locked(card.account):
        card.refresh_from_db()
        events = list(CardEvent.objects.filter(intent_id=card.intent_id))
        disputed = sum(d.amount for d in _latest(events, "dispute") if d.status not in _DISPUTE_COST_NOTHING)
        taken_back = min(card.amount, _refunded(events) + disputed)
        if card.payment is None or (card.taken_back == card.amount and taken_back < card.amount):
            card.payment, card.taken_back = _post(card), 0
        # A payment that staff have taken back by hand is theirs to put right.
        if taken_back != card.taken_back and not (payment := card.payment.where_it_went).reversal:
            _take_back(payment, taken_back, disputed=bool(disputed), on=on)
        card.taken_back = taken_back
        card.save()


def _post(card: CardPayment) -> Payment:
    """Again after a dispute is won or a refund fails, as received on the day it first was."""
    assert card.paid_date
    tender = Tender(amount=card.amount, method=Payment.Method.CARD, reference=card.intent_id[:80])
    account = card.payment.where_it_went.account if card.payment else card.account
    return post_payment(account, tender, on=card.paid_date, key=f"card:{card.pk}:{card.payment_id or 0}", by=None)


def _take_back(payment: Payment, cents: Cents, *, disputed: bool, on: date) -> None:
    """All of it reverses the payment. A part stands beside it as one refund, replaced whenever the part changes."""
    why, prefix = "charged back" if disputed else "refunded to the card", f"card-refund:{payment.pk}:"
    lock_accounts([payment.account_id])
    parts = payment.account.entries.filter(source_key__startswith=prefix)
    for part in parts.filter(reversal=None):
        reverse(part, kind=Entry.Kind.REFUND, on=on, description=f"Superseded: {part.description}", by=None)
    on = max(on, payment.received_date)
    if cents == payment.amount:
        (return_payment if disputed else void_payment)(payment, on=on, reason=why, by=None)
        return
    if cents:
        draft = Draft(
            account_id=payment.account_id,
            on=on,
            kind=Entry.Kind.REFUND,
            description=f"Part {why}: {payment}",
            key=f"{prefix}{parts.count()}",
            transfers=[(Book.RECEIVABLE, Book.CASH, cents)],
        )
        post(draft, by=None)
    review_account(payment.account, on=on, by=None)
