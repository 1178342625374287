from django.db import models
from simple_history.models import HistoricalRecords

from core.words import spell_services
from office.fields import AddressPart, ExactField, SearchField, validate_size
from tariffs.models import Tariff


class Grouping(models.Model):
    code = models.CharField(max_length=40, unique=True)
    name = models.CharField(max_length=120, blank=True)

    class Meta:
        abstract = True
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} ({self.name})" if self.name else self.code


class Cycle(Grouping):
    """Accounts that are billed together."""


class Route(Grouping):
    """Premises whose meters are read together."""


class Customer(models.Model):
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=40, blank=True)
    mailing_address = models.TextField(blank=True, help_text="Leave it empty to send mail to the service address.")
    paperless = models.BooleanField(default=False, help_text="Bills go by email only. Notices are always printed.")
    search_text = SearchField(sources=["name", "phone", "email"], editable=False)
    mailing_city = AddressPart(sources=["mailing_address"], editable=False, db_default="")
    mailing_state = AddressPart(sources=["mailing_address"], editable=False, db_default="")
    mailing_zip_code = AddressPart(sources=["mailing_address"], editable=False, db_default="")
    history = HistoricalRecords(excluded_fields=["search_text", "mailing_city", "mailing_state", "mailing_zip_code"])

    def __str__(self) -> str:
        return self.name


class Premises(models.Model):
    address = models.TextField()
    route = models.ForeignKey(Route, models.PROTECT, null=True, blank=True, related_name="premises")
    walk_order = models.PositiveIntegerField(default=0, help_text="Its place on the route.")
    search_text = SearchField(sources=["address"], editable=False)
    city = AddressPart(sources=["address"], editable=False, db_default="")
    state = AddressPart(sources=["address"], editable=False, db_default="")
    zip_code = AddressPart(sources=["address"], editable=False, db_default="")
    history = HistoricalRecords(excluded_fields=["search_text", "city", "state", "zip_code"])

    class Meta:
        verbose_name_plural = "premises"

    def __str__(self) -> str:
        return ", ".join(self.address.splitlines())


class Tap(models.Model):
    """Where one service reaches the premises. It outlives customers and meters, and so does its history of use."""

    premises = models.ForeignKey(Premises, models.PROTECT, related_name="taps")
    location_note = models.CharField(max_length=200, blank=True, help_text="Where the crew finds the meter.")
    latitude = ExactField(null=True, blank=True, help_text="In degrees, such as 39.36012.")
    longitude = ExactField(null=True, blank=True, help_text="In degrees. West is negative, as in -84.30995.")
    deducts_from = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="deducts", help_text="For a deduct meter: the main."
    )

    def __str__(self) -> str:
        return str(self.premises)


class Account(models.Model):
    """One customer's service at one place. The next occupant gets a new account, and so never a debt."""

    number = models.CharField(max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    premises = models.ForeignKey(Premises, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts", db_index=False)
    cycle = models.ForeignKey(Cycle, models.PROTECT, null=True, blank=True, related_name="accounts")
    opened_date = models.DateField()
    closed_date = models.DateField(null=True, blank=True)
    signup_codes_retired = models.PositiveSmallIntegerField(default=0, help_text="Adding one makes a new sign-up code.")
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.number

    @property
    def mailing_address(self) -> str:
        return self.customer.mailing_address or self.premises.address


class MeterClass(models.TextChoices):
    ACTIVE = "active"
    INACTIVE = "inactive"
    CANCELED = "canceled"
    LINE_EXTENSION = "line_extension", "Line extension"
    SUBDIVISION = "subdivision"


FIRE_LINE = "fire_line"
HYDRANT = "hydrant"
METERED_SEWER = "metered_sewer"


class Connection(models.Model):
    """An account's use of one tap. The meter class is kept here, so it holds across an exchange or with no meter."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="connections")
    tap = models.ForeignKey(Tap, models.PROTECT, related_name="connections")
    customer_class = models.CharField(max_length=80)
    services = models.CharField(max_length=80)
    area = models.CharField(max_length=80, blank=True)
    units = models.PositiveIntegerField(default=1, help_text="Homes or businesses served.")
    line_size = models.CharField(max_length=10, blank=True, validators=[validate_size], help_text="With no meter.")
    inputs = models.JSONField(default=dict, blank=True, help_text="Whatever else the tariff asks about.")
    status = models.CharField("meter class", max_length=20, choices=MeterClass, default=MeterClass.ACTIVE)
    status_date = models.DateField("in this class since")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True, help_text="When the tap passed to another account.")
    shut_off_date = models.DateField(null=True, blank=True, help_text="Set while the water is off for non-payment.")
    # A digest of the imported row, so that the same file is known again after staff have changed the record.
    import_key = models.CharField(max_length=32, blank=True, editable=False)
    history = HistoricalRecords(excluded_fields=["import_key"])

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["tap"], condition=models.Q(end_date=None), name="one_account_on_a_tap"),
        ]

    def __str__(self) -> str:
        return spell_services(self.services)

    @property
    def tariff_inputs(self) -> dict[str, str]:
        return tariff_inputs(self.customer_class, self.services, self.area, self.units, self.line_size, self.inputs)


def tariff_inputs(
    customer_class: str, services: str, area: str, units: int, line_size: str, others: dict[str, str]
) -> dict[str, str]:
    standard = {"class": customer_class, "services": services, "area": area, "meter_size": line_size}
    if units != 1:
        standard["units"] = str(units)
    return {name: value for name, value in (others | standard).items() if value}


class ServiceSpan(models.Model):
    """Days for which a connection is charged. A pause lies between two spans."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="spans")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    minimum_only = models.BooleanField(default=False, help_text="Not yet connected: the holder pays the minimum.")

    class Meta:
        ordering = ["start_date", "id"]
        constraints = [
            models.UniqueConstraint(fields=["connection"], condition=models.Q(end_date=None), name="one_open_span"),
            models.CheckConstraint(condition=models.Q(end_date__gte=models.F("start_date")), name="span_runs_forward"),
        ]


class Note(models.Model):
    account = models.ForeignKey(Account, models.PROTECT, related_name="notes")
    text = models.TextField(max_length=2000)
    written_by = models.ForeignKey("office.User", models.PROTECT, null=True, related_name="+")
    written_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]


class EarlierDetails(models.Model):
    """What a connection's class, services and other details were before a day. It holds today's itself."""

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="earlier_details")
    until = models.DateField(help_text="The first day of the next details.")
    inputs = models.JSONField()

    class Meta:
        ordering = ["until"]
        constraints = [models.UniqueConstraint(fields=["connection", "until"], name="one_change_a_day")]
