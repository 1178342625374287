from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from .models import Utility

Handler = Callable[[HttpRequest], HttpResponse]

_POLICY = (
    "default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
)


def utility_time_zone(get_response: Handler) -> Handler:
    """Pages show times as the office's own clock does."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/healthz":
            return get_response(request)
        with timezone.override(Utility.current().time_zone):
            return get_response(request)

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        # Only pages: under this policy a browser won't show a PDF.
        if response.get("Content-Type", "").startswith("text/html"):
            # The admin's menus use Alpine.js, which evaluates expressions.
            scripts = "'self' 'unsafe-eval'" if request.path.startswith("/admin/") else "'self'"
            response.headers.setdefault("Content-Security-Policy", _POLICY.format(scripts=scripts))
        return response

    return middleware
