from collections.abc import Iterable
from typing import Any

from django.db.models import Case, QuerySet, When
from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from meters.devices import NewRegister
from meters.models import ServiceOrder

from .. import orders
from ..bodies import CompletionSerializer, NotDoneSerializer
from ..changes import changed_orders
from ..errors import ErrorCode
from ..filters import OrderFilter
from ..paging import LIMIT, page_length
from ..receipts import REPLAY_HEADER
from ..replies import ChangesSerializer, ClosingSerializer, OrderSerializer, show_orders, with_places
from ..visits import Report
from .base import CrewView


class OrderView(CrewView):
    queryset = ServiceOrder.objects.none()

    def visible(self) -> QuerySet[ServiceOrder]:
        return orders.visible_orders(today=self.now.date(), crew=self.device.user)

    def show(self, ids: Iterable[int]) -> list[dict[str, Any]]:
        found = with_places(ServiceOrder.objects.filter(pk__in=ids)).order_by("pk")
        return show_orders(list(found), crew=self.device.user, today=self.now.date())

    def reply_with(self, order: ServiceOrder) -> Response:
        return Response(OrderSerializer(self.show([order.pk])[0]).data)


class Orders(OrderView):
    filter_backends = (DjangoFilterBackend,)
    filterset_class = OrderFilter

    @extend_schema(operation_id="list_orders", summary="List orders", responses=OrderSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Urgent orders first, then the oldest."""
        ranked = with_places(self.visible()).annotate(rank=Case(When(urgent=True, then=0), default=1))
        page = self.paginate_queryset(self.filter_queryset(ranked.order_by("rank", "pk"))) or []
        shown = show_orders(list(page), crew=self.device.user, today=self.now.date())
        return self.get_paginated_response(OrderSerializer(shown, many=True).data)


class Changes(OrderView):
    errors = (ErrorCode.CURSOR_LOST,)

    @extend_schema(
        operation_id="list_order_changes",
        summary="Catch up on orders",
        parameters=[
            OpenApiParameter("cursor", description="The last reply's `next_cursor`. Leave it out the first time."),
            OpenApiParameter("limit", LIMIT, description="The most results on a page."),
        ],
        responses=ChangesSerializer,
    )
    def get(self, request: Request) -> Response:
        """Every order that was opened, assigned, changed, closed or canceled since the cursor."""
        changes = changed_orders(request.query_params.get("cursor", ""), limit=page_length(request), now=self.now)
        return Response(ChangesSerializer({"results": self.show(changes.order_ids), **changes._asdict()}).data)


class Order(OrderView):
    @extend_schema(operation_id="get_order", summary="Get an order", responses=OrderSerializer)
    def get(self, request: Request, id: int) -> Response:
        return self.reply_with(get_object_or_404(self.visible(), pk=id))


class OrderStep(OrderView):
    errors: tuple[ErrorCode, ...] = (ErrorCode.ORDER_TAKEN, ErrorCode.ORDER_CLOSED)

    def take_step(self, id: int) -> Response:
        return self.write_once(lambda: self.step(get_object_or_404(self.visible(), pk=id)))

    def step(self, order: ServiceOrder) -> Response:
        raise NotImplementedError

    def reply_closed(self, order: ServiceOrder, closing: orders.Closing) -> Response:
        shown = {"order": self.show([order.pk])[0], "follow_up": self.show(closing.follow_up)}
        return Response(ClosingSerializer(closing._asdict() | shown).data)


class Claim(OrderStep):
    @extend_schema(operation_id="claim_order", summary="Claim an order", request=None, responses=OrderSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Of two crews, the first gets it."""
        return self.take_step(id)

    def step(self, order: ServiceOrder) -> Response:
        orders.claim(order, by=self.device.user)
        return self.reply_with(order)


class Start(OrderStep):
    errors = (*OrderStep.errors, ErrorCode.DO_NOT_DISCONNECT)

    @extend_schema(operation_id="start_order", summary="Start an order", request=None, responses=OrderSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Claims it too. A disconnection is checked with billing now, even on a repeat: shut off only after a 200."""
        response = self.take_step(id)
        if response.has_header(REPLAY_HEADER) and response.status_code == 200:
            # The customer may have paid since the first reply was lost.
            order = ServiceOrder.objects.get(pk=id)
            if order.type == order.Type.DISCONNECT and order.status != order.Status.COMPLETED:
                orders.start(order, today=self.now.date(), by=self.device.user)
        return response

    def step(self, order: ServiceOrder) -> Response:
        orders.start(order, today=self.now.date(), by=self.device.user)
        return self.reply_with(order)


class Complete(OrderStep):
    @extend_schema(
        operation_id="complete_order",
        summary="Complete an order",
        request=CompletionSerializer,
        responses=ClosingSerializer,
    )
    def post(self, request: Request, id: int) -> Response:
        """Recorded on the day of `done_at`, even if the order was canceled meanwhile. Check `restore_water`."""
        return self.take_step(id)

    def step(self, order: ServiceOrder) -> Response:
        body = self.read_body(CompletionSerializer)
        readings = {each["number"]: each["reading"] for each in body.pop("readings", [])}
        new_meter = [NewRegister(**each) for each in body.pop("new_meter", [])]
        closing = orders.complete(
            order, Report(**body), readings=readings, new_meter=new_meter, device=self.device, now=self.now
        )
        return self.reply_closed(order, closing)


class NotDone(OrderStep):
    @extend_schema(
        operation_id="report_not_done",
        summary="Report an order as not done",
        request=NotDoneSerializer,
        responses=ClosingSerializer,
    )
    def post(self, request: Request, id: int) -> Response:
        """Closes it. Work that the account still needs is ordered again."""
        return self.take_step(id)

    def step(self, order: ServiceOrder) -> Response:
        report = Report(**self.read_body(NotDoneSerializer))
        return self.reply_closed(order, orders.report_not_done(order, report, device=self.device, now=self.now))
