"""Checking, keeping and serving crews' photos."""

import hashlib
import io
import uuid
from datetime import datetime

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from PIL import Image

from core.errors import Refusal
from office.duties import Duty
from office.models import User

from . import limits
from .errors import ErrorCode, Problem
from .models import Photo, Visit

# MPO is the JPEG of phones with more than one camera.
CONTENT_TYPES = {"JPEG": "image/jpeg", "MPO": "image/jpeg", "PNG": "image/png", "WEBP": "image/webp"}
TOO_MANY_BYTES = f"A photo may be up to {limits.PHOTO_BYTES // limits.MEGABYTE} MB."
_TOO_MANY_PIXELS = f"A photo may have up to {limits.PHOTO_PIXELS // 1_000_000} megapixels."


def check_photo(content: bytes) -> str:
    """Its content type, from decoding it. The file's name and declared type count for nothing."""
    if len(content) > limits.PHOTO_BYTES:
        raise Problem(ErrorCode.TOO_LARGE, TOO_MANY_BYTES)
    try:
        with Image.open(io.BytesIO(content), formats=["JPEG", "PNG", "WEBP"]) as image:
            if image.width * image.height > limits.PHOTO_PIXELS:
                raise Problem(ErrorCode.TOO_LARGE, _TOO_MANY_PIXELS)
            # A JPEG decoded small is read to its end in a fraction of the time.
            image.draft(None, (256, 256))
            image.load()
            return CONTENT_TYPES[str(image.format)]
    except Image.DecompressionBombError:
        raise Problem(ErrorCode.TOO_LARGE, _TOO_MANY_PIXELS) from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise Refusal("This is not a whole JPEG, PNG or WebP image.") from None


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@transaction.atomic
def add_photo(visit: Visit, content: bytes, *, content_type: str, now: datetime) -> Photo:
    Visit.objects.select_for_update().get(pk=visit.pk)
    digest = digest_of(content)
    if known := visit.photos.filter(digest=digest).first():
        return known
    if visit.photos.count() >= limits.PHOTOS_OF_A_VISIT:
        raise Refusal(f"A visit may have up to {limits.PHOTOS_OF_A_VISIT} photos.")
    file = ContentFile(content, name=f"{uuid.uuid4().hex}.{content_type.removeprefix('image/')}")
    return Photo.objects.create(visit=visit, file=file, content_type=content_type, digest=digest, received_at=now)


def photos_for(user: User) -> QuerySet[Photo]:
    """They show people's homes: a crew sees its own, and staff who may see accounts see all."""
    return Photo.objects.all() if user.has_perm(Duty.VIEW_ACCOUNTS) else Photo.objects.filter(visit__device__user=user)


def serve_photo(photo: Photo) -> FileResponse:
    try:
        file = photo.file.open("rb")
    except FileNotFoundError:
        raise Http404 from None
    headers = {"Cache-Control": "private, no-store", "X-Content-Type-Options": "nosniff"}
    return FileResponse(file, content_type=photo.content_type, headers=headers)
