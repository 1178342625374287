"""Importing the use that an earlier system billed. It posts nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Connection
from core.money import dollars
from core.numbers import divide, nearest
from core.periods import add_months, spell_date
from core.progress import Progress, quietly
from core.tables.outcome import Imported
from core.tables.reader import Problem, Table
from core.words import count
from office import bulk
from office.lookups import among

from .history_file import HISTORY
from .history_rows import NO_AMOUNT, Past, Place, Rows
from .models import ImportedUse

BATCH, MOST_SHOWN = 1000, 12
# A period that runs this few days into Standpipe's is the old system's last bill, dated a little differently.
SAME_BILL_DAYS = 5
# Less than this a day, over a whole utility, points to a wrong unit.
LEAST_LIKELY_A_DAY = 10

_COLUMNS = ["connection_id", "start_date", "end_date", "gallons", "estimated", "amount"]
_day = date.fromordinal


@transaction.atomic
def import_history(
    table: Table, *, dry_run: bool = False, progress: Progress = quietly, skip_unknown: bool = False
) -> Imported:
    outcome, rows = Imported("period"), Rows(table, skip_unknown=skip_unknown)
    months = [name for name, position in table.positions.items() if position in rows.months]
    outcome.ignore_columns(table, [*HISTORY.named, *months])
    for row in table:
        progress("Checking past use", row.line, table.size)
        rows.take(row)
    tally, first, last = Counter[str](), date.max.toordinal(), 1
    for batch in bulk.batches(rows.periods(), BATCH):
        progress("Saving past use", batch[0][1][0].line, table.size)
        ids = among(place.pk for place, _ in batch)
        lock_accounts(Connection.objects.filter(pk__in=ids).values_list("account_id", flat=True))
        stored = defaultdict(list)
        for pk, *period in ImportedUse.objects.filter(connection_id__in=ids).values_list(*_COLUMNS[:4]):
            stored[pk].append(period)
        new = []
        for place, periods in batch:
            for past in _before_standpipe(_joined(periods, place, table, tally), place, tally):
                if _is_new(past, stored[place.pk], table, tally):
                    new.append((place, past))
                    tally.update(gallons=past.gallons, days=past.end - past.start)
                    first, last = min(first, past.start), max(last, past.end)
        outcome.added += len(new)
        outcome.shown += [_shown(place, past) for place, past in new[: MOST_SHOWN - len(outcome.shown)]]
        if not (dry_run or table.problems):
            outcome.saved("history", bulk.insert(ImportedUse, _COLUMNS, [_record(*one) for one in new]))
    table.refuse_bad_rows()
    _describe(outcome, tally, rows.skipped, f"{spell_date(_day(first))} to {spell_date(_day(last))}")
    return outcome


def _record(place: Place, past: Past) -> tuple[object, ...]:
    amount = None if past.amount == NO_AMOUNT else past.amount
    return place.pk, _day(past.start), _day(past.end), past.gallons, past.estimated, amount


def _shown(place: Place, past: Past) -> list[str]:
    amount = "" if past.amount == NO_AMOUNT else dollars(past.amount)
    return [place.account, spell_date(_day(past.start)), spell_date(_day(past.end)), f"{past.gallons:,}", amount]


def _joined(periods: list[Past], place: Place, table: Table, tally: Counter[str]) -> list[Past]:
    """Each with a start, and with two registers' rows for one period added together."""
    joined: list[Past] = []
    meters: dict[int, int] = {}
    for past in periods:
        before = joined[-1] if joined else None
        if before and past.end == before.end and past.start in (0, before.start):
            if meters.get(past.meter) == past.gallons:
                tally["there"] += 1
                continue
            if past.meter not in meters:
                meters[past.meter] = past.gallons
                amounts = [one.amount for one in (before, past) if one.amount != NO_AMOUNT]
                joined[-1] = before._replace(
                    gallons=before.gallons + past.gallons,
                    estimated=before.estimated or past.estimated,
                    amount=sum(amounts) if amounts else NO_AMOUNT,
                )
                continue
        if not past.start:
            follows = before and past.end - before.end <= 46 * place.months
            usual = add_months(_day(past.end), -place.months).toordinal()
            past = past._replace(start=before.end if before and follows else usual)
        if before and (past.start < before.end or past.end == before.end):
            cause = f"line {before.line} already gives this meter's use for some of the days to {_day(before.end)}"
            table.problems.append(Problem(past.line, "", cause))
        else:
            joined.append(past)
            meters = {past.meter: past.gallons}
    return joined


def _before_standpipe(periods: list[Past], place: Place, tally: Counter[str]) -> Iterator[Past]:
    """No day counts twice: from its first day, a tap's use is what Standpipe bills."""
    limit = place.first_day.toordinal()
    for past in periods:
        if past.end <= limit:
            yield past
        elif past.start + SAME_BILL_DAYS >= limit:
            tally["ours"] += 1
        else:
            tally["cut"] += 1
            share = 1 if past.end - limit <= SAME_BILL_DAYS else divide(limit - past.start, past.end - past.start)
            yield past._replace(end=limit, gallons=nearest(past.gallons * share))


def _is_new(past: Past, stored: list[list], table: Table, tally: Counter[str]) -> bool:
    start, end = _day(past.start), _day(past.end)
    clash = next((old for old in stored if old[0] < end and start < old[1]), None)
    if clash and clash[1:] == [end, past.gallons]:
        tally["there"] += 1
    elif clash:
        cause = f"this meter already has {clash[2]:,} gallons from {clash[0]} to {clash[1]}"
        table.problems.append(Problem(past.line, "", f"{cause}. If that is wrong, undo its import first"))
    return clash is None


def _describe(outcome: Imported, tally: Counter[str], skipped: int, dates: str) -> None:
    outcome.already_there = tally["there"]
    outcome.shown_header = ["Account", "From", "To", "Gallons", "Billed"]
    for number, noun, note in (
        (skipped, "row", "Left out, as their account or meter is not here: {}."),
        (tally["ours"], "period", "Left out, as Standpipe bills those days itself: {}."),
        (tally["cut"], "period", "Ended on the day that Standpipe's billing begins: {}."),
    ):
        if number:
            outcome.notes.append(note.format(count(number, noun)))
    if outcome.added:
        monthly = nearest(divide(tally["gallons"] * 30, tally["days"]))
        outcome.totals = {
            "Dates": dates,
            "Gallons in all": f"{tally['gallons']:,}",
            "Average month": f"{monthly:,} gallons",
        }
        if monthly < 30 * LEAST_LIKELY_A_DAY:
            outcome.notes.append(f"{monthly:,} gallons a month is very little. Check the unit that the use is in.")
