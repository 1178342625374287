from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from .. import limits
from ..bodies import UploadSerializer
from ..models import Visit
from ..photos import CONTENT_TYPES, TOO_MANY_BYTES, add_photo, check_photo, digest_of, photos_for, serve_photo
from ..replies import PhotoSerializer
from .base import CrewView

# Room for the form's own lines around the file.
ENVELOPE_BYTES = 4096


class Upload(CrewView):
    parser_classes = (MultiPartParser,)
    most_bytes = limits.PHOTO_BYTES + ENVELOPE_BYTES
    too_large = TOO_MANY_BYTES

    @extend_schema(
        operation_id="send_photo",
        summary="Send a photo",
        tags=["photos"],
        request=UploadSerializer,
        responses={201: PhotoSerializer},
    )
    def post(self, request: Request, id: int) -> Response:
        """For one of your own visits: a read, or an order that you closed. Sent apart, so that it holds up no read."""
        visit = get_object_or_404(Visit, pk=id, device__user=self.device.user)
        content = self.read_body(UploadSerializer)["photo"].read()
        content_type = check_photo(content)

        def keep() -> Response:
            photo = add_photo(visit, content, content_type=content_type, now=self.now)
            return Response(PhotoSerializer(photo).data, 201)

        return self.write_once(keep, content=digest_of(content))


class PhotoFile(CrewView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A client that accepts only images must not be turned away because errors are JSON.
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(
        operation_id="get_photo",
        summary="Get a photo",
        responses={(200, kind): OpenApiTypes.BINARY for kind in CONTENT_TYPES.values()},
    )
    def get(self, request: Request, id: int) -> FileResponse:
        """Your own, or any if you may see accounts."""
        return serve_photo(get_object_or_404(photos_for(self.device.user), pk=id))
