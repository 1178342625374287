"""Paying by bank account or card, and autopay."""

import logging
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from accounts.models import Account
from banking.ach import authorizing
from banking.ach.authorizing import Consent, MoreThanOwed, bank_payments_are_offered
from banking.cards.checkout import cards_are_offered, start_checkout
from banking.cards.webhook import BadEvent, receive_event
from banking.encryption import KeyProblem
from banking.models import Authorization, Debit
from core.errors import BadValue, Refusal
from core.money import dollars, plain
from office import clock

from .. import authorizations, limits, mail
from ..forms.base import parse_payment
from ..forms.paying import AmountForm, BankForm
from ..overview import overview_of
from ..wording import spell_day
from .pages import Visit, addresses, form_page, ip_address, of_account, posted, reporting, say, show, signed_in, url

logger = logging.getLogger(__name__)


@of_account
def pay(request: Visit, account: Account) -> HttpResponse:
    offered = [("bank", _("Bank account"), bank_payments_are_offered()), ("card", _("Card"), cards_are_offered())]
    methods = [(name, label) for name, label, is_offered in offered if is_offered]
    overview = overview_of(account, on=clock.today())
    if not methods:
        return show(request, "pay", _("Make a payment"), overview=overview)
    suggested = request.GET.get("amount") or (plain(overview.to_pay_now) if overview.to_pay_now else "")
    form = AmountForm(posted(request), methods=methods, initial={"amount": suggested, "ahead": "ahead" in request.GET})

    def act(values: dict[str, Any]) -> HttpResponse:
        amount, ahead = values["amount"], values["ahead"]
        try:
            authorizing.check_amount(account, amount, pay_ahead=ahead)
        except MoreThanOwed:
            form.ask_about_paying_ahead()
            raise
        if values["method"] == "bank":
            more = {"ahead": "yes"} if amount > overview.to_pay else {}
            return redirect(url("pay_by_bank", account.pk, amount=plain(amount), **more))
        limits.PAYMENTS_BY_A_LOGIN.spend(request.user.pk)
        address = addresses(request)
        checkout = start_checkout(
            account,
            amount=amount,
            pay_ahead=ahead,
            success_url=address("paid_by_card", account.pk),
            cancel_url=address("pay", account.pk),
            by=request.user,
        )
        # Not a redirect: browsers refuse to follow a form's redirect to a site outside `form-action`.
        text = _("You pay on Stripe's secure page. We never see your card number.")
        response = say(request, _("Pay by card"), text, onward=(checkout, _("Continue")))
        response["Refresh"] = f"0; url={checkout}"
        return response

    return form_page(request, form, act, _("Make a payment"), submit=_("Continue"), template="pay", overview=overview)


@of_account
def paid_by_card(request: Visit, account: Account) -> HttpResponse:
    """Coming back here proves nothing, so it only reports what the webhook has done."""
    card = account.card_payments.filter(started_by=request.user).order_by("pk").last()
    if card is None:
        raise Http404
    if card.payment_id:
        text = _("We have received your payment of %(amount)s.") % {"amount": dollars(card.amount)}
        return say(request, _("Thank you"), text, onward=(url("account", account.pk), _("Your account")))
    text = _("We are waiting for the card company to confirm your payment. Please don't pay again.")
    return say(request, _("Almost done"), text, onward=(request.path, _("Check again")))


@csrf_exempt
@require_POST
def stripe_webhook(request: HttpRequest) -> HttpResponse:
    if not cards_are_offered():
        raise Http404
    try:
        receive_event(request.body, request.headers.get("Stripe-Signature", ""), now=clock.now())
    except BadEvent as bad:
        return HttpResponse(str(bad), content_type="text/plain", status=400)
    return HttpResponse(status=200)


def _authorization_page(
    request: Visit, wording: str, authorize: Callable[[BankForm, Consent], Authorization], **page: Any
) -> HttpResponse:
    if not bank_payments_are_offered():
        raise Http404
    form = BankForm(posted(request), user=request.user)

    def act(values: dict[str, Any]) -> HttpResponse:
        limits.PAYMENTS_BY_A_LOGIN.spend(request.user.pk)
        consent = Consent(
            channel=Authorization.Channel.ONLINE,
            wording=wording,
            signed_date=clock.today(),
            ip_address=ip_address(request),
            form_key=values["form_key"].hex,
        )
        try:
            authorization = authorize(form, consent)
        except KeyProblem as problem:
            logger.error("%s", problem)
            raise Refusal(_("Bank payments aren't working just now, and nothing was taken. Try again later.")) from None
        authorizations.send_copy(authorization, to=request.user.email)
        messages.success(request, _("Thank you. We have emailed you a copy of your authorization."))
        return redirect(url("account", request.account.pk))

    return form_page(request, form, act, template="bank", wording=wording, **page)


@of_account
def pay_by_bank(request: Visit, account: Account) -> HttpResponse:
    try:
        amount = parse_payment(request.GET.get("amount", ""))
    except BadValue:
        return redirect(url("pay", account.pk))
    today, ahead = clock.today(), "ahead" in request.GET

    def authorize(form: BankForm, consent: Consent) -> Authorization:
        return authorizing.pay_from_bank(
            account, form.chosen(), amount=amount, pay_ahead=ahead, consent=consent, on=today, by=request.user
        ).authorization

    return _authorization_page(
        request,
        authorizations.one_payment(account, amount, ahead=ahead, on=today),
        authorize,
        title=_("Pay from a bank account"),
        submit=_("Pay %(amount)s") % {"amount": dollars(amount)},
    )


@of_account
def autopay(request: Visit, account: Account) -> HttpResponse:
    current = authorizing.autopay_of(account)
    if current is None:
        return redirect(url("start_autopay", account.pk))
    return show(request, "autopay", _("Autopay is on"), autopay=current)


@of_account
def start_autopay(request: Visit, account: Account) -> HttpResponse:
    today = clock.today()
    overview = overview_of(account, on=today)
    first = account.bills.standing().filter(due_date__gte=today).order_by("due_date").first()
    notes = [
        _("The first payment will be for the bill that is due on %(date)s.") % {"date": spell_day(first.due_date)}
        if first and overview.to_pay
        else _("The first payment will be for your next bill.")
    ]
    if overview.plan:
        notes.append(_("Autopay doesn't follow your payment plan's dates. Keep making those payments yourself."))
    elif overview.past_due:
        text = _("Autopay won't prevent a fee or shut-off for the %(amount)s that is already past due. Pay that now.")
        notes.append(text % {"amount": dollars(overview.past_due)})
    return _authorization_page(
        request,
        authorizations.autopay(account, on=today),
        lambda form, consent: authorizing.start_autopay(
            account, form.chosen(), consent=consent, on=today, by=request.user
        ),
        title=_("Set up autopay"),
        submit=_("Turn on autopay"),
        intro=" ".join(notes),
    )


@of_account
@require_POST
def stop_autopay(request: Visit, account: Account) -> HttpResponse:
    text = _("Autopay is off for account %(number)s. Remember to pay each bill yourself.") % {"number": account.number}
    with reporting(request, text):
        if current := authorizing.autopay_of(account):
            authorizing.end_authorization(current, on=clock.today(), reason="Stopped online", by=request.user)
            owner = current.bank_account.saved_for
            for address in {request.user.email, owner.email if owner else account.customer.email} - {""}:
                mail.send(address, _("Autopay is off"), text)
    return redirect(url("account", account.pk))


@of_account
@require_POST
def cancel_debit(request: Visit, account: Account, debit_id: int) -> HttpResponse:
    debit = get_object_or_404(Debit, authorization__account=account, pk=debit_id)
    with reporting(request, _("That payment is canceled.")):
        authorizing.cancel_debit(debit)
    return redirect(url("account", account.pk))


@signed_in
@require_POST
def forget_bank_account(request: Visit, bank_account_id: int) -> HttpResponse:
    bank_account = get_object_or_404(authorizing.saved_bank_accounts(request.user), pk=bank_account_id)
    with reporting(request, _("That bank account is removed.")):
        authorizing.forget_bank_account(bank_account, by=request.user)
    return redirect(url("profile"))
