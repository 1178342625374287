"""What every operation adds to the OpenAPI schema: its errors, and a write's key."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from .errors import STATUS, ErrorCode
from .receipts import KEY_HEADER, KEY_PATTERN
from .replies import ErrorReplySerializer

_ALWAYS = [ErrorCode.INVALID, ErrorCode.NOT_SIGNED_IN, ErrorCode.NOT_ALLOWED, ErrorCode.TOO_LARGE]
_WRITES = [ErrorCode.KEY_REUSED, ErrorCode.WRONG_MEDIA_TYPE, ErrorCode.REFUSED]


class CrewSchema(AutoSchema):
    @property
    def _takes_key(self) -> bool:
        return self.method == "POST" and getattr(self.view, "takes_key", False)

    def get_override_parameters(self) -> list[Any]:
        key = OpenApiParameter(
            KEY_HEADER,
            location=OpenApiParameter.HEADER,
            required=True,
            pattern=KEY_PATTERN,
            description="Made by the device for this one write, such as a UUID, and sent unchanged with each retry.",
        )
        return [key] if self._takes_key else []

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        codes = {*_ALWAYS, *getattr(self.view, "errors", []), *(_WRITES if self._takes_key else [])}
        if "{" in self.path:
            codes.add(ErrorCode.NOT_FOUND)
        responses = super()._get_response_bodies(direction)
        for status in sorted({STATUS[code] for code in codes}):
            names = ", ".join(f"`{code}`" for code in sorted(codes) if STATUS[code] == status)
            reply = OpenApiResponse(ErrorReplySerializer, names)
            responses[str(status)] = self._get_response_for_code(reply, str(status), ["application/json"])
        return responses


class DeviceScheme(OpenApiAuthenticationExtension):
    target_class = "api.access.DeviceAuthentication"
    name = "deviceToken"
    priority = 1

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def close_requests(result: dict[str, Any], **_: object) -> dict[str, Any]:
    """Say that unknown fields are refused."""
    for name, component in result["components"]["schemas"].items():
        if name.endswith("Request"):
            component["additionalProperties"] = False
    return result
