"""Columns that SQLite and PostgreSQL must store exactly alike."""

import json
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from core.addresses import split_address
from core.errors import BadValue
from core.numbers import Number, format_number, parse_number, simplify
from core.sizes import parse_size
from core.words import fold


class ExactField(models.Field):
    """A decimal kept as text, because SQLite would keep it as a float."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: object) -> Number | None:
        if value is None:
            return None
        return int(value) if value.isdigit() else simplify(Fraction(value))

    def to_python(self, value: Any) -> Number | None:
        try:
            return parse_number(value) if isinstance(value, str) else value
        except BadValue as error:
            raise ValidationError(str(error)) from None

    def get_prep_value(self, value: Any) -> str | None:
        number = self.to_python(value)
        return None if number is None else format_number(number)

    def value_to_string(self, obj: models.Model) -> str:
        return self.get_prep_value(self.value_from_object(obj)) or ""


class DocumentField(models.Field):
    """JSON kept as text, because PostgreSQL's jsonb would lose the order of its keys."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str, *_: object) -> Any:
        return json.loads(value)

    def to_python(self, value: Any) -> Any:
        return json.loads(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str:
        return json.dumps(value)

    def value_to_string(self, obj: models.Model) -> str:
        return json.dumps(self.value_from_object(obj))


class DerivedField(models.TextField):
    """Text that is worked out from other fields whenever they are written."""

    def __init__(self, *, sources: Sequence[str], **options: Any) -> None:
        self.sources = sources
        super().__init__(**options)

    def deconstruct(self) -> Any:
        name, path, arguments, options = super().deconstruct()
        return name, path, arguments, options | {"sources": self.sources}

    def derive(self, text: str) -> str:
        raise NotImplementedError

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        value = self.derive(" ".join(getattr(model_instance, source) for source in self.sources))
        setattr(model_instance, self.attname, value)
        return value


class SearchField(DerivedField):
    """The folded text of other fields, kept so that a search ignores case, accents and punctuation."""

    def derive(self, text: str) -> str:
        return fold(text)


class AddressPart(DerivedField):
    """The city, state or ZIP code of an address, going by the end of the field's name."""

    def derive(self, text: str) -> str:
        return str(getattr(split_address(text)[1], self.name.removeprefix("mailing_")))


def validate_size(text: str) -> None:
    try:
        parse_size(text)
    except BadValue as error:
        raise ValidationError(str(error)) from None
