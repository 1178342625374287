"""CMEP's MEPMD01 records, as a table with a row for each meter's last reading of each day."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from core.errors import BadValue, Refusal
from core.numbers import format_number, parse_amount
from core.periods import add_months
from core.tables.decoding import decode
from core.tables.sheets import MOST_BYTES, Lines, Sheet

HEADER = ["meter", "account", "date", "reading", "unit", "estimated"]
# Ends the unit of figures that may be each interval's use, so that they are not taken for readings unasked.
INTERVAL = " per interval"

_RECORD = "MEPMD01"
_ACCOUNT, _METER, _COMMODITY, _UNIT, _MULTIPLIER, _INTERVAL, _COUNT, _FIRST_TRIPLE = 5, 7, 9, 10, 11, 12, 13, 14


def read_cmep(content: bytes) -> Sheet | None:
    if len(content) > MOST_BYTES or not re.search(rb'(?m)^\W*MEPMD01"?,', content[:2000].replace(b"\0", b"")):
        return None
    text = decode(content).encode(errors="replace")
    return Sheet(partial(_rows, text, only_registers=bool(re.search(rb'(?i),"?W"?,"?\w+REG"?,', text))))


def _rows(text: bytes, *, only_registers: bool) -> Lines:
    yield 0, HEADER
    records = csv.reader(io.TextIOWrapper(io.BytesIO(text), "utf-8", newline=""))
    try:
        for record in records:
            fields = [field.strip() for field in record]
            if not fields or fields[0] != _RECORD:
                continue
            triples, unit = _triples(fields), fields[_UNIT]
            is_register = unit.upper().endswith("REG")
            if fields[_COMMODITY].upper() in ("W", "") and (is_register or not only_registers):
                unit = unit[:-3] if is_register else unit + INTERVAL
                for moment, quality, value in _last_of_each_day(triples, fields[_INTERVAL]):
                    reading = value and format_number(parse_amount(value) * parse_amount(fields[_MULTIPLIER] or "1"))
                    estimated = "yes" if quality.startswith("E") else "no"
                    yield records.line_num, [fields[_METER], fields[_ACCOUNT], f"{moment}", reading, unit, estimated]
    except (BadValue, csv.Error) as error:
        raise Refusal(f"line {records.line_num}: {error}") from None


def _triples(fields: list[str]) -> list[list[str]]:
    if len(fields) < _FIRST_TRIPLE or not re.fullmatch(r"[0-9]{1,5}", fields[_COUNT]):
        raise BadValue("field 14 of a MEPMD01 record should count its values")
    end = _FIRST_TRIPLE + 3 * int(fields[_COUNT])
    # A checksum may follow.
    if len(fields) < end or any(fields[end + 1 :]):
        raise BadValue(f"the record counts {fields[_COUNT]} values, but has {(len(fields) - _FIRST_TRIPLE) // 3}")
    return [fields[n : n + 3] for n in range(_FIRST_TRIPLE, end, 3)]


def _last_of_each_day(triples: list[list[str]], interval: str) -> Iterator[tuple[datetime, str, str]]:
    """If none of them has a value, the last one, to show that the meter was not read."""
    timed, moment = [], None
    for written, quality, value in triples:
        moment = _moment(written, moment, interval)
        timed.append((moment, quality.upper(), "" if quality.upper().startswith("N") else value))
    by_day = {one[0].date(): one for one in sorted(timed) if one[2]}
    yield from by_day.values() or timed[-1:]


def _moment(written: str, before: datetime | None, interval: str) -> datetime:
    try:
        if re.fullmatch(r"[0-9]{12}", written):
            return datetime.fromisoformat(f"{written[:8]}T{written[8:]}")
        if not written and before and re.fullmatch(r"[0-9]{8}", interval):
            months, days, hours, minutes = (int(interval[n : n + 2]) for n in range(0, 8, 2))
            start = datetime.combine(add_months(before.date(), months), before.time()) if months else before
            return start + timedelta(days, hours=hours, minutes=minutes)
    except (ValueError, OverflowError):
        pass
    raise BadValue(f"'{written}' is not a time as yyyymmddhhmm" if written else "a value has no time and no interval")
