"""The list of unknown meters, unread meters and faulty rows, and how each comes off it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from hashlib import sha256

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.locks import lock_accounts
from accounts.models import MeterClass
from core.errors import BadValue, Refusal
from core.numbers import Number, format_number, parse_amount
from core.tables.outcome import Imported
from core.words import count
from office import audit, bulk
from office.lookups import among
from office.models import User

from .devices import check_radios
from .finding import Finder, Names
from .models import Installation, Read, Register, WaitingRead
from .read_file import parse_read_unit
from .read_rows import Good, Line, Rows
from .reads import reads_in_force, record_read

# A meter that was read this shortly before its route is not unread.
RECENT = timedelta(10)
MOST_NAMED = 10

_COLUMNS = ["source_key", "file_name", "imported_date", "line", *Names._fields, "reading", "unit", "estimated"]
_COLUMNS += ["read_date", "register_id", "reason", "unread_since"]


def waiting_reads() -> QuerySet[WaitingRead]:
    """An unread meter leaves by itself once it is read, estimated or taken out."""
    read_since = reads_in_force().filter(register=OuterRef("register"), read_date__gt=OuterRef("unread_since"))
    in_service = Installation.objects.filter(meter__registers=OuterRef("register"), end_date=None)
    still_unread = Q(Exists(in_service), ~Exists(read_since))
    return WaitingRead.objects.filter(Q(unread_since=None) | still_unread, read=None, set_aside_note="")


def put_on_the_list(rows: Rows, outcome: Imported, *, dry_run: bool) -> None:
    unread = _unread(rows)
    found = {_key(line): (line, why, since) for line, why, since in [*((*b, None) for b in rows.bad.values()), *unread]}
    for keys in bulk.batches(list(found)):
        for key in WaitingRead.objects.filter(source_key__in=keys).values_list("source_key", flat=True):
            del found[key]
    outcome.waiting = len(found)
    faults = [f"Line {line.number} waits. {why}" for line, why, since in found.values() if since is None]
    outcome.notes += faults[:MOST_NAMED] + [f"So do {len(faults) - MOST_NAMED:,} more."] * (len(faults) > MOST_NAMED)
    if names := [line.register.number for line, _, since in found.values() if since and line.register]:
        more = " and more" * (len(names) > MOST_NAMED)
        outcome.notes.append(
            f"No reading came for {count(len(names), 'meter')}: {', '.join(names[:MOST_NAMED])}{more}."
        )
    for batch in [] if dry_run else bulk.batches(found.items()):
        values = [
            (
                *(key, rows.table.title[:255], rows.today, line.number or None, *line.names),
                *(_spell(line.reading), _spell(line.unit), line.estimated, line.day),
                *(line.register and line.register.pk, _spell(why), since),
            )
            for key, (line, why, since) in batch
        ]
        # The import page finds its imports by this key, and one that only listed rows can be undone too.
        outcome.ids.setdefault("reads", [])
        outcome.saved("waiting_reads", bulk.insert(WaitingRead, _COLUMNS, values))


def _spell(value: Number | str) -> str:
    """PostgreSQL can't store a null character."""
    return value.replace("\0", "") if isinstance(value, str) else format_number(value)


def _key(line: Line) -> str:
    who = line.register.pk if line.register else line.names
    return sha256(repr((who, line.day, _spell(line.reading))).encode()).hexdigest()


def _unread(rows: Rows) -> list[tuple[Line, str, date]]:
    days = Counter(day for _, day in rows.good)
    usual = datetime.combine(days.most_common(1)[0][0] if days else rows.today, time())
    answered = {pk for pk, _ in rows.good} | {line.register.pk for line, _ in rows.bad.values() if line.register}
    lines = {pk: line._replace(moment=line.moment or usual) for pk, line in rows.unread.items() if pk not in answered}
    for number in _left_out(answered | lines.keys(), usual.date()):
        known = rows.finder.by_number[number]
        lines[known.pk] = Line(0, Names(number, "", "", ""), known, usual, "")
    since = {pk: (line.day or usual.date()) - RECENT for pk, line in lines.items()}
    for ids in bulk.batches(list(lines)):
        reads = reads_in_force().filter(register_id__in=among(ids), read_date__gt=min(since[pk] for pk in ids))
        listed = waiting_reads().filter(register_id__in=among(ids)).exclude(unread_since=None)
        done = [pk for pk, day in reads.values_list("register_id", "read_date") if day > since[pk]]
        for pk in (*done, *listed.values_list("register_id", flat=True)):
            lines.pop(pk, None)
    return [
        (line, "The file has no reading for it." if line.number else "The file left it out.", since[pk])
        for pk, line in lines.items()
    ]


def _left_out(in_file: set[int], day: date) -> Iterator[str]:
    """Active meters of any route that the file has most of. With no route, the cycle or the utility stands in."""
    places = Installation.objects.filter(end_date=None, start_date__lt=day, connection__status=MeterClass.ACTIVE)
    groups = ("connection__tap__premises__route", "connection__account__cycle")
    there, missing = Counter[object](), defaultdict(list)
    for pk, number, route, cycle in places.values_list("meter__registers", "meter__registers__number", *groups):
        group = route, None if route else cycle
        if pk in in_file:
            there[group] += 1
        else:
            missing[group].append(number)
    return (number for group, numbers in missing.items() if there[group] > len(numbers) for number in numbers)


def _names(row: WaitingRead) -> Names:
    return Names(row.meter, row.radio, row.account, row.register_code)


def settle_by_import(finder: Finder, saved: Iterable[tuple[Good, int]]) -> None:
    """A later file has brought the read that a faulty row stood for."""
    waiting = defaultdict(list)
    for row in waiting_reads().filter(unread_since=None).iterator():
        with suppress(BadValue):
            register_id = row.register_id or finder.find(_names(row), row.read_date or row.imported_date).pk
            waiting[register_id, row.read_date or row.reading].append(row.pk)
    settled = [
        WaitingRead(pk=pk, read_id=read_id)
        for good, read_id in (saved if waiting else ())
        for told_by in (good.day, _spell(good.reading))
        for pk in waiting.get((good.register.pk, told_by), ())
    ]
    WaitingRead.objects.bulk_update(settled, ["read"], batch_size=500)


@transaction.atomic
def settle_read(
    row: WaitingRead, register: Register, *, on: date, reading: Number, keep_radio: bool = False, by: User | None
) -> Read:
    """The reading is as the register's dials show it."""
    places = Installation.objects.filter(meter=register.meter_id, start_date__lte=on).exclude(end_date__lt=on)
    if not (account_ids := list(places.values_list("connection__account_id", flat=True))):
        raise Refusal(f"Meter {register} was on no account on {on}. If it is a new meter, record the exchange first.")
    lock_accounts(account_ids)
    _refuse_if_settled(row)
    is_as_filed = _number(row.reading) == reading
    if is_as_filed and row.unit:
        finder = Finder(register.meter_id)
        finder.on_the_dials(finder.by_number[register.number], reading, parse_read_unit(row.unit))
    if row.estimated and is_as_filed and reads_in_force().filter(register=register, read_date=on).exists():
        raise Refusal(f"Meter {register} already has a read on {on}, and an estimate doesn't take its place.")
    kind = Read.Kind.ESTIMATED if row.estimated and is_as_filed else Read.Kind.ACTUAL
    read = record_read(register, on=on, reading=reading, kind=kind, note=f"From {row.file_name}", by=by)
    if keep_radio and row.radio:
        audit.change(register, by=by, reason=f"From {row.file_name}", radio=row.radio)
        check_radios(register.meter)
    WaitingRead.objects.filter(pk=row.pk).update(read=read, decided_by=by)
    return read


def _number(text: str) -> Number | None:
    try:
        return parse_amount(text)
    except BadValue:
        return None


def settle_known_meters(*, by: User | None) -> int:
    """Takes the reads of meters that were unknown, and have since been added or given their radio. Says how many."""
    finder, settled = Finder(), 0
    for row in waiting_reads().filter(register=None).order_by("read_date", "pk"):
        if row.read_date and (reading := _number(row.reading)) is not None:
            with suppress(Refusal):
                register = Register.objects.get(pk=finder.find(_names(row), row.read_date).pk)
                settle_read(row, register, on=row.read_date, reading=reading, by=by)
                settled += 1
    return settled


def set_aside(row: WaitingRead, *, note: str, by: User | None) -> int:
    """An unknown meter's other days go with it. Says how many rows that was."""
    if not note.strip():
        raise Refusal("Say why it needs no read.")
    _refuse_if_settled(row)
    alike = Q(register=None, **_names(row)._asdict()) if row.register_id is None and any(_names(row)) else Q(pk=row.pk)
    return waiting_reads().filter(alike).update(set_aside_note=note, decided_by=by)


def _refuse_if_settled(row: WaitingRead) -> None:
    if not waiting_reads().filter(pk=row.pk).exists():
        raise Refusal("This has already been dealt with.")
