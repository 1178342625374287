"""Limits on tries. They are counted in the database, so they hold across processes and restarts."""

from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from core.errors import Refusal

from .models import Attempt


class TooManyTries(Refusal):
    def __init__(self) -> None:
        super().__init__(_("There have been too many tries. Wait a while, then try again."))


class Limit(NamedTuple):
    name: str
    most: int
    within: timedelta

    def spend(self, subject: object) -> Attempt:
        """Counted before it is checked, so that tries made at once can't all slip under the limit."""
        now, key = timezone.now(), salted_hmac(self.name, str(subject), algorithm="sha256").hexdigest()
        Attempt.objects.filter(expires_at__lte=now).delete()
        attempt = Attempt.objects.create(key=key, expires_at=now + self.within)
        if Attempt.objects.filter(key=key).count() > self.most:
            attempt.delete()
            raise TooManyTries
        return attempt


_HOUR = timedelta(hours=1)

WRONG_CODES_FOR_A_NUMBER = Limit("code-for-number", 5, timedelta(minutes=15))
WRONG_CODES_FROM_AN_ADDRESS = Limit("code-from-address", 30, _HOUR)
WRONG_PASSWORDS_FROM_AN_ADDRESS = Limit("password-from-address", 100, _HOUR)
LINKS_TO_A_MAILBOX = Limit("link-to-mailbox", 4, _HOUR)
LINKS_FROM_AN_ADDRESS = Limit("link-from-address", 30, _HOUR)
# Stolen cards and bank accounts are tried out on any form that will take them without end.
PAYMENTS_BY_A_LOGIN = Limit("payment-by-login", 30, _HOUR)
REQUESTS_FOR_AN_ACCOUNT = Limit("request-for-account", 12, timedelta(days=1))
