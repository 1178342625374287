from .ach import Authorization, BankAccount, BankReply, Debit, DebitFile, Originator
from .cards import CardEvent, CardPayment
from .lockbox import LockboxCheck

__all__ = [
    "Authorization",
    "BankAccount",
    "BankReply",
    "CardEvent",
    "CardPayment",
    "Debit",
    "DebitFile",
    "LockboxCheck",
    "Originator",
]
