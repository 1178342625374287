"""The words to which a customer agrees before a bank account is debited. They are stored as they were shown."""

from datetime import date

from django.utils.translation import gettext as _

from accounts.models import Account
from banking.models import Authorization, BankAccount
from core.money import Cents, dollars
from office.models import Utility

from . import mail
from .wording import spell_day, term


def spell_bank_account(bank_account: BankAccount) -> str:
    kind = term(bank_account.get_kind_display())
    return _("%(kind)s ending in %(digits)s") % {"kind": kind, "digits": bank_account.last_four}


def _facts(account: Account, on: date) -> dict[str, str]:
    utility = Utility.current()
    contact = utility.phone or utility.email or ", ".join(utility.address.splitlines())
    return {"utility": str(utility), "number": account.number, "date": spell_day(on), "contact": contact}


def one_payment(account: Account, amount: Cents, *, ahead: bool, on: date) -> str:
    facts = _facts(account, on) | {"amount": dollars(amount)}
    sentences = [
        _(
            "I authorize %(utility)s to debit my bank account once, for %(amount)s, on or after %(date)s, "
            "to pay account %(number)s."
        ),
        "" if ahead else _("If I owe less by then, only what I owe will be taken."),
        _("Until it goes to the bank, I can cancel it on this site or by contacting the office: %(contact)s."),
    ]
    return " ".join(sentence % facts for sentence in sentences if sentence)


def autopay(account: Account, *, on: date) -> str:
    return _(
        "From %(date)s, I authorize %(utility)s to debit my bank account on or just after the due date of each bill "
        "for account %(number)s. The amount will vary: it is what that bill asks, with any earlier balance, less what "
        "I have paid. The bill is my notice of the amount and date. This lasts until I stop it, which I can do at any "
        "time on this site or by contacting the office: %(contact)s."
    ) % _facts(account, on)


def send_copy(authorization: Authorization, *, to: str) -> None:
    mail.send(
        to,
        _("Autopay is on") if authorization.autopay else _("We have your payment"),
        _("Keep this copy of authorization %(id)s.") % {"id": authorization.pk},
        f"{authorization.bank_account.holder_name}: {spell_bank_account(authorization.bank_account)}",
        authorization.wording,
        key=f"authorization:{authorization.pk}",
    )
