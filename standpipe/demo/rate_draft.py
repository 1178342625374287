"""A draft for the what-if study to try."""

from datetime import date

from tariffs.drafts import copy_version
from tariffs.models import Tariff
from tariffs.published import records_in_force

from .sample import Demo
from .town import TARIFF

RISE = 6


def add_to_demo(demo: Demo) -> None:
    *_, latest = records_in_force(Tariff.objects.get(code=TARIFF))
    new_year = date(max(demo.today, latest.effective_date).year + 1, 1, 1)
    copy_version(latest, effective_date=new_year, percent=RISE, by=demo.staff["rates"])
