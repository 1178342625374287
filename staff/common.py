"""Fields and look-ups that several staff pages share."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial

from django.forms import Field
from django.shortcuts import get_object_or_404

from accounts.details import tidy_detail
from accounts.models import Account, Connection, Customer
from billing.models import Payment
from billing.payments.receiving import Tender
from core.errors import Refusal
from core.money import Cents
from core.numbers import Number
from core.sizes import tidy_size
from core.tables.cells import parse_identifier
from core.words import humanize, spell_services
from meters.devices import NewRegister, registers_of
from meters.models import MOST_DIALS, Register
from meters.past import installations_from
from meters.reads import reads_in_force
from office import audit, clock
from office.models import User
from tariffs.rating.tariff import Rates

from . import forms
from .addresses import address_fields, address_in
from .screens import Button


def find_account(pk: int) -> Account:
    return get_object_or_404(Account.objects.select_related("customer", "premises", "tariff"), pk=pk)


def find_connection(pk: int) -> Connection:
    return get_object_or_404(Connection.objects.select_related("account__customer", "tap__premises"), pk=pk)


def to_account(account: Account) -> Button:
    return Button(f"{account.number}, {account.customer.name}", "account", account.pk)


def street(account: Account) -> str:
    return account.premises.address.splitlines()[0]


def reading_fields(
    connections: Iterable[Connection], label: str = "Reading", *, required: bool = True
) -> dict[str, Field]:
    fields = {}
    for register in (register for connection in connections for register in last_registers(connection)):
        last = reads_in_force().filter(register=register).order_by("read_date").last()
        fields[f"reading_{register.pk}"] = forms.number(
            f"{label} of meter {register.number}", required=required, help_text=f"Last read: {last}" if last else ""
        )
    return fields


def readings_in(values: forms.Values) -> dict[str, Number]:
    typed = {
        int(name.removeprefix("reading_")): value
        for name, value in values.items()
        if name.startswith("reading_") and value is not None
    }
    return {register.number: typed[pk] for pk, register in Register.objects.in_bulk(typed).items()}


def readings_on(connections: Iterable[Connection], day: date, values: forms.Values) -> dict[str, Number]:
    """The form names today's meters. For a past day, what was typed is of the meters that were there then."""
    typed = readings_in(values)
    readings: dict[str, Number] = {}
    for connection in (connection for connection in connections if connection.installations.exists()):
        given = [typed.get(register.number) for register in last_registers(connection)]
        if any(reading is not None for reading in given):
            then = installations_from(connection, day)[0].meter.registers.all()
            readings |= {r.number: reading for r, reading in zip(then, given, strict=False) if reading is not None}
    return readings


def last_registers(connection: Connection) -> list[Register]:
    """Of its meter, or if it has passed to another account, of the last one that it had."""
    last = connection.installations.last() if connection.end_date else None
    return list(last.meter.registers.all()) if last else registers_of(connection)


def meter_fields(noun: str = "Meter", *, required: bool = True) -> dict[str, Field]:
    return {
        "meter": forms.Parsed(parse_identifier, f"{noun} number", required=required),
        "first_reading": forms.number(f"{noun}'s reading", required=required),
        "size": forms.Parsed(tidy_size, "Size in inches", required=False, help_text="Such as 5/8 or 1-1/2."),
        "dials": forms.whole("Dials", 1, MOST_DIALS, required=False, help_text="How many digits the register shows."),
        "multiplier": forms.number("Multiplier", initial="1"),
        "unit": forms.choice("The register counts", Register.Unit.choices),
        "radio": forms.Parsed(parse_identifier, "Radio id", required=False, help_text="Only if it is read by radio."),
    }


def registers_in(values: forms.Values) -> list[NewRegister]:
    if not values.get("meter"):
        return []
    if values["first_reading"] is None:
        raise Refusal("Enter the meter's reading.")
    details = {name: values[name] for name in ("dials", "multiplier", "unit")}
    details["radio"] = values.get("radio") or ""
    return [NewRegister(number=values["meter"], reading=values["first_reading"], size=values["size"] or "", **details)]


def customer_fields(
    customer: Customer | None = None, label: str = "Customer's name", *, required: bool = True
) -> dict[str, Field]:
    fields = {
        "name": forms.text(label, required=required),
        "phone": forms.text("Phone", 40, required=False),
        "email": forms.email(required=False),
    }
    for name, field in fields.items():
        field.initial = getattr(customer, name, None)
    options = {"required": False, "help_text": "Only if it isn't the service address."}
    if customer is None:
        return fields | {"mailing_address": forms.address("Mailing address", **options)}
    return fields | address_fields(
        "mailing_address", "Mailing address", customer.mailing_address, prefix="Mailing", **options
    )


def customer_in(values: forms.Values, customer: Customer | None = None) -> dict[str, str]:
    mail = address_in(values, "mailing_address", customer.mailing_address if customer else "")
    return {name: values[name] or "" for name in ("name", "phone", "email")} | {"mailing_address": mail}


def new_customer_fields(label: str = "Customer's name") -> dict[str, Field]:
    other = forms.text(
        "Or the same customer as account", 40, required=False, help_text="For someone who has been a customer before."
    )
    fields = customer_fields(label=label, required=False)
    return {"name": fields.pop("name"), "same_as": other, **fields}


def new_customer_in(values: forms.Values, *, by: User) -> Customer:
    if bool(values["name"]) == bool(values["same_as"]):
        raise Refusal("Give either a name or the number of the customer's other account.")
    if values["name"]:
        return Customer(**customer_in(values))
    if other := Account.objects.filter(number=values["same_as"]).first():
        typed = {name: value for name, value in customer_in(values).items() if value}
        audit.change(other.customer, by=by, reason="Given with a new account", **typed)
        return other.customer
    raise Refusal(f"There is no account {values['same_as']}.")


def tender_fields(initial: Cents | None = None, label: str = "Amount", *, required: bool = True) -> dict[str, Field]:
    return {
        "amount": forms.amount(label, initial, required=required),
        "method": forms.choice("Paid by", Payment.Method.choices),
        "reference": forms.text("Check or reference number", 40, required=False),
    }


def tender_in(values: forms.Values) -> Tender:
    return Tender(
        amount=values["amount"], method=values["method"], reference=values["reference"], drawer_date=clock.today()
    )


_HINTS = {
    "units": "Homes or businesses served.",
    "meter_size": "In inches.",
    "past_use": "Only to set the average by hand. It serves until the next winter's takes over.",
}


def detail_fields(rates: Rates, current: Mapping[str, str], *, with_size: bool) -> dict[str, Field]:
    """A field for each input that the tariff asks a connection for."""
    used = set().union(*(version.reaches for version in rates.versions))
    used |= {spec.system for spec in rates.inputs.values() if spec.system} | {"class", "services", *current}
    fields = {}
    for name, spec in rates.inputs.items():
        derived = spec.type == "purchased_cost" and name not in current
        if name not in used or derived or (name == "meter_size" and not with_size):
            continue
        # A default winter is for those who have none. Saved on the account, it would replace a real one.
        usual = None if spec.type == "past_use" else spec.default
        options = {"initial": current.get(name, usual), "required": name in ("class", "services")}
        if spec.choices:
            blank = [] if options["required"] or spec.default else [("", "")]
            fields[f"detail_{name}"] = forms.choice(
                spec.title(name), blank + [(c, spell_services(c)) for c in spec.choices], **options
            )
        else:
            hint = _HINTS["past_use"] if spec.type == "past_use" else humanize(spec.label) or _HINTS.get(name, "")
            fields[f"detail_{name}"] = forms.Parsed(
                partial(tidy_detail, rates, name), humanize(name), help_text=hint, **options
            )
    return fields


def details_in(values: forms.Values) -> dict[str, str]:
    return {
        name.removeprefix("detail_"): value for name, value in values.items() if name.startswith("detail_") and value
    }
