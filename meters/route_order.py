"""The order in which a route is walked, which its sheet is printed and keyed in."""

from django.db.models import QuerySet

from accounts.models import MeterClass, Route

from .models import Installation


def meters_to_read() -> QuerySet[Installation]:
    """A paused meter is read too, to see that it stands still."""
    return Installation.objects.filter(end_date=None, connection__status__in=[MeterClass.ACTIVE, MeterClass.INACTIVE])


def in_walking_order(route: Route | None) -> QuerySet[Installation]:
    """With None, the meters that are on no route."""
    meters = meters_to_read().filter(connection__tap__premises__route=route)
    return meters.order_by("connection__tap__premises__walk_order", "connection__tap__premises_id", "pk")
