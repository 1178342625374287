"""Finding an account from whatever a caller can give."""

from django.db.models import Q, QuerySet

from accounts.models import Account, Customer, Premises
from core.words import fold
from office.lookups import among, if_few

from .models import Installation

MOST_WORDS = 8


def by_number(query: str) -> QuerySet[Account]:
    """The account with this number, or those that have had the meter with it."""
    spellings = {query, query.upper(), *(query.zfill(width) for width in range(len(query), 13) if query.isdigit())}
    metered = Installation.objects.filter(meter__registers__number__in=spellings).values_list(
        "connection__account", flat=True
    )
    ids = [*Account.objects.filter(number__in=spellings).values_list("pk", flat=True), *metered]
    return Account.objects.filter(pk__in=ids)


def by_words(query: str) -> QuerySet[Account]:
    """Accounts whose name, phone, email or address holds every word."""
    words = fold(query).split()[:MOST_WORDS]
    wanted = [Q(customer__search_text__contains=word) | Q(premises__search_text__contains=word) for word in words]
    found = Account.objects.filter(*wanted) if words else Account.objects.none()
    # A number or a long word is likeliest to be rare.
    for word in sorted(words, key=lambda word: (word.isalpha(), -len(word))):
        customers = if_few(Customer.objects.filter(search_text__contains=word).values_list("pk", flat=True))
        if customers is None:
            continue
        premises = if_few(Premises.objects.filter(search_text__contains=word).values_list("pk", flat=True))
        if premises is not None:
            return found.filter(Q(customer__in=among(customers)) | Q(premises__in=among(premises)))
    return found
