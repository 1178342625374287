"""Putting meters on connections and taking them off. The caller holds the account's lock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from accounts.models import Connection
from core.errors import Refusal
from core.numbers import Number
from core.sizes import tidy_size
from office import audit
from office.models import User

from .models import Installation, Meter, Read, Register
from .reads import check_reading, reads_in_force, record_read

# Register number to reading.
Readings = Mapping[str, Number]


@dataclass(frozen=True, kw_only=True)
class NewRegister:
    """A register as it is installed. A meter that Standpipe already knows needs only its number and reading."""

    number: str
    reading: Number
    size: str = ""
    dials: int | None = None
    multiplier: Number = 1
    unit: str = Register.Unit.GALLONS
    radio: str = ""


def installed(connection: Connection) -> Installation | None:
    return connection.installations.filter(end_date=None).select_related("meter").first()


def registers_of(connection: Connection) -> list[Register]:
    installation = installed(connection)
    return list(installation.meter.registers.all()) if installation else []


def take_readings(connection: Connection, *, on: date, readings: Readings, by: User | None, note: str) -> list[Read]:
    """Read every register of the connection's meter. One that was already read that day may be left out."""
    installation = installed(connection)
    if installation and on < installation.start_date:
        raise Refusal(f"Meter {installation.meter} was not installed until {installation.start_date}.")
    return read_registers(registers_of(connection), on=on, readings=readings, by=by, note=note)


def read_registers(
    registers: Sequence[Register], *, on: date, readings: Readings, by: User | None, note: str
) -> list[Read]:
    if stray := set(readings) - {register.number for register in registers}:
        raise Refusal(f"Meter {min(stray)} is not on this connection.")
    reads = []
    for register in registers:
        if register.number in readings:
            reads.append(record_read(register, on=on, reading=readings[register.number], by=by, note=note))
        elif read := reads_in_force().filter(register=register, read_date=on).first():
            reads.append(read)
        else:
            raise Refusal(f"A reading of meter {register.number} for {on} is needed.")
    return reads


def take_out(connection: Connection, *, on: date, readings: Readings, by: User | None, reason: str) -> list[Read]:
    installation = installed(connection)
    if installation is None:
        raise Refusal("This connection has no meter.")
    later = reads_in_force().filter(register__meter=installation.meter, read_date__gt=on).order_by("read_date").last()
    if later:
        raise Refusal(f"Meter {installation.meter} was still being read on {later.read_date}, after {on}.")
    reads = take_readings(connection, on=on, readings=readings, by=by, note=reason)
    audit.save(installation, by=by, reason=reason, end_date=on)
    return reads


def put_in(
    connection: Connection, *, on: date, registers: Sequence[NewRegister], by: User | None, reason: str
) -> Meter:
    if current := installed(connection):
        raise Refusal(f"Meter {current.meter} is still on this connection.")
    meter = meter_to_install(registers, on=on, by=by, reason=reason)
    audit.save(Installation(connection=connection, meter=meter, start_date=on), by=by, reason=reason)
    take_readings(connection, on=on, readings={new.number: new.reading for new in registers}, by=by, note=reason)
    if any(new.radio for new in registers):
        check_radios(meter)
    return meter


def meter_to_install(
    registers: Sequence[NewRegister], *, on: date, until: date | None = None, by: User | None, reason: str
) -> Meter:
    if not registers:
        raise Refusal("The new meter's number, size and reading are needed.")
    if (meter := Meter.objects.filter(number=registers[0].number).first()) is None:
        return _add_meter(registers, by=by, reason=reason)
    others = meter.installations.exclude(end_date__lte=on).filter(start_date__lt=until or date.max)
    if other := others.select_related("connection__account").first():
        raise Refusal(f"Meter {meter} is in use on account {other.connection.account} on {max(on, other.start_date)}.")
    known = {register.number: register for register in meter.registers.all()}
    if any(_is_another_kind(new, known[new.number]) for new in registers if new.number in known):
        # Its number has been reused. The old meter keeps its details, which its old bills were priced on.
        sizes = {number: register.size for number, register in known.items()}
        for record, number in ((meter, meter.number), *((register, name) for name, register in known.items())):
            audit.save(record, by=by, reason=reason, number=f"{number[:24]}-old-{meter.pk}")
        return _add_meter(
            [replace(new, size=new.size or sizes.get(new.number, "")) for new in registers], by=by, reason=reason
        )
    for new in registers:
        if old := known.get(new.number):
            audit.change(old, by=by, reason=reason, dials=new.dials or old.dials, radio=new.radio or old.radio)
    return meter


def _is_another_kind(new: NewRegister, known: Register) -> bool:
    """Going by what was given. A multiplier of 1 and gallons are also what is left when nothing is."""
    return (
        (bool(new.size) and tidy_size(new.size) != known.size)
        or new.multiplier not in (1, known.multiplier)
        or new.unit not in (Register.Unit.GALLONS, known.unit)
    )


def _add_meter(registers: Sequence[NewRegister], *, by: User | None, reason: str) -> Meter:
    if taken := Register.objects.filter(number__in=[new.number for new in registers]).first():
        raise Refusal(f"{taken.number} is already a register of meter {taken.meter}.")
    if not registers[0].size or any(new.multiplier <= 0 for new in registers):
        raise Refusal(f"Meter {registers[0].number} is new, so it needs a size and a multiplier above zero.")
    meter = audit.save(Meter(number=registers[0].number), by=by, reason=reason)
    for new in registers:
        size = new.size and tidy_size(new.size)
        register = Register(
            meter=meter,
            number=new.number,
            size=size,
            dials=new.dials,
            multiplier=new.multiplier,
            unit=new.unit,
            radio=new.radio,
        )
        audit.save(register, by=by, reason=reason)
    return meter


def correct_register(
    register: Register,
    *,
    size: str | None,
    dials: int | None,
    multiplier: Number,
    unit: str,
    reason: str,
    by: User | None,
    radio: str | None = None,
) -> None:
    """A radio of None stays as it is."""
    if multiplier <= 0:
        raise Refusal("The multiplier must be more than zero.")
    if latest := reads_in_force().filter(register=register).order_by("read_date").last():
        check_reading(latest.reading, dials)
    audit.change(
        register,
        by=by,
        reason=reason,
        size=tidy_size(size) if size else "",
        dials=dials,
        multiplier=multiplier,
        unit=unit,
        radio=register.radio if radio is None else radio,
    )
    if radio:
        check_radios(register.meter)


def check_radios(meter: Meter) -> None:
    """Two meters in service with one radio id would be given each other's reads."""
    radios = meter.registers.exclude(radio="").values("radio")
    in_service = Installation.objects.filter(end_date=None)
    others = Register.objects.filter(radio__in=radios, meter__in=in_service.values("meter")).exclude(meter=meter)
    if (other := others.first()) and in_service.filter(meter=meter).exists():
        raise Refusal(f"Radio {other.radio} is on meter {other}. If it has moved, first take it off that meter.")
