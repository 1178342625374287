"""Asking a person whether they mean it. What they sent is undone, and done again on their word."""

from collections.abc import Sequence
from hashlib import sha256

from billing.corrections.preview import Preview
from core.money import dollars

from .approvals import being_approved
from .blocks import Grid, Message, money
from .screens import StaffRequest


class AskFirst(Exception):
    def __init__(self, answers: str, blocks: Sequence[object]) -> None:
        # What the form sends back, to say yes to this and to every question before it.
        self.answers, self.blocks = answers, blocks


def ask(request: StaffRequest, gist: str, *blocks: object) -> None:
    """A yes counts only for the very thing that was shown."""
    given, answer = request.POST.get("confirmed", "").split(), sha256(gist.encode()).hexdigest()[:16]
    if answer not in given and not being_approved(request):
        raise AskFirst(" ".join([*given, answer]), blocks)


def ask_first(request: StaffRequest, doubt: str) -> None:
    if doubt:
        ask(request, doubt, Message(doubt, "warn", title="Is this right?"))


def show_first(request: StaffRequest, preview: Preview) -> None:
    balances = [
        (
            one.number,
            one.name,
            money(one.before),
            money(one.after),
            f"A refund of {dollars(-one.after)} will be due" if one.is_closed and one.after < 0 else "",
        )
        for one in preview.accounts
    ]
    entries = [(number, text, money(cents)) for number, text, cents in preview.entries]
    ask(
        request,
        preview.gist,
        Message(
            "This changes bills that were issued. Check it, and go ahead below.",
            "warn",
            title="Nothing has changed yet.",
        ),
        Grid(["Account", "Name", "Balance now", "Afterwards", ""], balances, title="Balances"),
        Grid(["Account", "Entry", "Amount"], entries, title="Bills, fees and credits"),
        Grid(["Account", "Order", "Will be"], preview.orders, title="Service orders") if preview.orders else None,
    )
