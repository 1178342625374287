from datetime import datetime

from django.db import models

from accounts.models import Connection
from meters.models import Read, Register, ServiceOrder
from office.fields import DocumentField, ExactField
from office.models import User


class Device(models.Model):
    """One sign-in of one phone. Only a hash of its token is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="crew_devices")
    name = models.CharField(max_length=80)
    token_hash = models.CharField(max_length=64, unique=True, editable=False)
    # Changes with the password, so that a new password signs every device out.
    password_mark = models.CharField(max_length=128, editable=False)
    signed_in_at = models.DateTimeField()
    last_seen_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    revoked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def works_at(self, now: datetime) -> bool:
        return (
            self.revoked_at is None
            and now < self.expires_at
            and self.user.is_active
            and self.password_mark == self.user.get_session_auth_hash()
        )


class Receipt(models.Model):
    """The first reply to a write, kept under the client's key. The key is the person's, so it outlasts a sign-in."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=100)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    reply = DocumentField(default=dict)
    received_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_reply_to_a_key")]


class Visit(models.Model):
    """What a crew reported from one stop: a read, trouble, or the end of an order."""

    class Trouble(models.TextChoices):
        NO_ACCESS = "no_access", "No access"
        LEAK = "leak"
        BROKEN = "broken"
        TAMPERED = "tampered"

    device = models.ForeignKey(Device, models.PROTECT, related_name="visits")
    connection = models.ForeignKey(Connection, models.PROTECT, related_name="visits")
    order = models.ForeignKey(ServiceOrder, models.PROTECT, null=True, related_name="visits")
    register = models.ForeignKey(Register, models.PROTECT, null=True, related_name="visits", db_index=False)
    reading = ExactField(null=True)
    read = models.ForeignKey(Read, models.PROTECT, null=True, related_name="visits")
    doubt = models.TextField(blank=True, help_text="Why the crew was asked to read the meter again.")
    visited_at = models.DateTimeField()
    received_at = models.DateTimeField()
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    trouble = models.CharField(max_length=12, choices=Trouble, blank=True)
    note = models.TextField(blank=True)
    handled_at = models.DateTimeField(null=True, help_text="When the office dealt with the trouble.")
    handled_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [
            models.Index(fields=["register", "visited_at"], name="visits_to_a_register"),
            models.Index(
                fields=["id"], condition=models.Q(handled_at=None) & ~models.Q(trouble=""), name="open_trouble"
            ),
        ]

    def __str__(self) -> str:
        return f"Visit {self.pk}"


class Photo(models.Model):
    visit = models.ForeignKey(Visit, models.PROTECT, related_name="photos", db_index=False)
    file = models.FileField(upload_to="photos/%Y/%m")
    content_type = models.CharField(max_length=20)
    digest = models.CharField(max_length=64)
    received_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["visit", "digest"], name="a_photo_once")]
