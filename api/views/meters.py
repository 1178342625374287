from django.db.models import F, QuerySet
from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.models import Route
from billing.bills.stops import installations, load_stops
from meters.models import Installation

from ..filters import MeterFilter
from ..replies import RouteSerializer, StopSerializer, show_stop
from .base import CrewView


class Routes(CrewView):
    @extend_schema(operation_id="list_routes", summary="List routes", responses=RouteSerializer(many=True))
    def get(self, request: Request) -> Response:
        page = self.paginate_queryset(Route.objects.order_by("pk"))
        return self.get_paginated_response(RouteSerializer(page, many=True).data)


class StopList(CrewView):
    def page_of(self, places: QuerySet[Installation]) -> Response:
        today = self.now.date()
        stops = load_stops(self.paginate_queryset(places.filter(end_date=None)) or [], first_day=today)
        shown = [show_stop(stop, today=today) for stop in stops]
        return self.get_paginated_response(StopSerializer(shown, many=True).data)


class RouteMeters(StopList):
    @extend_schema(
        operation_id="list_route_meters", summary="List a route's meters", responses=StopSerializer(many=True)
    )
    def get(self, request: Request, id: int) -> Response:
        """In walking order, with each register's last read and the range expected today."""
        places = installations().filter(connection__tap__premises__route=get_object_or_404(Route, pk=id))
        places = places.annotate(step=F("connection__tap__premises__walk_order"), place=F("connection__tap__premises"))
        return self.page_of(places.order_by("step", "place", "pk"))


class Meters(StopList):
    queryset = installations().order_by("pk")
    filter_backends = (DjangoFilterBackend,)
    filterset_class = MeterFilter

    @extend_schema(operation_id="find_meters", summary="Look up meters", responses=StopSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Installed meters, by number or address."""
        return self.page_of(self.filter_queryset(self.get_queryset()))
