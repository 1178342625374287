from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from accounts.models import Account, Connection, Customer
from billing.models import Bill, Protection


class AccountLink(models.Model):
    """A login's right to one account. It lapses if the account is ever given to another customer."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="account_links")
    account = models.ForeignKey(Account, models.PROTECT, related_name="links")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    linked_at = models.DateTimeField(auto_now_add=True)
    blocked = models.BooleanField(default=False, help_text="By staff. The private code can't undo it.")
    history = HistoricalRecords()

    class Meta:
        constraints = [models.UniqueConstraint("user", "account", name="one_link_to_an_account")]


class Attempt(models.Model):
    """One try at something that is limited. The key is a digest, so the table holds no addresses."""

    key = models.CharField(max_length=64, db_index=True)
    expires_at = models.DateTimeField(db_index=True)


class CustomerRequest(models.Model):
    """A customer's written request. What they wrote is never changed."""

    class Kind(models.TextChoices):
        PAUSE = "pause", _("Pause service")
        MOVE_OUT = "move_out", _("Move out")
        END = "end", _("End service for good")
        RECONNECT = "reconnect", _("Reconnect service")
        PAYMENT_PLAN = "payment_plan", _("Payment plan")
        DISPUTE = "dispute", _("Dispute a bill")

    class Status(models.TextChoices):
        OPEN = "open", _("Waiting for the office")
        DONE = "done", _("Done")
        DECLINED = "declined", _("Declined")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    account = models.ForeignKey(Account, models.PROTECT, related_name="requests")
    kind = models.CharField(max_length=12, choices=Kind)
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    filed_date = models.DateField("filed")
    filed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    language = models.CharField(max_length=8)
    message = models.TextField(blank=True)
    wanted_date = models.DateField(null=True, help_text="For a plan, the day of the first installment.")
    connection = models.ForeignKey(Connection, models.PROTECT, null=True, related_name="+", help_text="Empty: all.")
    forwarding_address = models.TextField(blank=True)
    installments = models.PositiveSmallIntegerField(null=True)
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+")
    protection = models.OneToOneField(Protection, models.PROTECT, null=True, related_name="+")
    closed_date = models.DateField("closed", null=True)
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    answer = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Online request {self.pk}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN
