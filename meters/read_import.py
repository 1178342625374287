"""Importing a file of meter reads."""

from collections import defaultdict
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts
from core.numbers import format_number
from core.progress import Progress, quietly
from core.tables.outcome import Imported
from core.tables.reader import Table
from core.words import count
from office import bulk
from office.lookups import among, by_day
from office.models import User

from .finding import Finder
from .models import Installation, Read
from .read_file import READS
from .read_rows import Good, Rows
from .reads import may_be_replaced, retire
from .waiting import put_on_the_list, settle_by_import

REQUIRED = ["meter", "date", "reading"]
MOST_NOTES, MOST_SHOWN = 20, 10

_COLUMNS = ["register_id", "read_date", "reading", "kind", "entered_by_id"]


@transaction.atomic
def import_reads(
    table: Table,
    *,
    today: date,
    by: User | None = None,
    dry_run: bool = False,
    progress: Progress = quietly,
    partial: bool = False,
    convert: bool = False,
) -> Imported:
    """With `partial`, bad rows wait for a clerk. With `convert`, readings are put into their registers' units."""
    outcome = Imported("read")
    outcome.ignore_columns(table, list(READS.named))
    rows = Rows(table, Finder(), today=today, convert=convert)
    for row in table:
        progress("Checking reads", row.line, table.size)
        rows.take(row)
    rows.refuse_rivals()
    places = Installation.objects.order_by().values_list("connection__account_id", flat=True)
    lock_accounts(
        account_id
        for batch in bulk.batches({good.register.meter_id for good in rows.good.values()})
        for account_id in places.filter(meter__in=among(batch))
    )
    new, replaced = _compare_with_stored(rows, outcome)
    if not partial:
        table.refuse_bad_rows()
    _describe(rows, new, len(replaced), outcome)
    if not dry_run:
        retire(replaced)
        outcome.saved("replaced_reads", replaced)
        for number, batch in enumerate(bulk.batches(new)):
            progress("Saving reads", number * bulk.BATCH, len(new))
            values = [(good.register.pk, good.day, good.reading, _kind(good), by.pk if by else None) for good in batch]
            outcome.saved("reads", bulk.insert(Read, _COLUMNS, values))
        settle_by_import(rows.finder, zip(new, outcome.ids.get("reads", []), strict=True))
    put_on_the_list(rows, outcome, dry_run=dry_run)
    return outcome


def _kind(good: Good) -> str:
    return (Read.Kind.ESTIMATED if good.estimated else Read.Kind.ACTUAL).value


def _compare_with_stored(rows: Rows, outcome: Imported) -> tuple[list[Good], list[int]]:
    """The reads that are new, and the ids of those that they replace."""
    stored = defaultdict(list)
    reads = Read.objects.values_list("register_id", "pk", "reading", "kind", "status", named=True)
    for day, ids in by_day((day, register_id) for register_id, day in rows.good):
        for read in reads.filter(register_id__in=among(ids), read_date=day):
            stored[read.register_id, day].append(read)
    new, replaced = [], []
    for key, good in rows.good.items():
        same_day = stored.get(key, [])
        old = next((read for read in same_day if read.status != Read.Status.REPLACED), None)
        # Replaced reads count too: importing an old file again must not undo a correction.
        if any(read.reading == good.reading and read.kind == _kind(good) for read in same_day):
            outcome.already_there += 1
        elif old is None or (not good.estimated and may_be_replaced(*key, old.kind, old.status)):
            new.append(good)
            replaced += [old.pk] if old else []
        elif good.estimated or good.lowest <= old.reading < good.reading:
            rows.counts["kept"] += 1
        else:
            cause = f"this meter already has the reading {format_number(old.reading)} on {good.day}"
            rows.refuse(good, f"{cause}. To change it, correct that read on the account's page")
    return new, replaced


def _describe(rows: Rows, new: list[Good], replaced: int, outcome: Imported) -> None:
    outcome.added = len(new)
    outcome.already_there += rows.counts["repeated"]
    for number, noun, note in (
        (replaced, "estimated or questioned read", "This takes the place of {}."),
        (sum(good.estimated for good in new), "estimate", "That includes {}, as the file marks them."),
        (rows.counts["earlier"], "row", "Each meter's last read of a day is taken, which passes over {}."),
        (rows.counts["kept"], "meter", "For {}, the read that is already there for that day stays."),
        (rows.counts["by radio"], "row", "On {} the meter number is not ours, so the radio id was followed."),
    ):
        if number:
            outcome.notes.append(note.format(count(number, noun)))
    outcome.notes += _out_of_place(rows.finder, new)
    outcome.shown_header = ["Meter", "Date", "Reading", "In", "Kind"]
    outcome.shown = [
        [g.register.number, str(g.day), format_number(g.reading, commas=True), g.register.counts, _kind(g).title()]
        for g in new[:MOST_SHOWN]
    ]


def _out_of_place(finder: Finder, new: list[Good]) -> list[str]:
    """Reads that no bill will use, because their meter was on no connection that day."""
    notes = [
        f"Line {good.line} is dated {good.day}, "
        f"{'before its meter was installed' if good.day < min(stays).start else 'after its meter was taken out'}. "
        "No bill will use it."
        for good in new
        if (stays := finder.stays.get(good.register.meter_id)) and not finder.in_place(good.register.meter_id, good.day)
    ]
    return notes[:MOST_NOTES] + [f"{len(notes) - MOST_NOTES:,} more lines are like those."] * (len(notes) > MOST_NOTES)
