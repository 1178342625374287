import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NoReturn

from django.http import HttpRequest, JsonResponse
from django.utils.cache import add_never_cache_headers
from django.views.decorators.csrf import csrf_exempt
from rest_framework.exceptions import NotAuthenticated, ValidationError
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from office import clock

from .. import limits
from ..errors import ErrorCode, Problem, describe
from ..models import Device
from ..receipts import KEY_HEADER, KEY_PATTERN, once


class CrewView(GenericAPIView):
    # For the schema: the errors that this view has beyond the usual ones.
    errors: Sequence[ErrorCode] = ()
    takes_key = True
    most_bytes = limits.BODY_BYTES
    too_large = f"A request's body may be up to {limits.BODY_BYTES // limits.MEGABYTE} MB."

    @cached_property
    def now(self) -> datetime:
        return clock.now()

    @property
    def device(self) -> Device:
        assert isinstance(self.request.auth, Device)
        return self.request.auth

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        # From the header alone. Django never reads past the length that it gives.
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length) > self.most_bytes:
            raise Problem(ErrorCode.TOO_LARGE, self.too_large)
        super().initial(request, *args, **kwargs)

    def permission_denied(self, request: Request, message: str | None = None, code: str | None = None) -> NoReturn:
        if request.auth is None:
            raise NotAuthenticated("Sign in, and send the token as `Authorization: Bearer TOKEN`.")
        super().permission_denied(request, message, code)

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)

    def read_body(self, shape: type[Serializer]) -> dict[str, Any]:
        if self.request.data is None:
            raise ValidationError("The body must be a JSON object.")
        body = shape(data=self.request.data, context={"now": self.now})
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def write_once(self, write: Callable[[], Response], *, content: object = None) -> Response:
        """`content` stands for a body that isn't JSON."""
        key = self.request.headers.get(KEY_HEADER, "")
        if not re.fullmatch(KEY_PATTERN, key):
            raise ValidationError({KEY_HEADER: "Send this header, with up to 100 letters, digits and . _ : -"})
        request = [self.request.path, content or self.request.data]
        return once(write, user=self.device.user, key=key, request=request, now=self.now)


@csrf_exempt
def no_such_address(request: HttpRequest) -> JsonResponse:
    problem = Problem(ErrorCode.NOT_FOUND, "There is no such address. Each ends with a slash; /api/docs/ lists them.")
    return JsonResponse({"error": describe(problem)}, status=404)
