"""Giving the utility's own town to addresses that name none."""

from datetime import date

from django.db import transaction

from accounts.addresses import lacking_a_town
from accounts.locks import lock_accounts
from accounts.models import Account
from core.addresses import Town, join_address
from core.tables.outcome import Imported
from office.models import User, Utility

from .imports import remember_import
from .updates import Change, write_changes


@transaction.atomic
def give_the_home_town(*, on: date, by: User | None) -> Imported:
    """To the open accounts' addresses for mail that are only a street. It is undone as a file of changes is."""
    home, outcome = Utility.current().home_town, Imported("account", verb="change")
    found = lacking_a_town(Account.objects.filter(closed_date=None))
    lock_accounts(found.values_list("pk", flat=True))
    changes = {}
    for pk, customer, mail, premises, place in found.values_list(
        "pk", "customer", "customer__mailing_address", "premises", "premises__address"
    ):
        where = (
            ("accounts.Customer", customer, "mailing_address") if mail else ("accounts.Premises", premises, "address")
        )
        if (whole := join_address(mail or place, Town(), home)) != (mail or place):
            changes[where] = Change(*where, mail or place, whole)
            outcome.saved("updated", [pk])
            outcome.added += 1
    outcome.changes = list(changes.values())
    write_changes(outcome.changes, by=by, reason="Given the utility's own town")
    remember_import(outcome, name="the utility's own town", on=on, by=by)
    return outcome
