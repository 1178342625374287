"""What every customer page shares: its language, its headers, and who may see it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.validators import validate_ipv46_address
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from accounts.models import Account
from core.errors import Refusal
from office.models import User, Utility

from ..limits import TooManyTries
from ..logins import Address, DeadLink, accounts_of, is_customer

View = Callable[..., HttpResponse]

CONTENT_POLICY = "default-src 'self'; script-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_LARGEST_ID = 2**63 - 1


class Visit(HttpRequest):
    user: User
    # Set on the pages of one account.
    account: Account


def url(name: str, *args: object, **query: object) -> str:
    return reverse(f"portal:{name}", args=args) + (f"?{urlencode(query)}" if query else "")


def addresses(request: HttpRequest) -> Address:
    return lambda name, *args: request.build_absolute_uri(url(name, *args))


def ip_address(request: HttpRequest) -> str | None:
    try:
        validate_ipv46_address(address := request.META.get("REMOTE_ADDR", ""))
    except ValidationError:
        return None
    return str(address)


def public(view: View) -> View:
    @wraps(view)
    @sensitive_post_parameters()
    def page(request: Visit, **arguments: Any) -> HttpResponse:
        language = translation.get_language_from_request(request).partition("-")[0]
        with translation.override(language):
            try:
                if any(isinstance(value, int) and value > _LARGEST_ID for value in arguments.values()):
                    raise Http404
                response = view(request, **arguments)
            except Http404:
                response = say(request, _("Page not found"), _("There is nothing here for this login."), status=404)
            except DeadLink as dead:
                response = say(request, _("This link doesn't work"), str(dead), status=410)
        # The computer may be a library's, and Back must not bring a bill up again.
        add_never_cache_headers(response)
        response["Content-Language"] = language
        if response.get("Content-Type", "").startswith("text/html"):
            response["Content-Security-Policy"] = CONTENT_POLICY
        return response

    return page


def signed_in(view: View) -> View:
    @public
    @wraps(view)
    def page(request: Visit, **arguments: Any) -> HttpResponse:
        if not is_customer(request.user):
            return redirect(url("sign_in", next=request.get_full_path()))
        return view(request, **arguments)

    return page


def of_account(view: View) -> View:
    """The one gate to an account. Another customer's answers just as one that doesn't exist."""

    @signed_in
    @wraps(view)
    def page(request: Visit, account_id: int, **arguments: Any) -> HttpResponse:
        own = accounts_of(request.user).select_related("customer", "premises")
        request.account = get_object_or_404(own, pk=account_id)
        return view(request, request.account, **arguments)

    return page


def show(request: Visit, template: str, title: object, *, status: int = 200, **context: Any) -> HttpResponse:
    context |= {
        "title": title,
        "utility": Utility.current(),
        "is_customer": is_customer(request.user),
        "account": getattr(request, "account", None),
    }
    return render(request, f"portal/{template}.html", context, status=status)


def say(request: Visit, title: object, text: str, *, status: int = 200, **context: Any) -> HttpResponse:
    return show(request, "message", title, text=text, status=status, **context)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def form_page(
    request: Visit,
    form: forms.Form,
    act: Callable[[dict[str, Any]], HttpResponse],
    title: object,
    *,
    submit: object,
    template: str = "form",
    **context: Any,
) -> HttpResponse:
    """A `Refusal` from `act` is shown over what was typed."""
    status = 200
    if form.is_valid():
        try:
            return act(form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
            status = 429 if isinstance(refusal, TooManyTries) else 200
    return show(request, template, title, form=form, submit=submit, status=status, **context)


@contextmanager
def reporting(request: Visit, success: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, success)


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(content_type != "application/pdf", name) or ""
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})
