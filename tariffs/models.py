from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from core.numbers import Number, divide
from core.periods import spell_date
from office.fields import DocumentField
from office.triggers import Guard

from .samples import KnownBill


class TariffQuerySet(models.QuerySet["Tariff"]):
    def kept(self) -> "TariffQuerySet":
        return self.filter(deleted=False)

    def published(self) -> "TariffQuerySet":
        """Those that an account can be on."""
        return self.kept().filter(pk__in=TariffVersion.objects.filter(revision__isnull=False).values("tariff"))


class Tariff(models.Model):
    code = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=200)
    deleted = models.BooleanField(default=False, help_text="Its rows stay, as nothing published is ever erased.")
    history = HistoricalRecords()

    objects = TariffQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class TariffVersion(models.Model):
    """The whole tariff from one date on. Once published it is replaced by a new revision, never edited."""

    guard = Guard(when="OLD.revision IS NOT NULL")

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="versions")
    effective_date = models.DateField()
    revision = models.PositiveIntegerField(null=True, blank=True, help_text="Empty while it is a draft.")
    ordinance = models.CharField(max_length=200)
    terms = DocumentField()
    withdrawn = models.BooleanField(default=False, help_text="This revision takes its date's version back.")
    based_on = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.TextField(blank=True)
    published_at = models.DateTimeField(null=True, blank=True)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    history = HistoricalRecords()

    class Meta:
        ordering = ["tariff_id", "effective_date", "revision"]
        constraints = [models.UniqueConstraint("tariff", "effective_date", "revision", name="one_of_each_revision")]

    def __str__(self) -> str:
        state = ", draft" if self.is_draft else f", revision {self.revision}" if self.revision != 1 else ""
        return f"{self.tariff.name}, from {spell_date(self.effective_date)}{state}"

    @property
    def is_draft(self) -> bool:
        return self.revision is None


class OldBill(models.Model):
    """A bill from the earlier system, which the tariff is tried against before each publishing."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="old_bills")
    facts = DocumentField(help_text="The customer's details and use.")
    total = models.BigIntegerField()
    rates_date = models.DateField(help_text="Which version prices it, if it has no dates of its own.")
    note = models.CharField(max_length=200, blank=True)
    accepted = models.BigIntegerField(null=True, help_text="Our total, when it was published in spite of this bill.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["id"]

    @property
    def known(self) -> KnownBill:
        return KnownBill(self.facts, self.total, self.rates_date, self.note, self.accepted)


class PurchasedCost(models.Model):
    """What the utility paid for water or treatment in one period. It sets the next period's pass-through rate."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="purchased_costs")
    input_name = models.CharField("adjustment", max_length=60)
    system = models.CharField(max_length=60, blank=True, help_text="The physically separate system, if it matters.")
    start_date = models.DateField("first day")
    end_date = models.DateField("first day of the next period")
    cost = models.BigIntegerField("purchase cost")
    debt_service = models.BigIntegerField(default=0)
    gallons = models.BigIntegerField(help_text="Consumed, or metered at the connection points, in the same period.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["-end_date"]
        constraints = [
            models.UniqueConstraint("tariff", "input_name", "system", "end_date", name="one_cost_a_period"),
            models.CheckConstraint(
                condition=models.Q(
                    gallons__gt=0, cost__gte=0, debt_service__gte=0, end_date__gt=models.F("start_date")
                ),
                name="cost_gives_a_rate",
            ),
        ]

    def __str__(self) -> str:
        return f"Costs from {spell_date(self.start_date)} to {spell_date(self.end_date)}"

    @property
    def rate(self) -> Number:
        """Dollars per 1,000 gallons, unrounded."""
        return divide((self.cost + self.debt_service) * 1000, self.gallons * 100)
