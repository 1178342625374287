"""Importing a file of meter reads."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.numbers import NearMisses
from core.numbers import Number, format_number, parse_amount
from core.periods import parse_date
from core.progress import Progress, quietly
from core.tables.cells import parse_identifier
from core.tables.outcome import Imported
from core.tables.reader import Row, Table
from core.words import count
from office import bulk
from office.clock import refuse_future
from office.lookups import among, by_day
from office.models import User

from .models import Installation, Read, Register
from .reads import check_reading, may_be_replaced, retire

REQUIRED = ["meter", "date", "reading"]
MOST_NOTES = 20


class _Line(NamedTuple):
    row: Row
    register_id: int
    day: date
    reading: Number


@transaction.atomic
def import_reads(
    table: Table, *, today: date, by: User | None = None, dry_run: bool = False, progress: Progress = quietly
) -> Imported:
    outcome = Imported("read")
    outcome.ignore_columns(table, REQUIRED)
    lines = _read_lines(table, outcome, today, progress)
    places = Installation.objects.order_by().values_list("connection__account_id", flat=True)
    lock_accounts(
        account_id
        for batch in bulk.batches({line.register_id for line in lines})
        for account_id in places.filter(meter__registers__in=among(batch))
    )
    new, replaced = _compare_with_stored(lines)
    table.refuse_bad_rows()
    outcome.added = len(new)
    outcome.already_there += len(lines) - len(new)
    if replaced:
        outcome.notes.append(f"This takes the place of {count(len(replaced), 'estimated or questioned read')}.")
    outcome.notes += _out_of_place(new)
    if not dry_run:
        retire(replaced)
        outcome.saved("replaced_reads", replaced)
        for number, batch in enumerate(bulk.batches(new)):
            progress("Saving reads", number * bulk.BATCH, len(new))
            rows = [(line.register_id, line.day, line.reading, by.pk if by else None) for line in batch]
            outcome.saved("reads", bulk.insert(Read, ["register_id", "read_date", "reading", "entered_by_id"], rows))
    return outcome


def _out_of_place(lines: list[_Line]) -> list[str]:
    """Reads that no bill will use, because their meter was on no connection that day."""
    stays = defaultdict(list)
    for ids in bulk.batches({line.register_id for line in lines}):
        places = Installation.objects.filter(meter__registers__in=among(ids)).order_by()
        for register_id, start, end in places.values_list("meter__registers", "start_date", "end_date"):
            stays[register_id].append((start, end or date.max))
    notes = [
        f"Line {line.row.line} is dated {line.day}, "
        f"{'before its meter was installed' if line.day < min(found)[0] else 'after its meter was taken out'}. "
        "No bill will use it."
        for line in lines
        if (found := stays[line.register_id]) and not any(start <= line.day <= end for start, end in found)
    ]
    return notes[:MOST_NOTES] + [f"{len(notes) - MOST_NOTES:,} more lines are like those."] * (len(notes) > MOST_NOTES)


def _read_lines(table: Table, outcome: Imported, today: date, progress: Progress) -> list[_Line]:
    registers = {number: (pk, dials) for number, pk, dials in Register.objects.values_list("number", "pk", "dials")}
    near = NearMisses(registers)
    past_date = lru_cache(lambda text: refuse_future(parse_date(text), today=today))
    lines: dict[tuple[int, date], _Line] = {}
    for row in table:
        progress("Checking reads", row.line, table.size)
        number, day = row.need("meter", parse_identifier), row.need("date", past_date)
        reading = row.need("reading", parse_amount)
        if number is not None and number not in registers:
            row.refuse("meter", f"there is no meter {number}{near.hint(number)}")
        if row.problems or number is None or day is None or reading is None:
            continue
        register_id, dials = registers[number]
        with row.blaming("reading"):
            line = _Line(row, register_id, day, check_reading(reading, dials))
            first = lines.setdefault((register_id, day), line)
            if first.reading != reading:
                row.refuse("reading", f"line {first.row.line} gives this meter a different reading on the same day")
            outcome.already_there += first is not line
    return list(lines.values())


def _compare_with_stored(lines: list[_Line]) -> tuple[list[_Line], list[int]]:
    """The lines that are new, and the ids of the reads that they replace."""
    stored = defaultdict(list)
    reads = Read.objects.values_list("register_id", "pk", "reading", "kind", "status", named=True)
    for day, ids in by_day((line.day, line.register_id) for line in lines):
        for read in reads.filter(register_id__in=among(ids), read_date=day):
            stored[read.register_id, day].append(read)
    new, replaced = [], []
    for line in lines:
        same_day = stored.get((line.register_id, line.day), [])
        # Replaced reads count too: importing an old file again must not undo a correction.
        if any(read.reading == line.reading and read.kind == Read.Kind.ACTUAL for read in same_day):
            continue
        old = next((read for read in same_day if read.status != Read.Status.REPLACED), None)
        if old and not may_be_replaced(line.register_id, line.day, old.kind, old.status):
            cause = f"this meter already has the reading {format_number(old.reading)} on {line.day}"
            line.row.refuse("reading", f"{cause}. To change it, correct that read on the account's page")
            continue
        new.append(line)
        if old:
            replaced.append(old.pk)
    return new, replaced
