from datetime import time
from zoneinfo import available_timezones

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.db import models
from simple_history.models import HistoricalRecords
from tzlocal import get_localzone_name

from core.addresses import Town, split_address


class User(AbstractUser):
    """Anyone who signs in: office staff, field crews and customers."""

    def __str__(self) -> str:
        return self.get_full_name() or self.username


def machine_time_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(f"'{name}' is not a time zone. Use a name such as America/New_York.")


class Utility(models.Model):
    """The one row that says whose installation this is."""

    name = models.CharField(max_length=120)
    address = models.TextField("address for payments", max_length=400)
    town = models.CharField(
        max_length=120, blank=True, db_default="", help_text="With its state and ZIP: for an address that names none."
    )
    phone = models.CharField(max_length=40, blank=True)
    email = models.EmailField(blank=True)
    time_zone = models.CharField(max_length=64, default=machine_time_zone, validators=[validate_time_zone])
    daily_job_time = models.TimeField(default=time(5), help_text="Late fees, notices and orders follow from then.")
    approval_limit = models.BigIntegerField(
        default=100_00, help_text="An adjustment or write-off above this needs a second person's approval."
    )
    review_afterwards = models.BooleanField(
        default=False,
        db_default=False,
        help_text="For an office of one: nothing waits for approval, and a monthly list is signed.",
    )
    notices_count_from_printing = models.BooleanField(
        default=True, help_text="A notice that nobody has printed then allows no shut-off."
    )
    web_address = models.URLField(blank=True, help_text="Where customers sign in. It is printed on bills.")
    bill_message = models.TextField(max_length=400, blank=True, help_text="Printed on every bill.")
    logo = models.BinaryField(default=b"", blank=True)
    ledger_codes = models.JSONField(default=dict, blank=True, help_text="The general ledger's code for each book.")
    history = HistoricalRecords(excluded_fields=["logo"])

    class Meta:
        verbose_name_plural = "utility"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_utility")]

    def __str__(self) -> str:
        return self.name or "Standpipe"

    @property
    def home_town(self) -> Town:
        return split_address(self.town or self.address)[1]

    @classmethod
    def current(cls) -> "Utility":
        return cls.objects.defer("logo").first() or cls(id=1, town="")


class SavedLayout(models.Model):
    """A clerk's choices about one system's files, kept for the next such file."""

    kind = models.CharField(max_length=40)
    name = models.CharField(max_length=80)
    choices = models.JSONField()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["kind", "name"], name="one_layout_of_a_name")]

    def __str__(self) -> str:
        return self.name
