from .bills import AccountCharge, Bill, BilledPeriod, BillLine, Cancellation, Demand, Flag, Hold
from .collections import DailyRun, Decision, HydrantRental, Installment, Notice, Protection
from .corrections import BulkCorrection, Correction, UnusualUse
from .ledger import Allocation, Balance, Book, Checkpoint, Closing, Entry, Posting
from .mail import Email, PrintJob, PrintPart
from .payments import Act, Adjustment, CashBatch, Payment, PendingPayment
from .runs import BillRun, Heartbeat, RunChunk, StoredTrends

__all__ = [
    "AccountCharge",
    "Act",
    "Adjustment",
    "Allocation",
    "Balance",
    "Bill",
    "BillLine",
    "BillRun",
    "BilledPeriod",
    "Book",
    "BulkCorrection",
    "Cancellation",
    "CashBatch",
    "Checkpoint",
    "Closing",
    "Correction",
    "DailyRun",
    "Decision",
    "Demand",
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
    "UnusualUse",
]
