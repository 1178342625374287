"""A file of payments: its columns, and the words that banks and payment vendors put in them."""

import re

from core.tables.columns import ACCOUNT_FALLBACK, ACCOUNT_HEADINGS, Column, FileKind
from core.tables.telltales import Telltale
from core.words import parse_choice, slug

from ..models import Payment


def _spellings(**by_meaning: str) -> dict[str, str]:
    return {word: meaning for meaning, words in by_meaning.items() for word in words.split()}


_METHODS = _spellings(
    check="cheque chk ck",
    card="credit_card debit_card credit debit cc visa mastercard mc discover amex american_express "
    "apple_pay google_pay",
    ach="eft echeck e_check bank bank_transfer checking savings bill_pay billpay",
    money_order="mo",
)
_TYPES = _spellings(payment="pmt pymt sale", returned="return nsf returned_payment returned_check")
_STATUSES = _spellings(
    paid="ok approved accepted settled posted processed complete completed success successful succeeded cleared",
    failed="declined denied rejected error void voided canceled cancelled",
)
# As a row's type or status, each of these says that money went back to the payer.
_TAKING_BACK = {"return", "returned", "nsf", "bounced", "refund", "refunded", "reversal", "reversed", "chargeback"}
# No other column holds these. `NSF` and `Returned check` may be only a note beside the type.
_OUTCOME = re.compile(
    r"(approved|declined|denied|rejected|failed)(_.*)?|settled|pending|void(ed)?|cancell?ed|re(turn|fund|vers)ed|chargeback"
)


def takes_back(text: str) -> bool:
    return not _TAKING_BACK.isdisjoint(slug(text).replace("charge_back", "chargeback").split("_"))


def parse_method(text: str) -> str:
    word = slug(text).replace("'", "").replace("’", "")
    return _METHODS.get(word) or parse_choice(word, Payment.Method.values)


def parse_type(text: str) -> str:
    return _TYPES.get(slug(text)) or parse_choice(text, ["payment", "returned"])


def parse_status(text: str) -> str:
    return _STATUSES.get(slug(text)) or parse_choice(text, ["paid", "failed"])


PAYMENTS = FileKind(
    "payments",
    [
        Column(
            "account",
            "Account number",
            f"{ACCOUNT_HEADINGS}, biller|payee|consumer account number?",
            fallback=ACCOUNT_FALLBACK,
        ),
        Column(
            "date",
            "Date received",
            "payment|paid|pay|received|receipt|transaction date time?, paid on",
            fallback="deposit|post|posted|posting|process|processed|settlement|effective date, date time, timestamp",
            holds="date",
        ),
        Column(
            "amount",
            "Amount",
            "payment|paid|pay|received|check|transaction amount",
            fallback="payment, paid",
            # These may hold the vendor's fee, or lack it.
            doubtful="total|net|gross amount|paid?",
            holds="money",
        ),
        Column(
            "reference",
            "Check or reference number",
            "payment? reference number?, check number",
            fallback="confirmation|trace|receipt number|code?, transaction|payment number, check",
            first_will_do=True,
        ),
        Column(
            "method",
            "Paid by",
            "payment|pay|tender method|type, tender",
            choices=dict(Payment.Method.choices),
            parse=parse_method,
        ),
        Column(
            "type",
            "Payment or return",
            "transaction type",
            choices={"payment": "A payment", "returned": "A payment that bounced"},
            parse=parse_type,
        ),
        Telltale(
            "status",
            "Did it go through?",
            "payment|transaction status",
            fallback="payment|transaction? result|outcome|disposition",
            choices={"paid": "Yes", "failed": "No: leave it out"},
            parse=parse_status,
            shown_by=lambda text: _OUTCOME.fullmatch(slug(text)),
        ),
        Column(
            "payer",
            "Payer",
            "payer|payor|customer|consumer|account|remitter? name, payor",
            holds="words",
            first_will_do=True,
        ),
        Column("memo", "Memo", "note|notes|comment|comments", holds="words", first_will_do=True),
    ],
    needs=["account", "date", "amount", "reference"],
)
