from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from accounts.models import Account
from billing.models import Bill, PendingPayment
from core.periods import spell_date
from office.triggers import Guard

from ..ach.numbers import validate_routing_number

_TEN_CHARACTERS = RegexValidator(r"^[0-9A-Za-z]{9,10}\Z", "Enter the 9 or 10 digits or letters that the bank gave you.")


class Originator(models.Model):
    """The one row that says how the utility's bank knows it. Without it, no bank payment is offered."""

    bank_name = models.CharField(max_length=23)
    routing_number = models.CharField("bank's routing number", max_length=9, validators=[validate_routing_number])
    company_name = models.CharField(max_length=16, help_text="Customers see it on their bank statements.")
    company_id = models.CharField(
        "company ID", max_length=10, validators=[_TEN_CHARACTERS], help_text="Often 1 and then the tax ID."
    )
    immediate_origin = models.CharField(
        max_length=10, blank=True, validators=[_TEN_CHARACTERS], help_text="Only if it differs from the company ID."
    )
    history = HistoricalRecords()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_originator")]

    def __str__(self) -> str:
        return self.bank_name


class BankAccount(models.Model):
    class Kind(models.TextChoices):
        CHECKING = "checking"
        SAVINGS = "savings"

    # The login that may pay from it again. Empty for one keyed from paper, or one its owner has removed.
    saved_for = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="bank_accounts")
    holder_name = models.CharField(max_length=120)
    kind = models.CharField(max_length=8, choices=Kind)
    routing_number = models.CharField(max_length=9)
    encrypted_number = models.TextField()
    last_four = models.CharField(max_length=4)
    blocked_reason = models.TextField(blank=True, help_text="Why the bank says not to debit it again.")
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"{self.get_kind_display()} ending in {self.last_four}"


class Authorization(models.Model):
    """The customer's permission to debit a bank account, kept as proof for as long as the books are."""

    class Channel(models.TextChoices):
        """The values are NACHA's entry classes."""

        ONLINE = "WEB", "Online"
        PAPER = "PPD", "On paper"

    account = models.ForeignKey(Account, models.PROTECT, related_name="authorizations")
    bank_account = models.ForeignKey(BankAccount, models.PROTECT, related_name="authorizations")
    channel = models.CharField(max_length=3, choices=Channel)
    autopay = models.BooleanField()
    wording = models.TextField(help_text="What the customer agreed to, or where the signed paper is filed.")
    signed_date = models.DateField("signed")
    start_date = models.DateField(help_text="Autopay pays the bills that fall due from this day.")
    recorded_at = models.DateTimeField(auto_now_add=True)
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    ip_address = models.GenericIPAddressField(null=True)
    # From the form, so that sending it twice authorizes once.
    form_key = models.CharField(max_length=64, unique=True)
    ended_date = models.DateField("ended", null=True)
    ending = models.TextField(blank=True)
    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=models.Q(autopay=True, ended_date=None), name="one_autopay_at_a_time"
            )
        ]

    def __str__(self) -> str:
        return f"{'Autopay' if self.autopay else 'One payment'} from {str(self.bank_account).lower()}"


class DebitFile(models.Model):
    guard = Guard()

    file_date = models.DateField("date")
    modifier = models.CharField(max_length=1, help_text="Tells one day's files apart.")
    effective_date = models.DateField()
    debit_count = models.PositiveIntegerField("debits")
    total = models.BigIntegerField()
    encrypted_content = models.TextField()
    made_at = models.DateTimeField(auto_now_add=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    reason = models.TextField(blank=True, help_text="Why the bank rejected the file that this replaces.")

    class Meta:
        constraints = [models.UniqueConstraint("file_date", "modifier", name="one_file_of_a_letter_a_day")]

    def __str__(self) -> str:
        return f"Debit file {self.modifier} of {spell_date(self.file_date)}"

    @property
    def name(self) -> str:
        return f"debits-{self.file_date}-{self.modifier}.ach"


class Debit(models.Model):
    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting for the debit file"
        SENT = "sent"
        RETURNED = "returned"
        CANCELED = "canceled"
        NOT_NEEDED = "not_needed", "Nothing to collect"

    authorization = models.ForeignKey(Authorization, models.PROTECT, related_name="debits")
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="debits", help_text="For autopay.")
    pending = models.OneToOneField(PendingPayment, models.PROTECT, null=True, related_name="debit")
    pays_ahead = models.BooleanField(default=False, help_text="The customer chose to pay more than was owed.")
    status = models.CharField(max_length=12, choices=Status, default=Status.WAITING, db_index=True)
    file = models.ForeignKey(DebitFile, models.PROTECT, null=True, related_name="debits")
    trace_number = models.CharField(max_length=15, blank=True, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["bill"], condition=~models.Q(status="canceled"), name="a_bill_is_debited_once"
            ),
            models.CheckConstraint(
                condition=models.Q(status__in=["sent", "returned"], file__isnull=False)
                | (~models.Q(status__in=["sent", "returned"]) & models.Q(file=None)),
                name="only_sent_debits_are_in_a_file",
            ),
        ]

    def __str__(self) -> str:
        return f"Debit {self.trace_number or self.pk}"


class BankReply(models.Model):
    """One return or notice of change from the bank, and what was done about it."""

    source_key = models.CharField(max_length=64, unique=True)
    imported_date = models.DateField("imported")
    file_name = models.CharField(max_length=255)
    code = models.CharField(max_length=3)
    trace_number = models.CharField(max_length=15, help_text="Of the debit that it answers.")
    name = models.CharField(max_length=22)
    amount = models.BigIntegerField()
    debit = models.ForeignKey(Debit, models.PROTECT, null=True, related_name="replies")
    outcome = models.TextField()
    needs_review = models.BooleanField(default=False, db_index=True)
    review_note = models.TextField(blank=True)
    reviewed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name_plural = "bank replies"

    def __str__(self) -> str:
        return f"{self.code} for trace number {self.trace_number}"
