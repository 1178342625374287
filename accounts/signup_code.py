"""The private code on a bill, with which its customer signs up online."""

from django.utils.crypto import salted_hmac

from office import audit
from office.models import User

from .models import Account

# No 0, O, 1, I or L, which are misread on paper.
_LETTERS = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
_LENGTH = 10


def signup_code(account: Account) -> str:
    """Derived from the secret key, so it is stored nowhere. The next occupant's account has another."""
    digest = salted_hmac(
        "standpipe.signup_code",
        f"{account.pk}:{account.customer_id}:{account.signup_codes_retired}",
        algorithm="sha256",
    ).digest()
    code = "".join(_LETTERS[byte % len(_LETTERS)] for byte in digest[:_LENGTH])
    return f"{code[: _LENGTH // 2]}-{code[_LENGTH // 2 :]}"


def retire_signup_code(account: Account, *, reason: str, by: User | None) -> None:
    """The code on earlier bills stops working. Logins that exist are not touched."""
    audit.save(account, by=by, reason=reason, signup_codes_retired=account.signup_codes_retired + 1)
