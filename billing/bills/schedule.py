"""Which periods of an account are due on a date. Nothing here touches the database."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count

from core.periods import Period, add_months
from meters.usage import DoubtfulRead, Placement, Use, measure
from tariffs.rating.terms import Settings

from .facts import AccountFacts, ConnectionFacts, Span


@dataclass(slots=True)
class DuePeriod:
    connection: ConnectionFacts
    period: Period
    inputs: dict[str, str]
    from_read_date: date | None
    to_read_date: date | None
    minimum_only: bool = False
    # None when the period is billed by the calendar.
    use: Use | None = None


@dataclass(slots=True)
class _Waiting:
    """Days that can't be billed yet."""

    connection: ConnectionFacts
    since: date
    span: Span
    metered: bool


@dataclass(slots=True)
class Schedule:
    due: list[DuePeriod] = field(default_factory=list)
    waiting: list[_Waiting] = field(default_factory=list)


def schedule(account: AccountFacts, *, bill_date: date) -> Schedule:
    """An account is billed whole or not at all, so that a charge made once an account is made once a period."""
    settings = account.rates.nearest_version(bill_date).settings
    result = Schedule()
    running = [c for c in account.connections if c.spans and c.spans[-1].end is None and _is_metered(c, c.spans[-1])]
    for connection in running:
        _schedule_connection(result, account, connection, settings, bill_date, None)
    # Beside a running meter, unmetered services follow its reads.
    read_through = max((due.period.end for due in result.due), default=date.min) if running else None
    for connection in account.connections:
        if not any(connection is other for other in running):
            _schedule_connection(result, account, connection, settings, bill_date, read_through)
    _check_waiting(result, settings, bill_date)
    for due in result.due:
        if due.use is not None and due.from_read_date and due.to_read_date:
            due.use = measure(due.connection.placements, due.from_read_date, due.to_read_date)
    result.due.sort(key=lambda due: (due.connection.id, due.period.start))
    return result


def _is_metered(connection: ConnectionFacts, span: Span) -> bool:
    return not span.minimum_only and any(placement.start <= span.start for placement in connection.placements)


def _schedule_connection(
    result: Schedule,
    account: AccountFacts,
    connection: ConnectionFacts,
    settings: Settings,
    bill_date: date,
    read_through: date | None,
) -> None:
    read_date = connection.last_read_date
    for span in connection.spans:
        start = max(span.start, connection.billed_through)
        metered = _is_metered(connection, span)
        if metered:
            read_date = read_date or _first_read_date(connection.placements, span)
            if found := _metered_end(connection.placements, span, start, read_date, settings, bill_date):
                end, closing = found
                result.due.append(
                    DuePeriod(
                        connection, Period(start, end), connection.inputs_on(start), read_date, closing, use=Use()
                    )
                )
                start, read_date = end, closing
        else:
            for end in _calendar_ends(account, span, start, settings, bill_date, read_through):
                period = Period(start, end)
                result.due.append(
                    DuePeriod(connection, period, connection.inputs_on(start), read_date, read_date, span.minimum_only)
                )
                start = end
        if start != span.end:
            result.waiting.append(_Waiting(connection, start, span, metered))
            return


def _first_read_date(placements: list[Placement], span: Span) -> date:
    """Use before the first charged day is not the customer's, if the meter was read on that day."""
    return span.start if any(span.start in placement.read_days() for placement in placements) else placements[0].start


def _metered_end(
    placements: list[Placement], span: Span, start: date, read_date: date, settings: Settings, bill_date: date
) -> tuple[date, date] | None:
    """The period's end and the day of its closing read."""
    # For each day with a read, whether every register has one.
    days = {day: all(day in dial.reads for dial in p.registers) for p in placements for day in p.read_days()}
    if span.end and span.end <= bill_date and (after := [day for day in days if day >= max(span.end, read_date)]):
        return span.end, min(after, key=lambda day: (not days[day], day))
    # An exchange is no reason for a bill, unless a whole period has passed.
    exchanges = {p.start for p in placements if (p.start - start).days < settings.shortest}
    within = [day for day in days if max(start, read_date) < day < (span.end or date.max) and day not in exchanges]
    if not within:
        return None
    end = max(within, key=lambda day: (days[day], day))
    # A check read makes no bill of its own, and so no second minimum.
    return (end, end) if start == span.start or (end - start).days * 2 >= settings.days else None


def _calendar_ends(
    account: AccountFacts, span: Span, start: date, settings: Settings, bill_date: date, read_through: date | None
) -> Iterator[date]:
    limit = bill_date if read_through is None else read_through
    if read_through is None:
        months_so_far = (start.year - account.opened_date.year) * 12 + start.month - account.opened_date.month
        for periods in count(months_so_far // settings.months):
            # Counted from the opening day each time, so that the 31st comes back after February.
            day = add_months(account.opened_date, periods * settings.months)
            if day > limit or day >= (span.end or date.max):
                break
            if day > start:
                yield day
    if span.end and span.end <= limit:
        yield span.end
    elif read_through and read_through > start:
        yield read_through


def _check_waiting(result: Schedule, settings: Settings, bill_date: date) -> None:
    ready = {due.connection.id for due in result.due}
    unread = [waiting for waiting in result.waiting if waiting.connection.id not in ready]
    if not unread:
        return
    for waiting in unread:
        if waiting.metered and (bill_date - waiting.since).days > settings.longest:
            needed = "a final read" if waiting.span.end and waiting.span.end <= bill_date else "a read"
            raise DoubtfulRead(f"{waiting.connection.name} needs {needed}: it has had none since {waiting.since}.", [])
    running = [waiting for waiting in unread if waiting.span.end is None and waiting.since < bill_date]
    if not running or not result.due:
        return
    regular = [due.period for due in result.due if due.connection.spans[-1].end is None]
    if all(period.days < settings.shortest for period in regular):
        result.due.clear()
        return
    end = max(period.end for period in regular)
    for waiting in running:
        # One that started only days before the others were read joins their next bill.
        if waiting.metered and (end - waiting.since).days >= settings.shortest:
            raise DoubtfulRead(f"{waiting.connection.name} was not read along with the account's other meter.", [])
