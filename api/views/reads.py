from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from core.errors import Refusal

from ..bodies import BatchSerializer, ReadSerializer
from ..errors import describe
from ..models import Visit
from ..replies import BatchResultSerializer, ReadResultSerializer
from ..visits import MeterReport, record_reads
from .base import CrewView


class Reads(CrewView):
    @extend_schema(
        operation_id="send_read", summary="Send a read", request=ReadSerializer, responses={201: ReadResultSerializer}
    )
    def post(self, request: Request) -> Response:
        """A doubtful read is kept, and `read_again` asks for a second look, which takes its place."""
        return self.write_once(self._record)

    def _record(self) -> Response:
        (result,) = record_reads([MeterReport(**self.read_body(ReadSerializer))], device=self.device, now=self.now)
        if isinstance(result, Refusal):
            raise result
        return Response(ReadResultSerializer({"visit": result}).data, 201)


class Batch(CrewView):
    @extend_schema(
        operation_id="send_reads",
        summary="Send a batch of reads",
        request=BatchSerializer,
        responses=BatchResultSerializer,
    )
    def post(self, request: Request) -> Response:
        """Each read gets its own result. One that was already sent, in any batch, is not recorded twice."""
        items = self.read_body(BatchSerializer)["reads"]
        shape = ReadSerializer(context={"now": self.now})
        parsed = [_parse(shape, item) for item in items]
        return self.write_once(lambda: self._record(parsed))

    def _record(self, parsed: list[MeterReport | ValidationError]) -> Response:
        reports = [item for item in parsed if isinstance(item, MeterReport)]
        saved = iter(record_reads(reports, device=self.device, now=self.now))
        outcomes = [next(saved) if isinstance(item, MeterReport) else item for item in parsed]
        results = [{"visit": each} if isinstance(each, Visit) else {"error": describe(each)} for each in outcomes]
        recorded = sum(isinstance(each, Visit) for each in outcomes)
        reply = {"recorded": recorded, "refused": len(results) - recorded, "results": results}
        return Response(BatchResultSerializer(reply).data)


def _parse(shape: ReadSerializer, item: Any) -> MeterReport | ValidationError:
    try:
        return MeterReport(**shape.run_validation(item))
    except ValidationError as error:
        return error
