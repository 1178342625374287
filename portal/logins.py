"""Customers' logins, and the accounts that each may see."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from accounts.models import Account, Customer
from accounts.signup_code import signup_code
from core.errors import Refusal
from office import audit
from office.models import User

from . import limits, mail
from .models import AccountLink

# Staff names can't hold a colon. So no customer page can sign in, lock out or reset a member of staff.
PREFIX = "customer:"
LONGEST_EMAIL = 150 - len(PREFIX)
LINK_LASTS = timedelta(days=1)

# Gives the whole address of a page, from its name and arguments.
Address = Callable[..., str]


class DeadLink(Refusal):
    def __init__(self) -> None:
        super().__init__(_("This link has expired or was already used. Ask for a new one."))


def username_for(email: str) -> str:
    return PREFIX + email.strip().lower()


def is_customer(user: Any) -> bool:
    return bool(user.is_authenticated and user.username.startswith(PREFIX) and not user.is_staff)


def login_of(email: str) -> User | None:
    return User.objects.filter(username=username_for(email)).first()


def accounts_of(user: User) -> QuerySet[Account]:
    return Account.objects.filter(links__user=user, links__blocked=False, links__customer=F("customer"))


def account_with_code(number: str, code: str, *, ip_address: str | None) -> Account:
    """An unknown number and a wrong code get the same answer, and use up the same tries."""
    tries = [limits.WRONG_CODES_FROM_AN_ADDRESS.spend(ip_address), limits.WRONG_CODES_FOR_A_NUMBER.spend(number)]
    account = Account.objects.filter(number=number).first()
    right = signup_code(account or Account(pk=0, customer_id=0)).replace("-", "")
    if not constant_time_compare("".join(filter(str.isalnum, code)).upper(), right) or account is None:
        raise Refusal(_("That account number and code don't match. Copy both from a bill, with any zeros in front."))
    for attempt in tries:
        attempt.delete()
    return account


def _may_write_to(email: str, ip_address: str | None) -> None:
    limits.LINKS_FROM_AN_ADDRESS.spend(ip_address)
    limits.LINKS_TO_A_MAILBOX.spend(email.lower())


def _opened(token: str, purpose: str) -> list[Any]:
    try:
        return list(signing.loads(token, salt=purpose, max_age=LINK_LASTS))
    except signing.BadSignature:
        raise DeadLink from None


def invite(account: Account, email: str, *, ip_address: str | None, address: Address) -> None:
    """Nothing is saved until the link is followed. Only the mailbox learns whether it already has a login."""
    _may_write_to(email, ip_address)
    if login_of(email):
        text = _("This email address already has a login. Sign in, then add the account here:")
        link = address("add_account")
    else:
        text = _("To confirm your email address and choose a password, open this link within a day:")
        token = signing.dumps([account.pk, account.customer_id, account.signup_codes_retired, email], salt="sign-up")
        link = address("confirm_sign_up", token)
    mail.send(email, _("Finish signing up"), text, link, _("If you didn't ask for this, you can ignore it."))


def read_invitation(token: str) -> tuple[Account, str]:
    """The link dies with the code that it was asked for with."""
    account_id, customer_id, retired, email = _opened(token, "sign-up")
    account = Account.objects.filter(pk=account_id, customer_id=customer_id, signup_codes_retired=retired).first()
    if account is None or login_of(email):
        raise DeadLink
    return account, email


@transaction.atomic
def create_login(account: Account, *, email: str, password: str) -> User:
    user = User(username=username_for(email), email=email)
    user.set_password(password)
    try:
        user.save()
    except IntegrityError:
        raise DeadLink from None
    link_account(user, account)
    return user


@transaction.atomic
def link_account(user: User, account: Account) -> None:
    link = AccountLink.objects.filter(user=user, account=account).first() or AccountLink(user=user, account=account)
    if link.blocked:
        raise Refusal(_("The office has closed this login's access to that account. Please contact us."))
    if link.pk and link.customer_id == account.customer_id:
        return
    audit.save(link, by=user, reason="Gave the private code", customer=account.customer)
    if account.customer.email.lower() not in ("", user.email.lower()):
        text = _("%(email)s can now see account %(number)s online. If you don't know who that is, contact us.")
        mail.send(
            account.customer.email,
            _("Someone has signed up for your account"),
            text % {"email": user.email, "number": account.number},
        )


def unlink_account(user: User, account: Account) -> None:
    for link in AccountLink.objects.filter(user=user, account=account, blocked=False):
        link.delete()


def send_password_link(email: str, *, ip_address: str | None, address: Address) -> None:
    """It behaves alike whether or not the address has a login."""
    _may_write_to(email, ip_address)
    user = login_of(email)
    if user and user.is_active and is_customer(user):
        mail.send(
            user.email,
            _("Choose a new password"),
            _("To choose a new password, open this link within two hours:"),
            address("new_password", user.pk, default_token_generator.make_token(user)),
            _("If you didn't ask for this, you can ignore it."),
        )


def read_password_link(user_id: int, token: str) -> User:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    if not (user and is_customer(user) and default_token_generator.check_token(user, token)):
        raise DeadLink
    return user


def send_email_change_link(user: User, email: str, *, ip_address: str | None, address: Address) -> None:
    _may_write_to(email, ip_address)
    if login_of(email):
        paragraphs = [_("This email address already has a login, so another can't use it.")]
    else:
        token = signing.dumps([user.pk, user.get_session_auth_hash()[:16], user.email, email], salt="new-email")
        paragraphs = [_("To use this email address from now on, open this link within a day:")]
        paragraphs.append(address("confirm_email", token))
    mail.send(email, _("Confirm your email address"), *paragraphs, _("If you didn't ask for this, you can ignore it."))


def read_email_change(user: User, token: str) -> str:
    """The link dies with a change of password or address."""
    *asker, email = _opened(token, "new-email")
    if asker != [user.pk, user.get_session_auth_hash()[:16], user.email] or login_of(email):
        raise DeadLink
    return str(email)


@transaction.atomic
def change_email(user: User, email: str) -> None:
    """Bills that went to the old address follow it."""
    old = user.email
    user.username, user.email = username_for(email), email
    try:
        user.save(update_fields=["username", "email"])
    except IntegrityError:
        raise DeadLink from None
    for customer in Customer.objects.filter(pk__in=accounts_of(user).values("customer"), email__iexact=old):
        audit.save(customer, by=user, reason="Changed online", email=email)
    text = _("You now sign in as %(email)s. If you didn't make this change, contact us.")
    mail.send(old, _("Your email address was changed"), text % {"email": email})


def may_change_contact(user: User, customer: Customer) -> bool:
    """The details serve all the customer's accounts, so one account's code must not redirect the others' bills."""
    return not customer.accounts.filter(closed_date=None).exclude(pk__in=accounts_of(user)).exists()


def change_contact(
    customer: Customer, *, email: str, phone: str, mailing_address: str, paperless: bool, by: User
) -> None:
    if not may_change_contact(by, customer):
        raise Refusal(_("These details are shared with other accounts. Add those to your login first, or contact us."))
    if email not in ("", customer.email, by.email):
        raise Refusal(_("Bills can go only to an email address that you have confirmed."))
    if paperless and not email:
        raise Refusal(_("Paperless bills need an email address."))
    changes = {"email": email, "phone": phone, "mailing_address": mailing_address, "paperless": paperless}
    audit.save(customer, by=by, reason="Changed online", **changes)
