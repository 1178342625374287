"""The route file that a meter system loads: where each meter is, what it last read, and what it should read now."""

from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet

from accounts.models import Cycle, MeterClass, Route
from core.addresses import split_address
from core.errors import Refusal
from core.numbers import Number, divide
from core.tables.columns import Column, FileKind
from core.tables.laying_out import Record, laid_out
from core.tables.layouts import Layout
from core.volumes import GALLONS_IN
from meters.finding import low_and_high
from meters.models import Installation, Register
from meters.read_file import NEVER_TRIED
from office import bulk

from ..bills.stops import Stop, installations, load_stops

BATCH = 1000

_BEACON = {
    "account": "Account_ID",
    "name": "Account_Full_Name",
    "phone": "Account_Phone",
    "tap": "Service_Point_ID",
    "premises": "Location_ID",
    "address": "Location_Address_Line1",
    "city": "Location_City",
    "state": "Location_State",
    "zip": "Location_Zip",
    "latitude": "Location_Latitude + Service_Point_Latitude",
    "longitude": "Location_Longitude + Service_Point_Longitude",
    "route": "Service_Point_Route",
    "whole_meter": "Meter_ID + Meter_SN",
    "register": "Register_Number",
    "base_unit": "Register_Unit_Of_Measure",
    "resolution": "Register_Resolution",
    "radio": "Endpoint_SN",
    "sequence": "Read_Sequence",
    "high": "High_Read_Limit",
    "low": "Low_Read_Limit",
}
_AUTOREAD = {
    "address": "1-20 + 59-78",
    "meter": "21-28",
    "account": "29-43",
    "location_note": "44-58",
    "name": "79-103",
    "last_read": "105-114",
    "low": "115-124",
    "high": "125-134",
    "radio": "135-144",
    "whole_meter": "146-155",
}

ROUTE = FileKind(
    "route",
    [
        Column("route"),
        Column("sequence", "Place in the file"),
        Column("account", "Account number"),
        Column("name", "Customer's name", holds="words"),
        Column("phone", holds="words"),
        Column("address", "Street address", holds="words"),
        Column("city", holds="words"),
        Column("state", holds="words"),
        Column("zip", "ZIP", holds="words"),
        Column("location_note", "Where the meter is", holds="words"),
        Column("latitude"),
        Column("longitude"),
        Column("meter", "Meter number"),
        Column("radio", "Radio id"),
        Column("size", "Meter size"),
        Column("dials"),
        Column("unit", "What the register counts"),
        Column("multiplier"),
        Column("last_date", "Date of the last read", holds="date"),
        Column("last_read", holds="quantity"),
        Column("low", "Lowest likely read", holds="quantity"),
        Column("high", "Highest likely read", holds="quantity"),
        Column("premises", "Id of the premises"),
        Column("tap", "Id of the tap"),
        Column("whole_meter", "Number that a compound meter's registers share"),
        Column("register", "L or H, for a compound meter"),
        Column("base_unit", "Gallons or cubic feet"),
        Column("resolution", "How many of those the last dial counts"),
    ],
    needs=["meter|whole_meter|radio|account"],
    shipped={
        "beacon": Layout(
            _BEACON,
            values={"base_unit": {"GAL": "gallons", "CUBIC_FEET": "cubic_feet"}},
            note=f"Badger BEACON's account import. {NEVER_TRIED}",
        ),
        "autoread": Layout(_AUTOREAD, header=False, note=f"Sensus AutoRead's usual 155 characters. {NEVER_TRIED}"),
    },
)


def route_file(layout: Layout, *, on: date, route: Route | None = None, cycle: Cycle | None = None) -> Iterator[str]:
    """Its text, in parts. The limits are for a reading on that day, and are those beyond which billing holds it."""
    places = _places(route, cycle)
    if not places.exists():
        raise Refusal("There are no meters to read there.")
    return laid_out(ROUTE, layout, _records(places, on))


def _places(route: Route | None, cycle: Cycle | None) -> QuerySet[Installation]:
    """A paused meter is read too, to see that it stands still."""
    places = installations().filter(end_date=None, connection__status__in=[MeterClass.ACTIVE, MeterClass.INACTIVE])
    places = places.filter(connection__tap__premises__route=route) if route else places
    return places.filter(connection__account__cycle=cycle) if cycle else places


def _records(places: QuerySet[Installation], on: date) -> Iterator[Record]:
    order = (f"connection__tap__premises__{name}" for name in ("route__code", "walk_order", "pk"))
    ids = list(places.order_by(*order, "pk").values_list("pk", flat=True))
    sequence = 0
    for batch in bulk.batches(ids, BATCH):
        found = installations().select_related("connection__account__customer").in_bulk(batch)
        radios = dict(Register.objects.filter(meter__installations__in=batch).values_list("pk", "radio"))
        for stop in load_stops([found[pk] for pk in batch], first_day=on):
            for register in _registers(stop, radios, on):
                sequence += 1
                yield {"sequence": sequence} | _place(stop.installation) | register


def _place(installation: Installation) -> Record:
    account, tap = installation.connection.account, installation.connection.tap
    premises = tap.premises
    return {
        "route": premises.route and premises.route.code,
        "account": account.number,
        "name": account.customer.name,
        "phone": account.customer.phone,
        "address": split_address(premises.address)[0].partition("\n")[0],
        "city": premises.city,
        "state": premises.state,
        "zip": premises.zip_code,
        "location_note": tap.location_note,
        "latitude": tap.latitude,
        "longitude": tap.longitude,
        "premises": str(premises.pk),
        "tap": str(tap.pk),
        "whole_meter": installation.meter.number,
    }


def _registers(stop: Stop, radios: dict[int, str], on: date) -> Iterator[Record]:
    codes = dict(zip((dial.id for dial in low_and_high(stop.dials)), "LH", strict=True)) if len(stop.dials) == 2 else {}
    for dial in stop.dials:
        last, expected = stop.last_trusted(dial, date.max), stop.expected(dial, on)
        base_unit = "cubic_feet" if dial.unit in ("cubic_feet", "ccf") else "gallons"
        resolution: Number = divide(dial.gallons(1), GALLONS_IN[base_unit])
        yield {
            "meter": dial.number,
            "radio": radios[dial.id],
            "size": dial.size,
            "dials": dial.dials,
            "unit": dial.unit,
            "multiplier": dial.multiplier,
            "last_date": last and last.day,
            "last_read": last and last.value,
            "low": expected and expected.low,
            "high": expected and expected.high,
            "register": codes.get(dial.id),
            "base_unit": base_unit,
            "resolution": resolution,
        }
