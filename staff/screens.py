"""How a staff page is declared. Every module in `pages` is imported by the site, and registers its own.

A page is a function under `@page`. It returns `show(request, title, *blocks)` with blocks from `blocks`,
or `form_page(...)` from `forms`, or any other response. Its URL's name is `admin:` and the function's name.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponseBase
from django.template.response import TemplateResponse
from django.urls import reverse

from office.duties import Duty
from office.models import User

SECTIONS = ("", "Billing", "Money", "Field", "Rates", "Office")


class StaffRequest(HttpRequest):
    user: User


View = TypeVar("View", bound=Callable[..., HttpResponseBase])


class Menu(NamedTuple):
    section: str
    title: str
    # A Material Symbols name.
    icon: str
    position: int = 50


@dataclass(frozen=True)
class Page:
    route: str
    # None for a page that is open to all staff.
    duty: Duty | None
    view: Callable[..., HttpResponseBase]
    menu: Menu | None

    def allows(self, user: User) -> bool:
        return self.duty is None or user.has_perm(self.duty)


PAGES: dict[str, Page] = {}


def page(route: str, duty: Duty | None, *, menu: Menu | None = None) -> Callable[[View], View]:
    """The site checks the duty on every request, and shows a `Refusal` that the page raises."""

    def register(view: View) -> View:
        assert view.__name__ not in PAGES, f"two pages are named {view.__name__}"
        PAGES[view.__name__] = Page(route, duty, view, menu)
        return view

    return register


def url(name: str, /, *args: object, **query: object) -> str:
    return reverse(f"admin:{name}", args=args) + (f"?{urlencode(query)}" if query else "")


class Button:
    """A link to a page. It is shown only to those who may open that page."""

    def __init__(self, label: str, name: str, *args: object, primary: bool = False, **query: object) -> None:
        self.label, self.name, self.primary = label, name, primary
        self.url = url(name, *args, **query)

    def allows(self, user: User) -> bool:
        return self.name not in PAGES or PAGES[self.name].allows(user)


@dataclass(frozen=True)
class Work:
    label: str
    page_name: str
    count: Callable[[date], int]
    position: int
    urgent: bool
    query: dict[str, str]


WORK: list[Work] = []


def work_item(
    label: str, page_name: str, *, position: int = 50, urgent: bool = False, **query: str
) -> Callable[[Callable[[date], int]], Callable[[date], int]]:
    """Put a count on the home page, linked to the page where that work is done. The function is given today."""

    def register(count: Callable[[date], int]) -> Callable[[date], int]:
        WORK.append(Work(label, page_name, count, position, urgent, query))
        return count

    return register


# Functions of (request, account) that give further buttons for the account's page.
ACCOUNT_BUTTONS: list[Callable[..., Iterable[Button]]] = []


def show(
    request: StaffRequest,
    title: str,
    *blocks: object,
    buttons: Sequence[Button] = (),
    back: Button | None = None,
    template: str = "staff/page.html",
    status: int = 200,
    **context: Any,
) -> TemplateResponse:
    """A block that is None is left out. A template of your own extends `staff/page.html`."""
    context |= {"title": title, "blocks": [block for block in blocks if block], "buttons": buttons, "back": back}
    return TemplateResponse(request, template, context, status=status)
