"""One drawer's deposit slip, which its cashier takes to the bank."""

from typing import cast

from core.money import Cents, dollars
from core.words import count
from office.snapshot import snapshot

from ..documents.table_pdf import table_pdf
from ..models import CashBatch
from .cash import slip_of
from .catalog import REPORTS


def batch_slip_pdf(batch: CashBatch) -> bytes:
    report = REPORTS["deposit-slip"]
    with snapshot():
        rows = [([str(text) for text in row[:-1]], cast(Cents, row[-1])) for row in slip_of(batch)]
    # Cash, and a drawer's shortage, name no account.
    checks = sum(bool(account) for (_, account, _), _ in rows)
    return table_pdf(
        report.title,
        str(batch),
        report.header,
        [[*words, dollars(cents)] for words, cents in rows],
        figures=[False, False, False, True],
        total=["Total", count(checks, "check"), "", dollars(sum(cents for _, cents in rows))],
        signed_by=report.signed_by,
    )
