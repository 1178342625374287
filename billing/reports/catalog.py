"""The office's reports. Each gives rows for a range of posting dates, both ends included, or as of the last."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from core.errors import Refusal
from core.money import dollars
from core.periods import spell_date
from office.snapshot import snapshot

from ..documents.table_pdf import table_pdf
from . import billed, cash, oversight, receivables, service
from .aging import AGES
from .journal import journal
from .rows import AccountNumber, Dollars, Row
from .tie_out import tie_out

__all__ = ["REPORTS", "AccountNumber", "Dollars", "Report", "Row"]


@dataclass(frozen=True)
class Report:
    title: str
    about: str
    header: list[str]
    rows: Callable[[date, date], Iterable[Row]]
    over_dates: bool = False
    # It is of one day, which may be any.
    as_of: bool = False
    # Where the columns depend on the dates.
    columns: Callable[[date, date], list[str]] | None = None
    # Whether this utility has a use for it.
    offered: Callable[[], bool] = lambda: True
    adds_up: bool = True
    signed_by: str = ""

    def table(self, first: date, last: date) -> tuple[list[str], list[Row]]:
        if self.over_dates and first > last:
            raise Refusal("The first date is after the last.")
        with snapshot():
            return self.columns(first, last) if self.columns else self.header, list(self.rows(first, last))

    def total(self, rows: list[Row]) -> Row:
        sums = [
            type(column[0])(sum(column)) if all(isinstance(v, int) for v in column) else ""
            for column in zip(*rows, strict=True)
        ]
        return ("Total", *sums[1:]) if self.adds_up and any(value != "" for value in sums) else ()

    def pdf(self, first: date, last: date) -> bytes:
        header, rows = self.table(first, last)
        dates = f"{spell_date(first)} to {spell_date(last)}" if self.over_dates and first < last else spell_date(last)
        return table_pdf(
            self.title,
            dates,
            header,
            [list(map(_spell, row)) for row in rows],
            figures=[any(isinstance(row[n], int) for row in rows) for n in range(len(header))],
            total=list(map(_spell, self.total(rows))),
            signed_by=self.signed_by,
        )


def _spell(value: object) -> str:
    if isinstance(value, int):
        return dollars(value) if isinstance(value, Dollars) else f"{value:,}"
    return spell_date(value) if isinstance(value, date) else str(value or "")


REPORTS = {
    "register": Report(
        "Billing register",
        "Every bill issued or canceled, by fund.",
        ["Account", "Name", "Date", "Kind", "Gallons", "Water", "Sewer", "Fees", "Total"],
        billed.register,
        over_dates=True,
        columns=billed.register_header,
    ),
    "receipts": Report(
        "Receipts",
        "Money received, less what was returned or voided, by day, way of paying and fund.",
        ["Date", "Method", "Fund", "Amount"],
        cash.receipts,
        over_dates=True,
    ),
    "deposit-slip": Report(
        "Deposit slip",
        "The cash and each check taken at the counter, for the bank.",
        ["Item", "Account", "Name", "Amount"],
        cash.deposit_slip,
        over_dates=True,
        signed_by="Deposited by",
    ),
    "aging": Report(
        "Aging",
        "What each account owed at the end of a day, by the age of the charge. The total is less any credit.",
        ["Account", "Name", *AGES, "Total", "Credit"],
        receivables.aged_accounts,
        as_of=True,
    ),
    "receivables": Report(
        "Receivables",
        "From the opening balance to the closing one, by fund. Charges include refunds, and credits canceled bills.",
        ["Fund", "Opening", "Charges", "Payments", "Credits", "Closing"],
        receivables.receivables,
        over_dates=True,
    ),
    "revenue": Report(
        "Revenue",
        "Billed revenue by customer class and charge, then fees and adjustments.",
        ["Class", "Fund", "Charge", "Billed"],
        billed.revenue,
        over_dates=True,
    ),
    "tax": Report(
        "Tax collected",
        "Each tax or other sum collected for someone else.",
        ["Fund", "Billed", "Adjusted", "Collected"],
        billed.taxes,
        over_dates=True,
        offered=billed.has_taxes,
    ),
    "consumption": Report(
        "Consumption",
        "Billed gallons by customer class and service.",
        ["Class", "Service", "Periods billed", "Gallons"],
        billed.consumption,
        over_dates=True,
    ),
    "deposits": Report(
        "Deposits held",
        "The deposits that the utility held at the end of a day.",
        ["Account", "Name", "Opened", "Deposit"],
        receivables.deposits,
        as_of=True,
    ),
    "adjustments": Report(
        "Adjustments by user",
        "Adjustments and write-offs posted, by who asked for them.",
        ["Asked by", "Date", "Account", "Fund", "Reason", "Approved by", "Amount"],
        oversight.adjustments,
        over_dates=True,
    ),
    "corrections": Report(
        "Corrections by user",
        "Every void, return, refund, reversed fee, rebill, moved payment and transfer.",
        ["By", "Date", "Account", "Kind", "Entry", "Amount"],
        oversight.corrections,
        over_dates=True,
    ),
    "sign-off": Report(
        "List for sign-off",
        "Everything done on these pages that lowered a debt or paid money out, for a board member to sign.",
        ["Date", "By", "Account", "What was done", "Approval", "Amount"],
        oversight.acts,
        over_dates=True,
        offered=oversight.is_reviewed_afterwards,
        signed_by="Reviewed by",
    ),
    "not-billed": Report(
        "Active meters not billed",
        "Active connections that are held or have missed a bill.",
        ["Account", "Name", "Service", "Last bill", "Why"],
        service.not_billed,
    ),
    "vacant-use": Report(
        "Vacant use",
        "Water that went through a meter with nobody in service, and is on no bill.",
        ["Account", "Name", "Meter", "From", "To", "Gallons"],
        service.vacant,
    ),
    "deposits-due": Report(
        "Deposits not paid",
        "Open accounts whose deposit was never paid, or has bounced.",
        ["Account", "Name", "Opened", "Asked", "Held"],
        service.deposits_due,
    ),
    "shut-offs": Report(
        "Shut-off list",
        "Accounts to be shut off or already off, in route order, with what keeps or restores the water.",
        ["Account", "Name", "Address", "Phone", "State", "To pay"],
        service.shut_offs,
    ),
    "journal": Report(
        "Journal",
        "A balanced entry for the general ledger.",
        ["Account", "Code", "Debit", "Credit"],
        journal,
        over_dates=True,
    ),
    "tie-out": Report(
        "Tie-out",
        "Each report's total beside the same figure in the books.",
        ["Report", "In the report", "In the books", "Difference"],
        tie_out,
        over_dates=True,
        adds_up=False,
    ),
}
