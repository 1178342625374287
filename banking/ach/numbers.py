"""Routing and bank account numbers, as people type them."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from core.errors import BadValue

_GAPS = re.compile(r"[\s-]")
# The first two digits name a Federal Reserve district: as a bank, a thrift or an electronic address.
_PREFIXES = {*range(1, 13), *range(21, 33), *range(61, 73), 80}


def parse_routing_number(text: str) -> str:
    digits = _GAPS.sub("", text)
    if not re.fullmatch(r"[0-9]{9}", digits):
        raise BadValue(_("A routing number has 9 digits. It is the first number at the bottom of a check."))
    checksum = sum(int(digit) * weight for digit, weight in zip(digits, (3, 7, 1) * 3, strict=True))
    if checksum % 10 or int(digits[:2]) not in _PREFIXES:
        raise BadValue(_("No bank has that routing number. Check each digit."))
    return digits


def validate_routing_number(text: str) -> None:
    try:
        parse_routing_number(text)
    except BadValue as error:
        raise ValidationError(str(error)) from None


def parse_bank_account_number(text: str) -> str:
    digits = _GAPS.sub("", text)
    if not re.fullmatch(r"[0-9]{4,17}", digits) or not int(digits):
        raise BadValue(_("A bank account number has 4 to 17 digits."))
    return digits
