"""The query strings of lists."""

from datetime import date

import django_filters as filters
from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema_field

from accounts.models import Premises
from core.words import fold
from meters.models import Installation, Register, ServiceOrder
from office.lookups import among, if_few


class Filters(filters.FilterSet):
    def is_valid(self) -> bool:
        """An empty value is more likely a slip than a wish for every row."""
        for name in self.filters:
            if any(not value.strip() for value in self.data.getlist(name)):
                self.form.add_error(name, "Give a value, or leave this filter out.")
        return bool(super().is_valid())


class MeterFilter(Filters):
    number = filters.CharFilter(
        method="by_number", max_length=40, help_text="A register's number, or else part of one."
    )
    address = filters.CharFilter(method="by_address", max_length=100, help_text="Words of the address, in any order.")

    def by_number(self, places: QuerySet[Installation], name: str, number: str) -> QuerySet[Installation]:
        registers = Register.objects.filter(number=number)
        if not registers.exists():
            registers = Register.objects.filter(number__icontains=number)
        meters = registers.values_list("meter", flat=True)
        few = if_few(meters)
        return places.filter(meter__in=meters if few is None else among(few))

    def by_address(self, places: QuerySet[Installation], name: str, address: str) -> QuerySet[Installation]:
        words = fold(address).split()
        premises = Premises.objects.all() if words else Premises.objects.none()
        for word in words:
            premises = premises.filter(search_text__contains=word)
        # House 12 is not house 112. Last, so that the slower test meets few rows.
        for word in filter(str.isdecimal, words):
            whole = f"(^|[^0-9]){word}([^0-9]|$)"
            premises = premises.filter(Q(address__regex=whole) | Q(search_text__regex=whole))
        return places.filter(connection__tap__premises__in=premises)


class OrderFilter(Filters):
    status = filters.MultipleChoiceFilter(
        choices=ServiceOrder.Status.choices, distinct=False, help_text="Open and started orders, unless given."
    )
    type = filters.MultipleChoiceFilter(choices=ServiceOrder.Type.choices, distinct=False)
    assigned = filters.ChoiceFilter(method="by_holder", choices=[("me", "Me"), ("nobody", "Nobody")])
    urgent = extend_schema_field({"type": "boolean"})(
        # BooleanFilter would take a misspelled value for no filter at all.
        filters.ChoiceFilter(method="by_urgency", choices=[("true", "Yes"), ("false", "No")])
    )
    route = filters.CharFilter("connection__tap__premises__route__code", max_length=40, help_text="A route's code.")
    due_by = filters.DateFilter(
        method="by_day", input_formats=["%Y-%m-%d"], help_text="Leaves out orders scheduled after this day."
    )

    def filter_queryset(self, queryset: QuerySet[ServiceOrder]) -> QuerySet[ServiceOrder]:
        if not self.form.cleaned_data["status"]:
            queryset = queryset.filter(status__in=ServiceOrder.PENDING)
        return super().filter_queryset(queryset)

    def by_holder(self, orders: QuerySet[ServiceOrder], name: str, who: str) -> QuerySet[ServiceOrder]:
        return orders.filter(assigned_to=self.request.user if who == "me" else None)

    def by_urgency(self, orders: QuerySet[ServiceOrder], name: str, word: str) -> QuerySet[ServiceOrder]:
        return orders.filter(urgent=word == "true")

    def by_day(self, orders: QuerySet[ServiceOrder], name: str, day: date) -> QuerySet[ServiceOrder]:
        return orders.filter(Q(scheduled_date=None) | Q(scheduled_date__lte=day))
