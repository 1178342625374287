"""The admin site: its menu, and the check that stands before every page."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django_otp import user_has_device
from unfold.sites import UnfoldAdminSite

from core.errors import Refusal
from office.duties import Duty
from office.models import Utility

from . import first_user, pages
from .blocks import Message
from .forms import earlier_result
from .login import LoginForm
from .screens import PAGES, SECTIONS, Page, StaffRequest, show, url


class StaffSite(UnfoldAdminSite):
    login_form = LoginForm
    login_template = "staff/login.html"

    def has_permission(self, request: StaffRequest) -> bool:
        """Signing in elsewhere, as on the customers' pages, doesn't get around the authenticator app."""
        user = request.user
        return super().has_permission(request) and (user.is_verified() or not user_has_device(user))  # type: ignore[attr-defined]

    def login(self, request: StaffRequest, extra_context: dict | None = None) -> HttpResponseBase:
        if first_user.is_needed():
            return self._dressed(request, first_user.create_first_user(request))
        return super().login(request, extra_context)

    def index(self, request: StaffRequest, extra_context: dict | None = None) -> HttpResponseBase:
        return self._guarded(PAGES["home"])(request)

    def extra_urls(self) -> list[URLPattern]:
        return [path(page.route, self.admin_view(self._guarded(page)), name=name) for name, page in PAGES.items()]

    def _guarded(self, page: Page) -> Callable[..., HttpResponseBase]:
        def view(request: StaffRequest, **arguments: Any) -> HttpResponseBase:
            if not page.allows(request.user):
                refusal = Message("Your role doesn't include this page. A supervisor can change that.", "warn")
                return self._dressed(request, show(request, "Not allowed", refusal, status=403))
            if request.method == "POST" and (result := earlier_result(request)):
                return redirect(result)
            try:
                return self._dressed(request, page.view(request, **arguments))
            except Refusal as refusal:
                return self._dressed(
                    request, show(request, "That can't be done", Message(str(refusal), "warn"), status=409)
                )

        return view

    def _dressed(self, request: StaffRequest, response: HttpResponseBase) -> HttpResponseBase:
        if isinstance(response, TemplateResponse):
            request.current_app = self.name
            response.context_data = self.each_context(request) | (response.context_data or {})
        return response

    def each_context(self, request: StaffRequest) -> dict[str, Any]:
        return super().each_context(request) | {
            "site_header": str(Utility.current()),
            "environment": ["Sample data", "warning"] if settings.DEMO else None,
            "can_search": request.user.has_perm(Duty.VIEW_ACCOUNTS),
            "account_links": [
                {"title": "Change password", "link": url("password_change")},
                {"title": "Authenticator app", "link": url("authenticator")},
            ],
        }

    def get_sidebar_list(self, request: StaffRequest) -> list[dict[str, Any]]:
        menus = sorted(
            (p.menu.position, url(name), p.menu) for name, p in PAGES.items() if p.menu and p.allows(request.user)
        )
        current = max((link for _, link, _ in menus if request.path.startswith(link)), key=len, default="")
        return [
            {
                "title": section,
                "items": [
                    {
                        "title": menu.title,
                        "icon": menu.icon,
                        "link": link,
                        "active": link == current,
                        "has_permission": True,
                    }
                    for _, link, menu in menus
                    if menu.section == section
                ],
            }
            for section in SECTIONS
        ]


site = StaffSite()

for module in pkgutil.walk_packages(pages.__path__, f"{pages.__name__}."):
    import_module(module.name)
