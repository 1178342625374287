"""Lists of accounts as they stand today."""

from collections.abc import Iterator
from datetime import date

from django.db.models import F, Max, Min, Q

from accounts.models import Account, Connection, MeterClass
from core.words import spell_services
from meters.models import ServiceOrder
from meters.orders import pending_orders
from office.bulk import batches
from tariffs.published import all_rates

from ..bills.vacant import vacant_use
from ..collections.owed import owed_by
from ..collections.standing import load_standings
from ..models import Hold
from ..payments.deposits import deposits_unpaid
from .rows import AccountNumber, Dollars, Row, named


def not_billed(first: date, last: date) -> Iterator[Row]:
    holds = dict(Hold.objects.filter(closed_date=None).values_list("account_id", "reason"))
    longest = {pk: rates.nearest_version(last).settings.longest for pk, rates in all_rates().items()}
    active = Connection.objects.filter(status=MeterClass.ACTIVE, end_date=None).annotate(
        billed=Max("billed_periods__bill__bill_date", filter=Q(billed_periods__bill__cancellation=None))
    )
    columns = (
        "account_id",
        "account__number",
        "account__customer__name",
        "account__tariff_id",
        "services",
        "status_date",
        "billed",
    )
    for pk, number, name, tariff_id, services, since, billed in active.order_by("account__number").values_list(
        *columns
    ):
        if pk in holds or (last - max(since, billed or since)).days > longest[tariff_id]:
            yield (
                AccountNumber(number),
                name,
                spell_services(services),
                billed,
                holds.get(pk, "No bill run has reached it."),
            )


def shut_offs(first: date, last: date) -> Iterator[Row]:
    ordered = pending_orders(ServiceOrder.Type.DISCONNECT).values("connection")
    listed = Connection.objects.filter(Q(pk__in=ordered) | Q(shut_off_date__isnull=False, end_date=None))
    accounts = Account.objects.filter(pk__in=listed.values("account")).annotate(off=Max("connections__shut_off_date"))
    for batch in batches(
        accounts.select_related("customer", "premises").order_by("premises__route", "premises__walk_order"), 1000
    ):
        standings = load_standings([account.pk for account in batch], whole=True)
        for account in batch:
            owed = owed_by(standings[account.pk], on=last, valves=[account.off])
            to_pay = owed.to_restore or owed.to_stop
            state = f"Off since {account.off}" if account.off else "Ordered"
            yield (
                AccountNumber(account.number),
                account.customer.name,
                str(account.premises),
                account.customer.phone,
                state,
                Dollars(to_pay),
            )


def vacant(first: date, last: date) -> Iterator[Row]:
    unserved = Connection.objects.exclude(status=MeterClass.ACTIVE, end_date=None)
    began_later = Connection.objects.alias(
        served=Min("spans__start_date"), installed=Min("installations__start_date")
    ).filter(served__gt=F("installed"))
    ids = {pk for found in (unserved, began_later) for pk in found.values_list("account_id", flat=True)}
    for batch in batches(sorted(ids), 1000):
        names = named(batch)
        for use in vacant_use(batch, until=last):
            yield *names[use.account_id], use.connection.name, use.first_day, use.last_day, use.gallons


def deposits_due(first: date, last: date) -> Iterator[Row]:
    for account, asked, held in deposits_unpaid(on=last):
        yield AccountNumber(account.number), account.customer.name, account.opened_date, Dollars(asked), Dollars(held)
