from .bills import Bill, BilledPeriod, BillLine, Cancellation, Flag, Hold
from .collections import DailyRun, HydrantRental, Installment, Notice, Protection
from .ledger import Balance, Book, Checkpoint, Entry, Posting
from .mail import Email, PrintJob, PrintPart
from .payments import Adjustment, CashBatch, Payment, PendingPayment
from .runs import BillRun, Heartbeat, RunChunk, StoredTrends

__all__ = [
    "Adjustment",
    "Balance",
    "Bill",
    "BillLine",
    "BillRun",
    "BilledPeriod",
    "Book",
    "Cancellation",
    "CashBatch",
    "Checkpoint",
    "DailyRun",
    "Email",
    "Entry",
    "Flag",
    "Heartbeat",
    "Hold",
    "HydrantRental",
    "Installment",
    "Notice",
    "Payment",
    "PendingPayment",
    "Posting",
    "PrintJob",
    "PrintPart",
    "Protection",
    "RunChunk",
    "StoredTrends",
]
