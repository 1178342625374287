"""The sample utility as it is being built."""

import secrets
from dataclasses import dataclass, field
from datetime import date

from accounts.models import Account
from billing.models import BillRun
from office.models import User


@dataclass
class Demo:
    today: date
    # One generated password serves every sign-in.
    password: str = field(default_factory=lambda: secrets.token_urlsafe(9))
    # By username.
    staff: dict[str, User] = field(default_factory=dict)
    # Who it is, their username, and the path at which they sign in.
    logins: list[tuple[str, str, str]] = field(default_factory=list)
    last_run: BillRun | None = None

    def account(self, number: str) -> Account:
        return Account.objects.get(number=number)
