from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from accounts.models import Account, Connection
from core.periods import spell_date
from office.triggers import Guard
from tariffs.models import PurchasedCost, TariffVersion
from tariffs.rating.funds import LONGEST_KEY

from .runs import BillRun


class BillQuerySet(models.QuerySet["Bill"]):
    def standing(self) -> "BillQuerySet":
        return self.filter(cancellation=None)


class Bill(models.Model):
    guard = Guard()

    account = models.ForeignKey(Account, models.PROTECT, related_name="bills", db_index=False)
    run = models.ForeignKey(BillRun, models.PROTECT, null=True, related_name="bills")
    bill_date = models.DateField(db_index=True)
    due_date = models.DateField()
    # A rebill is priced as of the date of the bill that it replaces.
    rate_date = models.DateField()
    period_start = models.DateField()
    period_end = models.DateField()
    gallons = models.BigIntegerField()
    total = models.BigIntegerField("charges")
    estimated = models.BooleanField(default=False)
    final = models.BooleanField(default=False)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")

    objects = BillQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["account", "bill_date"], name="bills_of_an_account")]

    def __str__(self) -> str:
        return f"Bill {self.pk} of {spell_date(self.bill_date)}"

    @property
    def is_canceled(self) -> bool:
        return hasattr(self, "cancellation")


class BilledPeriod(models.Model):
    """One connection's part of a bill, with the facts it was priced from."""

    guard = Guard()

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="periods")
    connection = models.ForeignKey(Connection, models.PROTECT, related_name="billed_periods", db_index=False)
    start_date = models.DateField()
    end_date = models.DateField()
    # The days of the reads. They differ from the period's when a meter is read after its service has stopped.
    from_read_date = models.DateField(null=True)
    to_read_date = models.DateField(null=True)
    gallons = models.BigIntegerField(null=True, help_text="Empty when the period was billed by the calendar.")
    estimated = models.BooleanField(default=False)
    minimum_only = models.BooleanField(default=False)
    inputs = models.JSONField()
    readings = models.JSONField()
    deducts_from = models.ForeignKey(Connection, models.PROTECT, null=True, related_name="+", db_index=False)
    carried = models.TextField(null=True, help_text="Gallons left for the next bill, as an exact fraction.")
    closes = models.BooleanField(null=True, help_text="Whether it ended the service. Empty if its price is the same.")

    class Meta:
        indexes = [models.Index(fields=["connection", "end_date"], name="periods_of_a_connection")]


class AccountCharge(models.Model):
    """A charge on one account's bills, apart from its rates: once, in parts, or on every bill."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="charges")
    description = models.CharField(max_length=120)
    fund = models.CharField(max_length=LONGEST_KEY)
    citation = models.CharField(max_length=200, blank=True)
    each = models.BigIntegerField(help_text="Cents on each bill.")
    total = models.BigIntegerField(null=True, help_text="Cents in all. Empty if it goes on until it is stopped.")
    first_date = models.DateField(help_text="It begins with the first bill dated on or after this.")
    last_date = models.DateField(null=True, help_text="No bill dated after this has it.")
    mistaken = models.BooleanField(default=False)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.description


class BillLine(models.Model):
    guard = Guard()

    period = models.ForeignKey(BilledPeriod, models.PROTECT, related_name="lines")
    charge = models.TextField(help_text="The charge's name in the tariff.")
    description = models.TextField()
    quantity = models.TextField()
    unit = models.TextField()
    rate = models.TextField()
    amount = models.BigIntegerField()
    fund = models.CharField(max_length=LONGEST_KEY)
    citation = models.TextField()
    version = models.ForeignKey(TariffVersion, models.PROTECT, related_name="+", db_index=False)
    purchased_cost = models.ForeignKey(PurchasedCost, models.PROTECT, null=True, related_name="lines", db_index=False)
    account_charge = models.ForeignKey(AccountCharge, models.PROTECT, null=True, related_name="lines", db_index=False)

    class Meta:
        indexes = [
            models.Index(
                fields=["account_charge"], condition=models.Q(account_charge__isnull=False), name="lines_of_a_charge"
            ),
            models.Index(
                fields=["purchased_cost"], condition=models.Q(purchased_cost__isnull=False), name="lines_of_a_cost"
            ),
        ]


class Cancellation(models.Model):
    guard = Guard()

    bill = models.OneToOneField(Bill, models.PROTECT, primary_key=True, related_name="cancellation")
    canceled_date = models.DateField()
    reason = models.TextField()
    canceled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    was_estimate = models.BooleanField(default=False, help_text="It was not wrong, so its fees and notices stand.")


class Demand(models.Model):
    """What a bill asked for, where that is not simply the balance after its own entry."""

    guard = Guard()

    bill = models.OneToOneField(Bill, models.PROTECT, primary_key=True, related_name="demand")
    last_entry = models.BigIntegerField(help_text="The id of the last ledger entry that it takes in.")
    set_aside = models.BigIntegerField(help_text="Cents that a plan, dispute or bankruptcy left out.")
    installment = models.BigIntegerField(default=0, help_text="Cents of a plan that are due before the bill is.")
    installment_date = models.DateField(null=True)


class Hold(models.Model):
    """Why an account wasn't billed. Every run tries the account again, and closes the hold when it can."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="holds")
    reason = models.TextField()
    opened_date = models.DateField("held since")
    closed_date = models.DateField(null=True)
    told_date = models.DateField(null=True, help_text="When the customer was told that the bill is late.")

    class Meta:
        verbose_name = "held account"
        constraints = [
            models.UniqueConstraint(fields=["account"], condition=models.Q(closed_date=None), name="one_open_hold")
        ]

    def __str__(self) -> str:
        return f"Account {self.account}"


class Flag(models.Model):
    """Something worth a look that didn't stop the bill, such as no use at all."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="flags")
    reason = models.TextField()
    raised_date = models.DateField("date")
    reviewed_date = models.DateField(null=True, db_index=True)
    reviewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    credit = models.ForeignKey(
        "Entry", models.PROTECT, null=True, related_name="+", help_text="An adjustment whose bill has since changed."
    )

    class Meta:
        verbose_name = "read to review"
        verbose_name_plural = "reads to review"
