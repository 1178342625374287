"""The BAI lockbox format: the checks that a bank opened and deposited."""

from dataclasses import dataclass
from datetime import date

from core.errors import Refusal
from core.money import Cents

from ..records import Record, read_records

# Header, service, lockbox header, check, its memo, batch total, lockbox total, trailer.
_FOLLOWS = {"1": "259", "2": "59", "5": "678", "6": "467", "4": "467", "7": "568", "8": "259", "9": ""}


@dataclass(slots=True, kw_only=True)
class Check:
    lockbox: int
    deposit_date: date
    batch: int
    item: int
    amount: Cents
    number: str
    payer: str
    memos: list[str]


def read_checks(file_name: str, content: bytes, *, today: date) -> list[Check]:
    """The whole file is checked against its own counts and totals first."""
    previous, *records = read_records(file_name, content)
    if not previous.content.startswith("100"):
        raise Refusal(f"{file_name} is not a BAI lockbox file: it doesn't begin with a lockbox header, 100.")
    checks: list[Check] = []
    lockbox, deposit_date, batch_start, lockbox_start = 0, today, 0, 0
    for record in records:
        if record.kind not in _FOLLOWS[previous.kind]:
            raise record.refusal(f"a record that begins with {record.kind!r} can't follow one of type {previous.kind}")
        match record.kind:
            case "5":
                lockbox, deposit_date = record.number(8, 14, "lockbox number"), record.day(15, "deposit date")
                if deposit_date > today:
                    raise record.refusal(f"the deposit date, {deposit_date}, is in the future")
            case "6":
                checks.append(_check(record, lockbox, deposit_date))
            case "4":
                if (record.number(2, 4, "batch"), record.number(5, 7, "item")) != (checks[-1].batch, checks[-1].item):
                    raise record.refusal("this memo's batch and item numbers are not those of the check above it")
                checks[-1].memos += filter(None, [record.text(12, 104)])
            case "7":
                _check_totals(record, checks[batch_start:], count_ends=23)
                batch_start = len(checks)
            case "8":
                _check_totals(record, checks[lockbox_start:], count_ends=24)
                lockbox_start = len(checks)
            case "9":
                record.expect(2, 7, "number of records", len(records) + 1)
        previous = record
    if previous.kind != "9":
        raise previous.refusal("the file ends with no trailer record, so it may have been cut short")
    return checks


def _check(record: Record, lockbox: int, deposit_date: date) -> Check:
    amount = record.number(8, 17, "amount")
    if not amount:
        raise record.refusal("the check is for nothing")
    return Check(
        lockbox=lockbox,
        deposit_date=deposit_date,
        batch=record.number(2, 4, "batch"),
        item=record.number(5, 7, "item"),
        amount=amount,
        number=record.text(37, 46).lstrip("0"),
        payer=record.text(53, 82),
        memos=[],
    )


def _check_totals(record: Record, checks: list[Check], *, count_ends: int) -> None:
    record.expect(21, count_ends, "number of checks", len(checks))
    record.expect(count_ends + 1, count_ends + 10, "total in cents", sum(check.amount for check in checks))
