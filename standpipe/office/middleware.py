from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from .models import Utility

Handler = Callable[[HttpRequest], HttpResponse]


def utility_time_zone(get_response: Handler) -> Handler:
    """Pages show times as the office's own clock does."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/healthz":
            return get_response(request)
        with timezone.override(Utility.current().time_zone):
            return get_response(request)

    return middleware
