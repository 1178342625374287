"""What devices are sent. Each field is named here, so nothing about customers or money can come along."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import BooleanField, CharField, ChoiceField, DateField, DateTimeField, IntegerField

from accounts.models import MeterClass
from billing.bills.stops import Stop, installations, load_stops
from core.numbers import Number, format_number
from meters.models import Read, Register, ServiceOrder
from meters.usage import Reading
from office.models import User

from .errors import ErrorCode, without_amounts
from .models import Photo, Visit


class Exact(CharField):
    def to_representation(self, value: Any) -> str:
        number: Number = value
        return format_number(number)


class StaffText(CharField):
    def to_representation(self, value: str) -> str:
        return without_amounts(value)


class FieldErrorSerializer(serializers.Serializer):
    field = CharField(help_text="Its path, as in `readings.0.meter`. Empty for the body as a whole.")
    message = CharField()


class ErrorSerializer(serializers.Serializer):
    code = ChoiceField(ErrorCode.choices)
    message = CharField(help_text="For the crew to read.")
    fields = FieldErrorSerializer(many=True)  # type: ignore[assignment]


class ErrorReplySerializer(serializers.Serializer):
    error = ErrorSerializer()


class TokenSerializer(serializers.Serializer):
    token = CharField(help_text="Shown only this once.")
    expires_at = DateTimeField()
    name = CharField(help_text="Who is signed in.")
    time_zone = CharField(help_text="The utility's, in which work is dated.")


class RouteSerializer(serializers.Serializer):
    id = IntegerField()
    code = CharField()
    name = CharField()


class LastReadSerializer(serializers.Serializer):
    date = DateField(source="day")
    reading = Exact(source="value")
    kind = ChoiceField(Read.Kind.choices)
    questioned = serializers.SerializerMethodField()

    def get_questioned(self, read: Reading) -> bool:
        return read.status == Read.Status.QUESTIONED


class ExpectedSerializer(serializers.Serializer):
    low = Exact(help_text="The last real reading that is not in question.")
    likely = Exact(allow_null=True, help_text="At the usual use.")
    high = Exact(allow_null=True, help_text="Below `low` if the dials may pass zero. Null with too little history.")


class RegisterSerializer(serializers.Serializer):
    number = CharField(source="dial.number", help_text="Send it as a read's `meter`.")
    size = CharField(source="dial.size")
    dials = IntegerField(source="dial.dials", allow_null=True)
    multiplier = Exact(source="dial.multiplier")
    unit = ChoiceField(Register.Unit.choices, source="dial.unit")
    last_read = LastReadSerializer(allow_null=True)
    expected = ExpectedSerializer(allow_null=True)


class MeterSerializer(serializers.Serializer):
    number = CharField(source="meter.number")
    meter_class = ChoiceField(MeterClass.choices, source="connection.status")
    registers = RegisterSerializer(many=True, help_text="A compound meter has more than one.")


class PlaceSerializer(serializers.Serializer):
    address = CharField(source="connection.tap.premises")
    location_note = StaffText(source="connection.tap.location_note")
    route = RouteSerializer(source="connection.tap.premises.route", allow_null=True)
    walk_order = IntegerField(source="connection.tap.premises.walk_order")
    services = CharField(source="connection.services")


class StopSerializer(MeterSerializer, PlaceSerializer):
    pass


def show_stop(stop: Stop, *, today: date) -> dict[str, Any]:
    registers = [
        {
            "dial": dial,
            "last_read": dial.reads[max(dial.reads)] if dial.reads else None,
            "expected": stop.expected(dial, today),
        }
        for dial in stop.dials
    ]
    return {"meter": stop.installation.meter, "connection": stop.installation.connection, "registers": registers}


class OrderSerializer(PlaceSerializer):
    id = IntegerField(source="order.pk")
    type = ChoiceField(ServiceOrder.Type.choices, source="order.type")
    status = ChoiceField(ServiceOrder.Status.choices, source="order.status")
    urgent = BooleanField(source="order.urgent")
    instructions = StaffText(source="order.instructions")
    opened_date = DateField(source="order.opened_date")
    scheduled_date = DateField(source="order.scheduled_date", allow_null=True)
    closed_date = DateField(source="order.closed_date", allow_null=True)
    assigned_to = CharField(source="order.assigned_to", allow_null=True)
    mine = BooleanField()
    meter = MeterSerializer(allow_null=True, help_text="The one that is there now.")


def with_places(orders: QuerySet[ServiceOrder]) -> QuerySet[ServiceOrder]:
    return orders.select_related("assigned_to", "connection__tap__premises__route")


def show_orders(orders: list[ServiceOrder], *, crew: User, today: date) -> list[dict[str, Any]]:
    places = installations().filter(connection__in={order.connection_id for order in orders}, end_date=None)
    meters = {
        stop.installation.connection_id: show_stop(stop, today=today)
        for stop in load_stops(list(places), first_day=today)
    }
    return [
        {
            "order": order,
            "connection": order.connection,
            "mine": order.assigned_to_id == crew.pk,
            "meter": meters.get(order.connection_id),
        }
        for order in orders
    ]


class ChangesSerializer(serializers.Serializer):
    results = OrderSerializer(many=True, help_text="Each as it is now. One may come more than once.")
    next_cursor = CharField(help_text="Keep it for the next call.")
    has_more = BooleanField(help_text="Whether to ask again at once.")


class VisitSerializer(serializers.Serializer):
    id = IntegerField(help_text="Photos are sent to this.")
    read_again = BooleanField(source="doubt")
    message = serializers.SerializerMethodField()

    def get_message(self, visit: Visit) -> str:
        if visit.doubt:
            return f"Read it again. {visit.doubt}"
        if visit.read and visit.read.status == Read.Status.QUESTIONED:
            return "Recorded. The office will review this read."
        return "Recorded."


class ItemResultSerializer(serializers.Serializer):
    visit = VisitSerializer(allow_null=True)
    error = ErrorSerializer(allow_null=True)


class BatchResultSerializer(serializers.Serializer):
    recorded = IntegerField()
    refused = IntegerField()
    results = ItemResultSerializer(many=True, help_text="In the order sent. Each has a visit or an error.")


class ReadResultSerializer(serializers.Serializer):
    visit = VisitSerializer()


class ClosingSerializer(ReadResultSerializer):
    order = OrderSerializer()
    restore_water = BooleanField(help_text="The order no longer stood. Turn the water back on before leaving.")
    follow_up = OrderSerializer(many=True, help_text="Orders that now wait at the same place.")


class PhotoSerializer(serializers.Serializer):
    id = IntegerField()
    content_type = CharField()
    url = serializers.SerializerMethodField()

    @extend_schema_field({"type": "string", "format": "uri-reference"})
    def get_url(self, photo: Photo) -> str:
        return reverse("api:photo", args=[photo.pk])
