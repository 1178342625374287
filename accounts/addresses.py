"""Accounts whose mail the post office could not deliver."""

from django.db.models import Q, QuerySet

from .models import Account


def lacking_a_town(accounts: QuerySet[Account]) -> QuerySet[Account]:
    """Those whose mail goes to an address with no town or no ZIP code."""
    at_home = Q(customer__mailing_address="")
    return accounts.filter(
        (at_home & (Q(premises__city="") | Q(premises__zip_code="")))
        | (~at_home & (Q(customer__mailing_city="") | Q(customer__mailing_zip_code="")))
    )
