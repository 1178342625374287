from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from accounts.models import Connection
from core.numbers import format_number
from core.periods import spell_date
from office.fields import ExactField, validate_size

MOST_DIALS = 12


class Meter(models.Model):
    number = models.CharField(max_length=40, unique=True)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.number


class Register(models.Model):
    """One set of dials. The first has the meter's own number; a compound meter has more."""

    class Unit(models.TextChoices):
        GALLONS = "gallons", "gallons"
        HUNDREDS = "hundreds", "hundreds of gallons"
        KGAL = "kgal", "thousands of gallons"
        CUBIC_FEET = "cubic_feet", "cubic feet"
        CCF = "ccf", "hundreds of cubic feet"

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="registers")
    number = models.CharField(max_length=40, unique=True)
    size = models.CharField(max_length=10, blank=True, validators=[validate_size], help_text="In inches.")
    dials = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_DIALS)],
        help_text="Without it, a rollover is held for review.",
    )
    multiplier = ExactField(default=1)
    unit = models.CharField(max_length=12, choices=Unit, default=Unit.GALLONS)
    # Not unique: one radio can serve both registers of a compound meter.
    radio = models.CharField("radio id", max_length=40, blank=True, db_index=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.number


class Installation(models.Model):
    """The days on which a meter measured one connection. Each register has a read on the first and the last."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="installations")
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="installations")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["start_date", "id"]
        constraints = [
            models.UniqueConstraint(fields=["meter"], condition=models.Q(end_date=None), name="meter_in_one_place"),
            models.UniqueConstraint(
                fields=["connection"], condition=models.Q(end_date=None), name="one_meter_at_a_time"
            ),
        ]

    def __str__(self) -> str:
        return f"Meter {self.meter}"


class Read(models.Model):
    """A reading is never overwritten: a correction is a new read, and the old one is kept as replaced."""

    class Kind(models.TextChoices):
        ACTUAL = "actual"
        ESTIMATED = "estimated"
        # An estimate put right, by sharing measured use evenly over its days.
        PRORATED = "prorated"

    class Status(models.TextChoices):
        OK = "ok", "OK"
        QUESTIONED = "questioned", "To review"
        ACCEPTED = "accepted", "Reviewed and accepted"
        REPLACED = "replaced"

    register = models.ForeignKey(Register, models.PROTECT, related_name="reads", db_index=False)
    read_date = models.DateField()
    reading = ExactField()
    kind = models.CharField(max_length=12, choices=Kind, default=Kind.ACTUAL)
    status = models.CharField(max_length=12, choices=Status, default=Status.OK)
    note = models.TextField(blank=True)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    entered_at = models.DateTimeField(auto_now_add=True)
    # The id of the read itself once it is replaced, so that one index both finds reads and keeps one in force a day.
    replaced_key = models.BigIntegerField(default=0, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["register", "read_date", "replaced_key"], name="one_read_a_day"),
            models.CheckConstraint(
                condition=models.Q(status="replaced", replaced_key__gt=0)
                | (~models.Q(status="replaced") & models.Q(replaced_key=0)),
                name="replaced_reads_have_a_key",
            ),
        ]

    def __str__(self) -> str:
        return f"{format_number(self.reading, commas=True)} on {spell_date(self.read_date)}"


class WaitingRead(models.Model):
    """A row of a reads file that gave no read: its meter is unknown or was not read, or the row has a fault."""

    # The same row in the same or a later file waits once.
    source_key = models.CharField(max_length=64, unique=True)
    file_name = models.CharField(max_length=255)
    line = models.PositiveIntegerField(null=True, help_text="Empty for a meter that the file left out.")
    imported_date = models.DateField()
    # As the file has them.
    meter = models.TextField(blank=True)
    radio = models.TextField(blank=True)
    account = models.TextField(blank=True)
    register_code = models.TextField(blank=True)
    reading = models.TextField(blank=True)
    unit = models.TextField(blank=True)
    estimated = models.BooleanField(default=False)
    read_date = models.DateField(null=True)
    register = models.ForeignKey(Register, models.PROTECT, null=True, related_name="+")
    reason = models.TextField()
    unread_since = models.DateField(null=True, help_text="For an unread meter: any read after this day settles it.")
    read = models.ForeignKey(Read, models.SET_NULL, null=True, related_name="+", help_text="The one that settled it.")
    set_aside_note = models.TextField(blank=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    def __str__(self) -> str:
        if self.register or self.meter:
            return f"Meter {self.register or self.meter}"
        if self.radio or self.account:
            return f"Radio {self.radio}" if self.radio else f"Account {self.account}"
        return f"Line {self.line}"


class ImportedUse(models.Model):
    """A period's use that an earlier system billed. It is the connection's occupant's, and in no ledger."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="imported_use", db_index=False)
    start_date = models.DateField()
    end_date = models.DateField()
    gallons = models.BigIntegerField()
    estimated = models.BooleanField(default=False)
    amount = models.BigIntegerField(null=True, help_text="What the earlier system charged, for the clerk to see.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["connection", "end_date"], name="one_imported_period_a_day"),
            models.CheckConstraint(
                condition=models.Q(end_date__gt=models.F("start_date")), name="imported_period_runs_forward"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.gallons:,} gallons from {self.start_date} to {self.end_date}"


class ServiceOrder(models.Model):
    class Type(models.TextChoices):
        DISCONNECT = "disconnect"
        RECONNECT = "reconnect"
        INSTALL = "install"
        SEAL = "seal"
        REMOVE = "remove"
        EXCHANGE = "exchange"
        REREAD = "reread", "Re-read"
        LEAK_CHECK = "leak_check", "Leak check"

    class Status(models.TextChoices):
        OPEN = "open"
        STARTED = "started"
        COMPLETED = "completed"
        CANCELED = "canceled"
        NOT_DONE = "not_done", "Not done"

    PENDING = (Status.OPEN, Status.STARTED)

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="orders")
    meter = models.ForeignKey(Meter, models.PROTECT, null=True, blank=True, related_name="orders")
    type = models.CharField(max_length=12, choices=Type)
    status = models.CharField(max_length=12, choices=Status, default=Status.OPEN, db_index=True)
    urgent = models.BooleanField(default=False)
    instructions = models.TextField(blank=True, help_text="The crew sees this, so leave money out of it.")
    opened_date = models.DateField()
    scheduled_date = models.DateField(null=True, blank=True)
    assigned_to = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="orders"
    )
    closed_date = models.DateField(null=True, blank=True)
    outcome = models.TextField(blank=True)
    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["connection", "type"],
                condition=models.Q(status__in=["open", "started"]),
                name="one_pending_order_of_a_type",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_type_display()} order {self.pk}"

    @property
    def is_pending(self) -> bool:
        return self.status in self.PENDING
