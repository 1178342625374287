from datetime import date
from fractions import Fraction

from django import template
from django.utils.formats import date_format
from django.utils.translation import get_language

from billing.models import Entry
from core.money import dollars, plain
from core.numbers import Number, format_number, nearest
from tariffs.rating.measures import Measure

from ..authorizations import spell_bank_account
from ..wording import spell_choice, spell_day, spell_line, term

register = template.Library()

# PostgreSQL gives a sum as a Decimal.
register.filter("dollars", lambda cents: dollars(int(cents)))
register.filter("plain", plain)
register.filter("day", spell_day)
register.filter("term", term)
register.filter("choice", spell_choice)
register.filter("line", spell_line)
register.filter("bank_account", spell_bank_account)


@register.filter
def figure(number: str | int) -> str:
    """With US separators in either language, as on the meter and the printed bill."""
    return format_number(Fraction(number), commas=True)


@register.filter
def rounded(number: Fraction) -> str:
    return f"{nearest(number):,}"


@register.filter
def used(gallons: int | str, measure: Measure) -> str:
    """A meter's own figure, which is text, has decimals of a gallon."""
    return measure.figure(Fraction(gallons), least_places=2 * isinstance(gallons, str))


@register.filter
def a_day(gallons: Number, measure: Measure) -> str:
    return rounded(Fraction(gallons)) if measure.is_gallons else measure.figure(gallons, least_places=1)


@register.filter
def brief(figure: Number) -> str:
    return format_number(figure, commas=True) if figure < 100_000 else f"{format_number(Fraction(figure, 10**6))}M"


@register.filter
def entry_kind(kind: str) -> str:
    return term(Entry.Kind(kind).label)


@register.filter
def short_day(day: date) -> str:
    return spell_day(day) if get_language().startswith("en") else date_format(day, "j b Y")


@register.filter
def iso_day(text: str) -> str:
    return spell_day(date.fromisoformat(text))
