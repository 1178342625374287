"""The files of meter systems, banks and an earlier billing system, as the import pages offer them."""

from typing import Any

from banking.ach.authorizing import bank_payments_are_offered
from banking.ach.autopay_import import AUTOPAY, import_autopay
from banking.lockbox.payment_files import import_payment_file
from billing.imports.payment_file import PAYMENTS
from core.tables.outcome import Imported
from core.tables.reader import Table
from meters.history_file import HISTORY
from meters.history_import import import_history
from meters.read_file import READS
from meters.read_import import import_reads
from office import clock
from office.duties import Duty
from office.models import User
from staff.importers import IMPORTERS, Importer


def _history(table: Table, *, by: User | None = None, **options: Any) -> Imported:
    return import_history(table, **options)


IMPORTERS["reads"] = Importer(
    "Meter reads",
    lambda: READS,
    lambda table, **options: import_reads(table, today=clock.today(), **options),
    "The file from your handheld or radio system, or a sheet with a row for each read.",
    then="runs",
    saves="reads",
    switches={
        "partial": "Import the good rows, and keep the rest on a list",
        "convert": "Convert readings to each register's unit, such as gallons to hundreds",
    },
    position=10,
    waits_at="waiting_reads_page",
)
IMPORTERS["payments"] = Importer(
    "Payments",
    lambda: PAYMENTS,
    lambda table, **options: import_payment_file(table, today=clock.today(), **options),
    "Your bank's bill-pay file or a payment vendor's. For a bounced check, put “returned” under type.",
    then="payments",
    saves="payments",
    switches={"partial": "Post the good rows, and keep the rest with the lockbox's checks"},
    position=20,
    waits_at="lockbox",
)
IMPORTERS["history"] = Importer(
    "Past use",
    lambda: HISTORY,
    _history,
    "A row for each period, or a column for each month. It feeds charts, estimates and checks, and posts nothing.",
    then="accounts",
    saves="history",
    switches={"skip_unknown": "Leave out the accounts and meters that were not brought over"},
    position=40,
)
IMPORTERS["autopay"] = Importer(
    "Autopay",
    lambda: AUTOPAY,
    lambda table, **options: import_autopay(table, today=clock.today(), **options),
    "A row for each customer who has signed a form. Bank numbers are kept encrypted. Delete your own copy afterwards.",
    then="bank",
    saves="autopay",
    duty=Duty.MANAGE_PAYMENTS,
    position=50,
    offered=bank_payments_are_offered,
)
