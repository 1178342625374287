"""Giving a device its token, and taking it back."""

import hashlib
import secrets
from datetime import datetime

from office.models import User

from . import limits
from .models import Device, Receipt


def hash_token(token: str) -> str:
    """A token is 256 random bits, so a fast hash with no salt is enough."""
    return hashlib.sha256(token.encode()).hexdigest()


def add_device(user: User, *, name: str, now: datetime) -> tuple[Device, str]:
    """The token is returned this once."""
    # Everyone who writes signs in now and then, so old keys need no job of their own.
    Receipt.objects.filter(user=user, received_at__lt=now - limits.KEY_LIFE).delete()
    token = secrets.token_hex(32)
    device = Device.objects.create(
        user=user,
        name=name,
        token_hash=hash_token(token),
        password_mark=user.get_session_auth_hash(),
        signed_in_at=now,
        last_seen_at=now,
        expires_at=now + limits.TOKEN_LIFE,
    )
    return device, token


def revoke_device(device: Device, *, now: datetime, by: User) -> None:
    Device.objects.filter(pk=device.pk, revoked_at=None).update(revoked_at=now, revoked_by=by)
