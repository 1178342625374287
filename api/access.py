"""Who is asking, and whether they may. These are the defaults of every view."""

from datetime import timedelta
from typing import TYPE_CHECKING

from django.utils import timezone
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from office.duties import Duty
from office.models import User

from .devices import hash_token
from .models import Device

if TYPE_CHECKING:
    from rest_framework.views import APIView

# So that most requests write nothing.
SEEN_EVERY = timedelta(minutes=15)


class DeviceAuthentication(TokenAuthentication):
    """Sets `request.auth` to the device. A session cookie, a customer's or a clerk's, counts for nothing."""

    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Device]:
        now = timezone.now()
        device = Device.objects.select_related("user").filter(token_hash=hash_token(key)).first()
        if device is None or not device.works_at(now):
            raise AuthenticationFailed("This token is unknown, expired or revoked. Sign in again.")
        if now - device.last_seen_at > SEEN_EVERY:
            Device.objects.filter(pk=device.pk).update(last_seen_at=now)
        return device.user, device


class DoesFieldWork(BasePermission):
    message = "This login is not allowed to do field work."

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return request.user.has_perm(Duty.DO_FIELD_WORK)
