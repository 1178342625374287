"""What this package adds to Django's settings."""

from . import limits

APPS = ["api", "rest_framework", "drf_spectacular", "drf_spectacular_sidecar"]

_DESCRIPTION = f"""
Routes, reads and service orders for crews who work with poor signal.

Sign in, then send `Authorization: Bearer TOKEN`. Every other write takes an `Idempotency-Key` header: a repeat
returns the first result, and the same key with a different request is a 409.

A batch holds up to {limits.BATCH_READS:,} reads, a JSON body {limits.BODY_BYTES // limits.MEGABYTE} MB and a photo
{limits.PHOTO_BYTES // limits.MEGABYTE} MB. Every error has the shape `ErrorReply`.
"""

SETTINGS: dict[str, object] = {
    "REST_FRAMEWORK": {
        "DEFAULT_AUTHENTICATION_CLASSES": ["api.access.DeviceAuthentication"],
        "DEFAULT_PERMISSION_CLASSES": ["api.access.DoesFieldWork"],
        "DEFAULT_PARSER_CLASSES": ["api.fields.BodyParser"],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
        "DEFAULT_PAGINATION_CLASS": "api.paging.KeysetPaging",
        "DEFAULT_SCHEMA_CLASS": "api.schema.CrewSchema",
        "DEFAULT_METADATA_CLASS": None,
        "EXCEPTION_HANDLER": "api.errors.handle",
        "URL_FORMAT_OVERRIDE": None,
        # Escaped, so that a reply can quote any text that a device sent, even half a character.
        "UNICODE_JSON": False,
    },
    "SPECTACULAR_SETTINGS": {
        "TITLE": "Standpipe field crew API",
        "DESCRIPTION": _DESCRIPTION,
        "VERSION": "1",
        "SERVE_INCLUDE_SCHEMA": False,
        "SERVE_AUTHENTICATION": [],
        "SCHEMA_PATH_PREFIX": "/api/v1",
        "COMPONENT_SPLIT_REQUEST": True,
        "SORT_OPERATIONS": False,
        "ENUM_ADD_EXPLICIT_BLANK_NULL_CHOICE": False,
        "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
        "ENUM_SUFFIX": "",
        "ENUM_NAME_OVERRIDES": {
            "ErrorCode": "api.errors.ErrorCode",
            "ReadKind": "meters.models.Read.Kind",
            "OrderType": "meters.models.ServiceOrder.Type",
            "OrderStatus": "meters.models.ServiceOrder.Status",
        },
        "POSTPROCESSING_HOOKS": [
            "drf_spectacular.hooks.postprocess_schema_enums",
            "api.schema.close_requests",
        ],
    },
}
