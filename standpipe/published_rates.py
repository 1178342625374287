"""What the utility has published, for the commands that also work with no database."""

from collections.abc import Callable
from datetime import date

from django.db import DatabaseError

from office import clock
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

from .command import database_exists


def ask_office(note: Callable[[str], None]) -> tuple[dict[str, Rates], date] | None:
    """The published tariffs by code, and the utility's date."""
    try:
        return ({rates.code: rates for rates in all_rates().values()}, clock.today()) if database_exists() else None
    except DatabaseError as error:
        note(f"Using bundled tariffs and files only, because the database can't be read: {error}")
        return None
