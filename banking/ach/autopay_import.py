"""Bringing over the customers who already pay by autopay, under the forms that they signed."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

from django.db import transaction

from accounts.locks import lock_accounts
from accounts.models import Account
from accounts.numbers import NearMisses
from billing.corrections.imports import refuse_if_resting
from core.errors import BadValue, Refusal
from core.periods import parse_date, spell_date
from core.progress import Progress, quietly
from core.tables.cells import parse_identifier, text_up_to
from core.tables.columns import ACCOUNT_FALLBACK, Column, FileKind
from core.tables.matching import masked
from core.tables.outcome import Imported
from core.tables.problems import spell_lines
from core.tables.reader import Problem, Row, Table
from core.tables.telltales import Telltale
from core.words import count, slug
from office import audit, bulk
from office.clock import refuse_future
from office.lookups import among
from office.models import User

from ..encryption import Cipher
from ..models import Authorization, BankAccount, Debit
from .authorizing import BankDetails, bank_payments_are_offered, end_authorization
from .numbers import parse_bank_account_number, parse_routing_number

MOST_SHOWN = 10

_TAKEN_BACK, _REASON = "Import taken back", "Brought from an earlier system"
# The figures are NACHA's codes for a debit and for its advance notice.
_KINDS = dict.fromkeys(["checking", "c", "ck", "chk", "check", "dda", "27", "28"], "checking")
_KINDS |= dict.fromkeys(["savings", "s", "sv", "sav", "saving", "37", "38"], "savings")
_STOPPED = {"inactive", "canceled", "cancelled", "stopped", "ended", "revoked", "suspended", "terminated", "closed"}
_STATUSES = dict.fromkeys(["active", "a", "yes", "y", "true", "1", "on", "enrolled", "current"], "active")
_STATUSES |= dict.fromkeys([*_STOPPED, "i", "no", "n", "false", "0", "off"], "stopped")


def parse_status(text: str) -> str:
    if slug(text) not in _STATUSES:
        raise BadValue(f"'{text}' is neither active nor stopped")
    return _STATUSES[slug(text)]


def parse_kind(text: str) -> str:
    if slug(text) not in _KINDS:
        raise BadValue(f"'{text}' is neither checking nor savings")
    return _KINDS[slug(text)]


AUTOPAY = FileKind(
    "autopay",
    [
        # Secret too, because `Account Number` may turn out to be the bank's.
        Column(
            "account",
            "Utility account",
            f"utility|customer|water|bill|ub account number|code?, {ACCOUNT_FALLBACK}",
            fallback="account number",
            secret=True,
        ),
        Column(
            "routing_number",
            "Routing number",
            "bank? routing|aba|rtn transit? number?, aba routing number?, transit number?",
            secret=True,
        ),
        Column(
            "bank_account",
            "Bank account number",
            "bank|checking|dda|dfi|ach account number?",
            doubtful="account number",
            secret=True,
        ),
        Column(
            "kind",
            "Checking or savings",
            "bank? account type, checking savings, transaction code",
            fallback="type",
            choices=dict(BankAccount.Kind.choices),
            parse=parse_kind,
        ),
        Column(
            "holder_name",
            "Name on the bank account",
            "account? holder name?, name on bank? account",
            fallback="customer|account? name",
            holds="words",
        ),
        Column(
            "signed_date",
            "Signed on",
            "signed|signature|authorization|authorized|auth date, signed on?",
            fallback="enrolled|enrollment|start|effective date",
            holds="date",
        ),
        Column("filed", "Where the signed forms are filed", "form|authorization location|filed"),
        Telltale(
            "status",
            "Is it still running?",
            "autopay|ach|draft|authorization|enrollment status",
            fallback="is? active, enrolled",
            choices={"active": "Yes", "stopped": "No: leave it out"},
            parse=parse_status,
            shown_by=lambda text: slug(text) in _STOPPED,
        ),
        Column(
            "end_date",
            "Stopped on",
            "end|stop|stopped|cancel|canceled|cancelled|cancellation|termination|expiration|revoked date",
            holds="date",
        ),
    ],
    needs=["account", "routing_number", "bank_account", "kind"],
)


@dataclass(frozen=True, slots=True)
class _Line:
    line: int
    account: str
    bank: BankDetails
    signed_date: date | None
    filed: str

    @property
    def numbers(self) -> tuple[str, str]:
        return self.bank.routing_number, self.bank.number


@transaction.atomic
def import_autopay(
    table: Table, *, today: date, by: User | None = None, dry_run: bool = False, progress: Progress = quietly
) -> Imported:
    """Each pays the bills that fall due from today. No balance that was brought forward is debited by itself."""
    if not bank_payments_are_offered():
        raise Refusal("Bank payments are not set up yet. Enter the utility's bank under Money, Bank first.")
    outcome, cipher = Imported("autopay customer"), Cipher()
    outcome.ignore_columns(table, list(AUTOPAY.named))
    lines = _read_lines(table, outcome, today, progress)
    lock_accounts(lines)
    new = _not_yet_enrolled(lines, table, outcome, cipher)
    # A bank's number may have been put under any heading.
    table.problems[:] = [replace(problem, cause=masked(problem.cause)) for problem in table.problems]
    table.refuse_bad_rows()
    outcome.added, outcome.notes = len(new), [masked(note) for note in outcome.notes]
    if undated := sum(line.signed_date is None for line in new.values()):
        outcome.notes.append(f"The date of signing is not given for {count(undated, 'form')}, and is noted so.")
    if new:
        outcome.notes.append("Stop the earlier system's debits before Standpipe's first bills fall due.")
    outcome.shown_header = ["Account", "Holder", "Bank account", "Authorization"]
    outcome.shown = [
        [one.account, one.bank.holder_name, f"{one.bank.kind.title()} ending in {one.bank.number[-4:]}", _wording(one)]
        for one in list(new.values())[:MOST_SHOWN]
    ]
    for number, batch in enumerate([] if dry_run else bulk.batches(new.items())):
        progress("Saving authorizations", number * bulk.BATCH, len(new))
        outcome.saved("autopay", _save(batch, cipher, today, by))
    return outcome


def _read_lines(table: Table, outcome: Imported, today: date, progress: Progress) -> dict[int, _Line]:
    found = Account.objects.values_list("number", "pk", "customer__name", "closed_date")
    accounts = {row[0]: row[1:] for row in found}
    near, lines = NearMisses(accounts), dict[int, _Line]()
    stopped, ending = 0, []
    for row in table:
        progress("Checking authorizations", row.line, table.size)
        # Some systems write zeros for no date.
        end = row.get("end_date", parse_date) if row.text("end_date").strip("0/- ") else None
        if row.get("status", parse_status) == "stopped" or (end and end <= today):
            stopped += 1
            continue
        if end:
            ending.append(Problem(row.line, "end_date", ""))
        number = row.need("account", parse_identifier)
        pk, name, closed = accounts.get(number or "", (None, "", None))
        if number and pk is None:
            row.refuse("account", f"there is no account {number}{near.hint(number)}")
        elif closed:
            row.refuse("account", f"the account was closed on {spell_date(closed)}")
        if (line := _read_line(row, number or "", name, today)) and pk:
            first = lines.setdefault(pk, line)
            if first.numbers != line.numbers:
                row.refuse("bank_account", f"line {first.line} gives this account another bank account")
            outcome.already_there += first is not line
    if stopped:
        outcome.notes.append(f"Left out, as their autopay has stopped: {count(stopped, 'row')}.")
    if ending:
        outcome.notes.append(f"Autopay doesn't end by itself. Stop it on the end date of lines: {spell_lines(ending)}.")
    return lines


def _read_line(row: Row, account: str, customer_name: str, today: date) -> _Line | None:
    # A spreadsheet drops a routing number's first zero. Its check digit shows whether that is all.
    routing = row.need("routing_number", lambda text: parse_routing_number(text.zfill(9) if len(text) == 8 else text))
    number, kind = row.need("bank_account", parse_bank_account_number), row.need("kind", parse_kind)
    holder, filed = row.get("holder_name", text_up_to(120), customer_name[:120]), row.get("filed", text_up_to(200), "")
    signed = row.get("signed_date", lambda text: refuse_future(parse_date(text), today=today))
    if number and number in (routing, account):
        row.refuse("bank_account", "it is the same as the routing number or the utility account. Check the columns")
    for column in ("holder_name", "filed"):
        if number and number in row.text(column).replace(" ", "").replace("-", ""):
            row.refuse(column, "it holds the bank account's number, which is kept only encrypted")
    if row.problems or not (routing and number and kind):
        return None
    return _Line(
        row.line,
        account,
        BankDetails(holder_name=holder, kind=kind, routing_number=routing, number=number),
        signed,
        filed,
    )


def _not_yet_enrolled(lines: dict[int, _Line], table: Table, outcome: Imported, cipher: Cipher) -> dict[int, _Line]:
    """A file never restarts an autopay that was stopped, nor replaces one that the customer has set up since."""
    refused = BankAccount.objects.exclude(blocked_reason="").values_list("routing_number", "encrypted_number")
    blocked = {(routing, cipher.decrypt(token)) for routing, token in refused}
    earlier: dict[int, dict[tuple[str, str], bool]] = defaultdict(dict)
    given = Authorization.objects.filter(autopay=True).exclude(ending__startswith=_TAKEN_BACK).order_by("pk")
    for ids in bulk.batches(list(lines)):
        for pk, ended, routing, token in given.filter(account_id__in=among(ids)).values_list(
            "account_id", "ended_date", "bank_account__routing_number", "bank_account__encrypted_number"
        ):
            earlier[pk][routing, cipher.decrypt(token)] = ended is None
    new = {}
    for pk, line in lines.items():
        if line.numbers in earlier[pk]:
            outcome.already_there += 1
        elif any(earlier[pk].values()):
            cause = "this account already has autopay from another bank account. Change that on its own page"
            table.problems.append(Problem(line.line, "bank_account", cause))
        elif line.numbers in blocked:
            table.problems.append(Problem(line.line, "bank_account", "the bank has refused payments from it"))
        else:
            new[pk] = line
    return new


def _wording(line: _Line) -> str:
    when = (
        f"Signed {spell_date(line.signed_date)}" if line.signed_date else "Signed on an unknown day before the import"
    )
    return f"{when}. " + (f"The form is filed at: {line.filed}" if line.filed else "The utility keeps the form.")


def _save(batch: list[tuple[int, _Line]], cipher: Cipher, today: date, by: User | None) -> list[int]:
    banks = [
        (bank.holder_name, bank.kind, bank.routing_number, cipher.encrypt(bank.number), bank.number[-4:])
        for bank in (line.bank for _, line in batch)
    ]
    names = ["holder_name", "kind", "routing_number", "encrypted_number", "last_four"]
    bank_ids = audit.insert(BankAccount, names, banks, by=by, reason=_REASON)
    paper = Authorization.Channel.PAPER.value, True, today, by.pk if by else None
    rows = [
        (pk, bank_id, f"import:{bank_id}", _wording(line), line.signed_date or today, *paper)
        for (pk, line), bank_id in zip(batch, bank_ids, strict=True)
    ]
    names = ["account_id", "bank_account_id", "form_key", "wording", "signed_date"]
    names += ["channel", "autopay", "start_date", "recorded_by_id"]
    return audit.insert(Authorization, names, rows, by=by, reason=_REASON)


def undo_autopay(ids: list[int], *, on: date, reason: str, by: User | None) -> None:
    """The authorizations stay on record, as ended."""
    running = Authorization.objects.filter(pk__in=ids, ended_date=None)
    lock_accounts(running.values_list("account_id", flat=True))
    sent = Debit.objects.filter(authorization__in=ids).exclude(file=None).first()
    refuse_if_resting(sent and f"{sent}, which has gone to the bank for account {sent.authorization.account}")
    for authorization in running.select_related("account"):
        end_authorization(authorization, on=on, reason=f"{_TAKEN_BACK}: {reason}", by=by)
