"""What devices send."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from core.errors import BadValue
from core.sizes import tidy_size
from core.tables.cells import LONGEST_IDENTIFIER
from meters.models import MOST_DIALS, Register

from . import limits
from .errors import ErrorCode, Problem
from .fields import Body, Degrees, Figure, Text, WorkTime
from .models import Visit

LONGEST_NOTE = 500
MOST_REGISTERS = 8


class SignInSerializer(Body):
    username = Text(max_length=254)
    password = Text(max_length=1000, trim_whitespace=False)
    device_name = Text(max_length=80, help_text="How a supervisor knows this device, as in `Truck 2 phone`.")
    code = Text(max_length=20, required=False, help_text="From the authenticator app, for a login that has one.")


class ReportSerializer(Body):
    latitude = Degrees(90)
    longitude = Degrees(180)
    trouble = serializers.ChoiceField(Visit.Trouble.choices, required=False, allow_null=True)
    note = Text(max_length=LONGEST_NOTE, required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if (attrs.get("latitude") is None) != (attrs.get("longitude") is None):
            raise ValidationError("Give both latitude and longitude, or neither.")
        return attrs


class ReadSerializer(ReportSerializer):
    meter = Text(max_length=LONGEST_IDENTIFIER, help_text="The register's number.")
    reading = Figure(required=False, allow_null=True, help_text="As the dials show it. Optional with `trouble`.")
    taken_at = WorkTime(source="at")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("reading") is None and not attrs.get("trouble"):
            raise ValidationError({"reading": "Give a reading, or the trouble that prevented one."})
        return super().validate(attrs)


@extend_schema_field(ReadSerializer(many=True))
class Unchecked(serializers.Field):
    """The items are checked one by one later, so that a bad one doesn't lose the rest."""

    def to_internal_value(self, data: Any) -> list[Any]:
        if not isinstance(data, list):
            raise ValidationError("Give a list of reads.")
        if len(data) > limits.BATCH_READS:
            message = f"A batch may hold up to {limits.BATCH_READS:,} reads, and this has {len(data):,}."
            raise Problem(ErrorCode.TOO_LARGE, message)
        return data


class BatchSerializer(Body):
    reads = Unchecked(help_text=f"Up to {limits.BATCH_READS:,}.")


class RegisterReadingSerializer(Body):
    meter = Text(max_length=LONGEST_IDENTIFIER, source="number", help_text="The register's number.")
    reading = Figure()


class NewRegisterSerializer(RegisterReadingSerializer):
    size = Text(max_length=20, required=False, help_text="In inches. Needed unless the meter is already known.")
    dials = serializers.IntegerField(min_value=1, max_value=MOST_DIALS, required=False)
    multiplier = Figure(required=False)
    unit = serializers.ChoiceField(Register.Unit.choices, required=False)
    radio = Text(max_length=LONGEST_IDENTIFIER, required=False, help_text="The id of its radio, if it has one.")

    def validate_size(self, size: str) -> str:
        try:
            return tidy_size(size)
        except BadValue as error:
            raise ValidationError(f"{error}.") from None


def _each_once(registers: list[dict[str, Any]]) -> None:
    if len({register["number"] for register in registers}) < len(registers):
        raise ValidationError("Give each register once.")


def _registers(child: Body, help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=child, required=False, max_length=MOST_REGISTERS, validators=[_each_once], help_text=help_text
    )


class CompletionSerializer(ReportSerializer):
    done_at = WorkTime(source="at")
    readings = _registers(
        RegisterReadingSerializer(), "Of the meter found there. Needed to seal, remove, exchange or re-read."
    )
    new_meter = _registers(NewRegisterSerializer(), "To install or exchange: its registers, the main one first.")


class NotDoneSerializer(ReportSerializer):
    tried_at = WorkTime(source="at")
    note = Text(max_length=LONGEST_NOTE, help_text="Why the work was not done.")


class UploadSerializer(Body):
    photo = serializers.FileField(help_text=f"JPEG, PNG or WebP, up to {limits.PHOTO_BYTES // limits.MEGABYTE} MB.")
