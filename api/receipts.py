"""Doing a write once, however often a device sends it."""

import hashlib
import json
from collections.abc import Callable
from datetime import datetime

from django.db import transaction
from rest_framework.response import Response

from core.errors import Refusal
from office.models import User

from .errors import ErrorCode, Problem, handle
from .models import Receipt

KEY_HEADER = "Idempotency-Key"
KEY_PATTERN = "^[A-Za-z0-9._:-]{1,100}$"
REPLAY_HEADER = "Idempotent-Replay"


@transaction.atomic
def once(write: Callable[[], Response], *, user: User, key: str, request: object, now: datetime) -> Response:
    """The receipt commits with the work. A twin that arrives meanwhile waits on the unique key, then gets the reply.

    A refusal is a result too. `write` undoes its own work when it refuses, or keeps what must be kept.
    """
    digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
    receipt, first = Receipt.objects.get_or_create(
        user=user, key=key, defaults={"request_digest": digest, "received_at": now}
    )
    if receipt.request_digest != digest:
        raise Problem(ErrorCode.KEY_REUSED, f"The key {key} was already used for a different request.")
    if not first:
        return Response(receipt.reply, receipt.status, headers={REPLAY_HEADER: "true"})
    try:
        response = write()
    except Refusal as refusal:
        response = handle(refusal)
    receipt.status, receipt.reply = response.status_code, response.data
    receipt.save(update_fields=["status", "reply"])
    return response
