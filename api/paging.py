"""Paging by the last row's place in the order: no count, no offset, and no row skipped when a list shrinks."""

import re
from typing import Any

from django.db.models import Q, QuerySet
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response

from . import limits

LIMIT = {"type": "integer", "minimum": 1, "maximum": limits.LONGEST_PAGE, "default": limits.PAGE}


def page_length(request: Request) -> int:
    text = request.query_params.get("limit", str(limits.PAGE))
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= limits.LONGEST_PAGE:
        raise ValidationError({"limit": f"Give a whole number from 1 to {limits.LONGEST_PAGE}."})
    return int(text)


class KeysetPaging(BasePagination):
    """The queryset is ordered, ascending, by whole-number attributes that end in a unique one."""

    next_cursor: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        length, names = page_length(request), queryset.query.order_by
        if cursor := request.query_params.get("cursor"):
            queryset = _after(queryset, cursor)
        rows = list(queryset[: length + 1])
        if len(rows) > length:
            self.next_cursor = "-".join(str(getattr(rows[length - 1], name)) for name in names)
        return rows[:length]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next_cursor": self.next_cursor})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        cursor = {"type": "string", "nullable": True, "description": "Null on the last page."}
        properties = {"results": schema, "next_cursor": cursor}
        return {"type": "object", "required": list(properties), "properties": properties}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        return [
            {"name": "cursor", "in": "query", "description": "A page's `next_cursor`.", "schema": {"type": "string"}},
            {"name": "limit", "in": "query", "description": "Results on a page.", "schema": LIMIT},
        ]


def _after(queryset: QuerySet[Any], cursor: str) -> QuerySet[Any]:
    names, parts = [str(name) for name in queryset.query.order_by], cursor.split("-")
    if len(parts) != len(names) or not all(re.fullmatch(r"[0-9]{1,18}", part) for part in parts):
        raise ValidationError({"cursor": "This is not a cursor of this list."})
    later, same = Q(), Q()
    for name, part in zip(names, parts, strict=True):
        later |= same & Q((f"{name}__gt", int(part)))
        same &= Q((name, int(part)))
    return queryset.filter(later)
