"""Changing accounts that exist from a file. An empty cell changes nothing, and no money or reading ever changes."""

from typing import Any

from django.db import transaction

from core.progress import Progress, quietly
from core.tables.outcome import Imported
from core.tables.reader import Table
from core.words import humanize
from office import bulk
from office.models import User

from ..corrections.updates import Change, write_changes
from .account_wishes import ChangeReader

ACCOUNTS_AT_ONCE = 1000
# Each of these has a page of its own, which puts the bills and the books right too.
NEVER_CHANGED = (
    *("opening_balance", "deposit", "start_date", "start_read", "status", "dials", "multiplier", "register_unit"),
    *("compound_with", "deducts_from"),
)


@transaction.atomic
def update_accounts(
    table: Table, *, by: User | None = None, dry_run: bool = False, progress: Progress = quietly
) -> Imported:
    """A new class, service or size prices every day not yet billed."""
    reader, outcome = ChangeReader(table), Imported("account", verb="change")
    outcome.ignore_columns(table, reader.rows.columns)
    outcome.shown_header = ["Account", "What", "Now", "Will be"]
    wished: dict[tuple[str, int, str], tuple[int, Any]] = {}
    accounts, changes = set[int](), list[Change]()
    for rows in bulk.batches(table, ACCOUNTS_AT_ONCE):
        progress("Comparing accounts", rows[0].line, table.size)
        for row, account in reader.with_accounts(rows):
            for column, record, field, value in reader.wishes(row, account):
                key, now = (record._meta.label, record.pk, field), getattr(record, field)
                if value == now and account.pk not in reader.repeated:
                    continue
                line, first = wished.setdefault(key, (row.line, value))
                if first != value:
                    row.refuse(column, f"line {line} gives account {account} another {column}")
                elif line == row.line and value != now:
                    changes.append(Change(*key, now, value))
                    accounts.add(account.pk)
                    outcome.shown.append(
                        [account.number, humanize(column), *(reader.spell(field, v) for v in (now, value))]
                    )
    reader.check_radios(changes, wished)
    table.refuse_bad_rows()
    outcome.added = len(accounts)
    outcome.totals = {"Accounts changed": f"{len(accounts):,}", "Changes": f"{len(changes):,}"}
    if left := [table.their_name(column) or column for column in NEVER_CHANGED if column in table.positions]:
        outcome.notes.append(f"A file never changes these, so they are passed over: {', '.join(left)}.")
    if dry_run:
        transaction.set_rollback(True)
    else:
        write_changes(changes, by=by, reason=f"Changed from {table.title}", progress=progress)
        outcome.saved("updated", sorted(accounts))
        outcome.changes = changes
    return outcome
