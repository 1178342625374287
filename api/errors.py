"""The one shape of every error, and the guard that keeps money out of what crews read."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.db import models
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response

from billing.service.field_work import DoNotDisconnect
from core.errors import Refusal
from meters.orders import OrderClosed

logger = logging.getLogger(__name__)


class ErrorCode(models.TextChoices):
    INVALID = "invalid"
    NOT_SIGNED_IN = "not_signed_in"
    CODE_NEEDED = "code_needed"
    NOT_ALLOWED = "not_allowed"
    NOT_FOUND = "not_found"
    WRONG_METHOD = "wrong_method"
    NOT_ACCEPTABLE = "not_acceptable"
    KEY_REUSED = "key_reused"
    ORDER_TAKEN = "order_taken"
    ORDER_CLOSED = "order_closed"
    DO_NOT_DISCONNECT = "do_not_disconnect"
    CURSOR_LOST = "cursor_lost"
    TOO_LARGE = "too_large"
    WRONG_MEDIA_TYPE = "wrong_media_type"
    REFUSED = "refused"
    LOCKED_OUT = "locked_out"
    SERVER_ERROR = "server_error"


STATUS = {
    ErrorCode.INVALID: 400,
    ErrorCode.NOT_SIGNED_IN: 401,
    ErrorCode.CODE_NEEDED: 401,
    ErrorCode.NOT_ALLOWED: 403,
    ErrorCode.NOT_FOUND: 404,
    ErrorCode.WRONG_METHOD: 405,
    ErrorCode.NOT_ACCEPTABLE: 406,
    ErrorCode.KEY_REUSED: 409,
    ErrorCode.ORDER_TAKEN: 409,
    ErrorCode.ORDER_CLOSED: 409,
    ErrorCode.DO_NOT_DISCONNECT: 409,
    ErrorCode.CURSOR_LOST: 410,
    ErrorCode.TOO_LARGE: 413,
    ErrorCode.WRONG_MEDIA_TYPE: 415,
    ErrorCode.REFUSED: 422,
    ErrorCode.LOCKED_OUT: 429,
    ErrorCode.SERVER_ERROR: 500,
}
_FIRST_CODE = {status: code for code, status in reversed(STATUS.items())}

_AMOUNT = re.compile(r"\$\s*-?[\d,]*\.?\d+|\b\d[\d,]*(\.\d+)?\s*(\$|dollars?\b|usd\b)", re.IGNORECASE)
_MONEY_WORDS = re.compile(
    r"\$|\b(balance|bank|deposit|debt|dollar|fee|ledger|owe[sd]?|paid|past due|payment|price|refund)s?\b", re.IGNORECASE
)
ASK_THE_OFFICE = "The office has to settle something on this account first. Call the office."


class Problem(Refusal):
    """A refusal that was written for crews, with the code that their app acts on."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(message)
        self.code = code


def without_amounts(text: str) -> str:
    """For what staff type, who may forget that a crew reads it."""
    return _AMOUNT.sub("[amount]", text)


def describe(error: Exception) -> dict[str, Any]:
    fields = []
    match error:
        case Problem():
            code, message = error.code, str(error)
        case DoNotDisconnect():
            code, message = ErrorCode.DO_NOT_DISCONNECT, "Do not disconnect. Leave the water as it is."
        case Refusal():
            # Billing words its refusals for clerks, who may see money.
            code = ErrorCode.ORDER_CLOSED if isinstance(error, OrderClosed) else ErrorCode.REFUSED
            message = ASK_THE_OFFICE if _MONEY_WORDS.search(str(error)) else str(error)
        case exceptions.ValidationError():
            fields = [{"field": name, "message": text} for name, text in _flatten(error.detail)]
            code, message = ErrorCode.INVALID, ": ".join(filter(None, fields[0].values()))
        case exceptions.APIException():
            code, message = _FIRST_CODE[error.status_code], str(error.detail)
        case Http404():
            code, message = ErrorCode.NOT_FOUND, "There is no such record, or it is not yours to see."
        case SuspiciousOperation():
            code, message = ErrorCode.INVALID, "The request has too many parts, or a part that is too long."
        case _:
            logger.error("A crew's request failed", exc_info=error)
            code, message = ErrorCode.SERVER_ERROR, "The server failed. Send the request again with the same key."
    return {"code": code.value, "message": message, "fields": fields}


def _flatten(detail: object, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flatten(inner, path if name == "non_field_errors" else f"{path}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for position, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else f"{path}.{position}")
    else:
        yield path, str(detail)


def handle(error: Exception, context: object = None) -> Response:
    described = describe(error)
    status = STATUS[described["code"]]
    return Response({"error": described}, status, headers={"WWW-Authenticate": "Bearer"} if status == 401 else None)
