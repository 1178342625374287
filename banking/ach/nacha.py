"""NACHA's file format: writing debits, and reading returns and notices of change."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

from core.errors import Refusal
from core.money import Cents

from ..models import Originator
from ..records import Record, read_records

WIDTH = 94
BLOCK = 10
MOST_CENTS = 10**10 - 1
_HASH = 10**10
_DEBITS_ONLY = "225"


@dataclass(frozen=True, slots=True, kw_only=True)
class DebitEntry:
    entry_class: str
    recurring: bool
    savings: bool
    routing_number: str
    bank_account_number: str
    amount: Cents
    customer_id: str
    name: str
    trace_number: str


def _text(text: str, width: int) -> str:
    """Printable ASCII at an exact width, so that no name can move a column or start a record."""
    letters = (c for c in unicodedata.normalize("NFKD", text.upper()) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else " " for c in letters).strip()[:width].ljust(width)


def _digits(number: int, width: int) -> str:
    if number >= 10**width:
        raise Refusal(f"{number} doesn't fit the {width} digits that a debit file has for it.")
    return str(number).zfill(width)


def _entry(entry: DebitEntry) -> str:
    payment_type = ("R" if entry.recurring else "S") if entry.entry_class == "WEB" else ""
    # Banks refuse an entry with no name, which is what a name in another script would leave.
    name = entry.name if _text(entry.name, 22).strip() else "CUSTOMER"
    return (
        f"6{37 if entry.savings else 27}{entry.routing_number}{_text(entry.bank_account_number, 17)}"
        f"{_digits(entry.amount, 10)}{_text(entry.customer_id, 15)}{_text(name, 22)}{payment_type:2}"
        f"0{entry.trace_number}"
    )


def _controls(entries: Sequence[DebitEntry]) -> str:
    """The entry hash, the debits and the credits."""
    entry_hash = sum(int(entry.routing_number[:8]) for entry in entries) % _HASH
    return _digits(entry_hash, 10) + _digits(sum(entry.amount for entry in entries), 12) + _digits(0, 12)


def write_debits(
    originator: Originator, entries: Sequence[DebitEntry], *, made_at: datetime, modifier: str, effective_date: date
) -> str:
    bank, company = originator.routing_number[:8], _text(originator.company_id, 10)
    origin = (originator.immediate_origin or originator.company_id).upper()
    lines = [
        f"101 {originator.routing_number}{origin:>10}{made_at:%y%m%d%H%M}{modifier}094{BLOCK}1"
        f"{_text(originator.bank_name, 23)}{_text(originator.company_name, 23)}"
    ]
    ordered = sorted(entries, key=lambda entry: (entry.entry_class, entry.trace_number))
    batches = [(name, list(batch)) for name, batch in groupby(ordered, lambda entry: entry.entry_class)]
    for number, (entry_class, batch) in enumerate(batches, 1):
        ending = bank + _digits(number, 7)
        lines.append(
            f"5{_DEBITS_ONLY}{_text(originator.company_name, 16)}{'':20}{company}{entry_class}{'UTILITY':10}"
            f"{'':6}{effective_date:%y%m%d}{'':3}1{ending}"
        )
        lines += map(_entry, batch)
        lines.append(f"8{_DEBITS_ONLY}{_digits(len(batch), 6)}{_controls(batch)}{company}{'':25}{ending}")
    blocks = len(lines) // BLOCK + 1
    lines.append(f"9{_digits(len(batches), 6)}{_digits(blocks, 6)}{_digits(len(entries), 8)}{_controls(entries)}")
    lines += ["9" * WIDTH] * (blocks * BLOCK - len(lines))
    return "".join(f"{line:{WIDTH}}\r\n" for line in lines)


@dataclass(frozen=True, slots=True, kw_only=True)
class Reply:
    """A return, whose code begins with R, or a notice of change, whose code begins with C."""

    code: str
    original_trace: str
    own_trace: str
    of_a_debit: bool
    amount: Cents
    name: str
    corrected_data: str


def read_replies(file_name: str, content: bytes) -> list[Reply]:
    """The whole file is checked against its own counts, hashes and totals first."""
    header, *rest = read_records(file_name, content, width=WIDTH)
    records = [record for record in rest if record.content.strip("9 ")]
    if header.kind != "1" or header.text(35, 37) != "094":
        raise Refusal(f"{file_name} is not a NACHA file: it doesn't begin with a NACHA file header.")
    follows = {"1": "59", "5": "68", "6": "678", "7": "678", "8": "59", "9": ""}
    replies, previous, batch_start, batches = [], header, 0, 0
    for position, record in enumerate(records):
        if len(record.content.rstrip()) > WIDTH:
            raise record.refusal(f"a record has {WIDTH} characters, and this one has more")
        if record.kind not in follows[previous.kind]:
            raise record.refusal(f"a record that begins with {record.kind!r} can't follow one of type {previous.kind}")
        if record.kind == "5":
            batch_start, batches = position, batches + 1
        elif record.kind == "7" and previous.kind == "6" and record.text(2, 3) in ("98", "99"):
            replies.append(_reply(previous, record))
        elif record.kind == "8":
            _check_controls(record, records[batch_start:position], count=(5, 10))
        elif record.kind == "9":
            record.expect(2, 7, "number of batches", batches)
            _check_controls(record, records[:position], count=(14, 21))
        previous = record
    if previous.kind != "9":
        raise previous.refusal("the file ends with no file control record, so it may have been cut short")
    if not replies and any(record.kind == "6" for record in records):
        raise Refusal(f"{file_name} holds payments, but no returns or notices of change. Is it the right file?")
    return replies


def _is_debit(entry: Record) -> bool:
    return entry.number(2, 3, "transaction code") % 10 >= 5


def _check_controls(control: Record, records: list[Record], *, count: tuple[int, int]) -> None:
    entries, at = [record for record in records if record.kind == "6"], count[1]
    amounts = [(_is_debit(entry), entry.number(30, 39, "amount")) for entry in entries]
    control.expect(*count, "count of entries and addenda", sum(record.kind in "67" for record in records))
    control.expect(at + 1, at + 10, "entry hash", sum(e.number(4, 11, "routing number") for e in entries) % _HASH)
    control.expect(at + 11, at + 22, "total of debits in cents", sum(cents for debit, cents in amounts if debit))
    control.expect(at + 23, at + 34, "total of credits in cents", sum(cents for debit, cents in amounts if not debit))


def _reply(entry: Record, addenda: Record) -> Reply:
    code, is_change = addenda.text(4, 6), addenda.text(2, 3) == "98"
    if len(code) != 3 or code[0] != ("C" if is_change else "R"):
        raise addenda.refusal(f"columns 4 to 6 should hold a {'change' if is_change else 'return'} code")
    return Reply(
        code=code,
        original_trace=f"{addenda.number(7, 21, 'original trace number'):015}",
        own_trace=entry.text(80, 94),
        of_a_debit=_is_debit(entry),
        amount=entry.number(30, 39, "amount"),
        name=entry.text(55, 76),
        corrected_data=addenda.content[35:64] if is_change else "",
    )
