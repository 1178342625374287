"""From a reads file's rows to one read for each register and day. No row is kept, as a year of hours has millions."""

from collections import Counter
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache
from typing import NamedTuple

from core.errors import BadValue
from core.numbers import Number, format_number, parse_amount
from core.tables.cells import parse_identifier
from core.tables.dates import parse_moment
from core.tables.reader import Problem, Row, Table
from office.clock import refuse_future

from .finding import Finder, Known, Names, NotFound
from .read_file import NOT_READ, parse_estimated, parse_read_unit
from .reads import check_reading


class Line(NamedTuple):
    number: int
    names: Names
    register: Known | None
    moment: datetime | None
    # As the file has it, unless it is on the register's dials.
    reading: Number | str
    unit: str = ""
    estimated: bool = False

    @property
    def day(self) -> date | None:
        return self.moment and self.moment.date()


class Good(NamedTuple):
    line: int
    register: Known
    moment: datetime
    reading: Number
    estimated: bool
    # The lowest that the file gives for that day.
    lowest: Number

    @property
    def day(self) -> date:
        return self.moment.date()


class Rows:
    def __init__(self, table: Table, finder: Finder, *, today: date, convert: bool) -> None:
        self.table, self.finder, self.today, self.convert = table, finder, today, convert
        self.good: dict[tuple[int, date], Good] = {}
        self.unread: dict[int, Line] = {}
        # Each with why, by what makes two rows the same fault.
        self.bad: dict[tuple[object, ...], tuple[Line, str]] = {}
        self.counts: Counter[str] = Counter()
        self._rivals: dict[tuple[int, date], Good] = {}
        self._moment, self._time = lru_cache(4096)(self._past_moment), lru_cache(4096)(_time_of_day)
        self._unit, self._estimated = lru_cache(parse_read_unit), lru_cache(parse_estimated)

    def _past_moment(self, text: str) -> datetime:
        moment = parse_moment(text)
        refuse_future(moment.date(), today=self.today)
        return moment

    def take(self, row: Row) -> None:
        names = Names(*(row.get(column, parse_identifier, "") for column in ("meter", "radio", "account", "register")))
        written = row.text("reading")
        was_read = written.casefold() not in NOT_READ
        dated = was_read or row.text("date").casefold().strip("0") not in NOT_READ
        moment = row.need("date", self._moment) if dated else None
        if moment and (at := self._time(row.text("time_of_day"))):
            moment = datetime.combine(moment.date(), at)
        register = self._register(row, names, moment.date() if moment else self.today)
        reading = row.get("reading", parse_amount) if was_read else None
        unit = row.get("unit", self._unit) if was_read else None
        estimated = was_read and row.get("estimated", self._estimated, False)
        if register and reading is not None and not row.problems:
            try:
                reading = self.finder.on_the_dials(register, reading, unit, convert=self.convert)
            except BadValue as error:
                row.refuse("unit", str(error))
            else:
                with row.blaming("reading"):
                    check_reading(reading, register.dials)
        if row.problems or register is None:
            line = Line(row.line, names, register, moment, written, row.text("unit"), estimated)
            self._keep_bad(line, row.problems)
        elif reading is None or moment is None:
            self.unread[register.pk] = Line(row.line, names, register, moment, "")
        else:
            self._keep_good(Good(row.line, register, moment, reading, estimated, reading))

    def _register(self, row: Row, names: Names, day: date) -> Known | None:
        if any(problem.column in Names._fields for problem in row.problems):
            return None
        try:
            known = self.finder.find(names, day)
        except NotFound as error:
            columns = (error.column, "radio", "account")
            row.refuse(next((c for c in columns if c in self.table.positions), error.column), str(error))
            return None
        self.counts["by radio"] += bool(names.meter) and names.meter not in self.finder.by_number
        return known

    def _keep_good(self, new: Good) -> None:
        key = new.register.pk, new.day
        old = self.good.setdefault(key, new)
        if old is new:
            return
        earlier, later = sorted((new, old), key=lambda good: (good.moment, not good.estimated))
        if (new.moment, new.estimated) != (old.moment, old.estimated):
            self.counts["earlier"] += 1
            self.good[key] = later._replace(lowest=min(earlier.lowest, later.lowest))
            if later is new:
                self._rivals.pop(key, None)
        elif new.reading == old.reading:
            self.counts["repeated"] += 1
        else:
            self._rivals.setdefault(key, new)

    def refuse_rivals(self) -> None:
        """Two readings for a day, with no time to say which is the last. Neither is taken."""
        for key, rival in self._rivals.items():
            first = self.good.pop(key)
            cause = f"line {first.line} gives this meter a different reading on the same day"
            self.refuse(rival, f"{cause}: {format_number(first.reading, commas=True)}")

    def refuse(self, good: Good, cause: str) -> None:
        problem = Problem(good.line, "reading", cause)
        self.table.problems.append(problem)
        names = Names(good.register.number, "", "", "")
        self._keep_bad(Line(good.line, names, good.register, good.moment, good.reading, "", good.estimated), [problem])

    def _keep_bad(self, line: Line, problems: list[Problem]) -> None:
        """Of an unknown meter's hours, the day's last."""
        timed = line.moment and line.moment.time() != time()
        key = line.names, line.day, "" if timed else line.reading
        before = self.bad[key][0].moment if key in self.bad else None
        if key not in self.bad or (before and line.moment and before < line.moment):
            self.bad[key] = line, " ".join(problem.sentence for problem in problems)


def _time_of_day(text: str) -> time | None:
    """It only puts a day's reads in order, so one that can't be read is no fault."""
    for form in (f"2000-01-01 {text}", f"20000101{text.zfill(4 if len(text) <= 4 else 6)}", text) if text else ():
        with suppress(BadValue):
            return parse_moment(form).time()
    return None
