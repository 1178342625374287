"""Signing up, in and out, and a login's own settings."""

from typing import Any

from axes.utils import reset as forget_wrong_passwords
from django.contrib import auth, messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from banking.ach.authorizing import saved_bank_accounts
from core.errors import Refusal
from office.models import User

from .. import limits, logins
from ..forms import logins as forms
from .pages import Visit, addresses, form_page, ip_address, posted, public, say, show, signed_in, url

_BACKEND = "django.contrib.auth.backends.ModelBackend"


def _authenticate(request: Visit, email: str, password: str) -> User | None:
    attempt = limits.WRONG_PASSWORDS_FROM_AN_ADDRESS.spend(ip_address(request))
    user = auth.authenticate(request, username=logins.username_for(email), password=password)
    # Taken off the request, or django-axes would replace the page with its own English text.
    if vars(request).pop("axes_locked_out", False):
        raise limits.TooManyTries
    if not (user and logins.is_customer(user)):
        return None
    attempt.delete()
    return user


def _check_own_password(request: Visit, password: str) -> None:
    if not _authenticate(request, request.user.email, password):
        raise Refusal(_("That is not your current password."))


@public
def sign_in(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        if not (user := _authenticate(request, values["email"], values["password"])):
            raise Refusal(_("That email and password don't match."))
        auth.login(request, user)
        wanted = request.GET.get("next", "")
        is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
        return redirect(wanted if is_ours else url("home"))

    form = forms.SignInForm(posted(request))
    return form_page(request, form, act, _("See and pay your bill"), submit=_("Sign in"), template="sign_in")


@public
@require_POST
def sign_out(request: Visit) -> HttpResponse:
    auth.logout(request)
    return redirect(url("home"))


def _check_your_email(request: Visit, email: str) -> HttpResponse:
    text = _("We have written to %(email)s with the next step. If nothing comes in a few minutes, look in spam.")
    return say(request, _("Check your email"), text % {"email": email})


@public
def sign_up(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        account = logins.account_with_code(values["number"], values["code"], ip_address=ip_address(request))
        logins.invite(account, values["email"], ip_address=ip_address(request), address=addresses(request))
        return _check_your_email(request, values["email"])

    intro = _("You need a bill from us, and an email address.")
    return form_page(request, forms.SignUpForm(posted(request)), act, _("Sign up"), submit=_("Continue"), intro=intro)


@public
def confirm_sign_up(request: Visit, token: str) -> HttpResponse:
    account, email = logins.read_invitation(token)

    def act(values: dict[str, Any]) -> HttpResponse:
        auth.login(request, logins.create_login(account, email=email, password=values["new_password"]), _BACKEND)
        messages.success(request, _("Welcome. Your login is ready."))
        return redirect(url("account", account.pk))

    form = forms.NewPasswordForm(posted(request), user=User(email=email))
    intro = _("You will sign in as %(email)s.") % {"email": email}
    return form_page(request, form, act, _("Choose a password"), submit=_("Finish signing up"), intro=intro)


@public
def forgot_password(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        logins.send_password_link(values["email"], ip_address=ip_address(request), address=addresses(request))
        return say(request, _("Check your email"), _("If that address has a login, we have sent it a link."))

    return form_page(
        request, forms.EmailForm(posted(request)), act, _("Reset your password"), submit=_("Email me a link")
    )


def _set_password(request: Visit, user: User, password: str) -> HttpResponse:
    """Every other session of this login ends."""
    user.set_password(password)
    user.save(update_fields=["password"])
    forget_wrong_passwords(username=user.username)
    auth.login(request, user, _BACKEND)
    messages.success(request, _("Your password is changed."))
    return redirect(url("home"))


@public
def new_password(request: Visit, user_id: int, token: str) -> HttpResponse:
    user = logins.read_password_link(user_id, token)
    return form_page(
        request,
        forms.NewPasswordForm(posted(request), user=user),
        lambda values: _set_password(request, user, values["new_password"]),
        _("Choose a new password"),
        submit=_("Save"),
    )


@signed_in
def profile(request: Visit) -> HttpResponse:
    accounts = logins.accounts_of(request.user).select_related("premises").order_by("number")
    return show(request, "profile", _("Your login"), accounts=accounts, banks=saved_bank_accounts(request.user))


@signed_in
def add_account(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        account = logins.account_with_code(values["number"], values["code"], ip_address=ip_address(request))
        logins.link_account(request.user, account)
        return redirect(url("account", account.pk))

    return form_page(request, forms.CodeForm(posted(request)), act, _("Add an account"), submit=_("Add the account"))


@signed_in
def change_password(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        _check_own_password(request, values["password"])
        return _set_password(request, User.objects.get(pk=request.user.pk), values["new_password"])

    form = forms.ChangePasswordForm(posted(request), user=request.user)
    return form_page(request, form, act, _("Change your password"), submit=_("Save"))


@signed_in
def change_email(request: Visit) -> HttpResponse:
    def act(values: dict[str, Any]) -> HttpResponse:
        _check_own_password(request, values["password"])
        email = values["email"]
        logins.send_email_change_link(request.user, email, ip_address=ip_address(request), address=addresses(request))
        return _check_your_email(request, email)

    form = forms.ChangeEmailForm(posted(request))
    return form_page(request, form, act, _("Change your email address"), submit=_("Email me a link"))


@signed_in
def confirm_email(request: Visit, token: str) -> HttpResponse:
    email = logins.read_email_change(request.user, token)

    def act(values: dict[str, Any]) -> HttpResponse:
        logins.change_email(request.user, email)
        return redirect(url("profile"))

    intro = _("You will sign in as %(email)s.") % {"email": email}
    return form_page(
        request, Form(posted(request)), act, _("Confirm your email address"), submit=_("Save"), intro=intro
    )
