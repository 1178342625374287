"""Past-due and shut-off notices: their words, and their pages."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from django.db.models import Sum

from accounts.models import Account
from core.money import dollars
from core.periods import spell_date
from core.words import count, fold
from office.models import Utility
from tariffs.published import all_rates
from tariffs.rating.rules import Rules
from tariffs.rating.tariff import Rates

from ..ledger.classes import Classes, load_classes
from ..models import Entry, Notice
from .paper import BLUE, BODY_TOP, BOTTOM, GRAY, LEFT, RED, RIGHT, STUB_TOP, TOP, Paper

OCCUPANT = "Occupant"
_SIZE, _LEADING = 11, 14.3

# A heading, and what stands under it.
Passage = tuple[str, str]


def pay_by(notice: Notice) -> date:
    return notice.shutoff_date - timedelta(1) if notice.shutoff_date else notice.issue_date


def mail_goes_elsewhere(account: Account) -> bool:
    """Where in doubt it does: a spare copy costs a stamp, and a missing one may cost a tenant the water."""
    mailing, service = account.mailing_address, account.premises.address
    return fold(service) not in (fold(mailing), fold(mailing.splitlines()[0].split(",")[0] if mailing else ""))


class Letter:
    """A notice, with the rules that its account was under on its day."""

    def __init__(self, notice: Notice, rates: Rates, classes: Classes | None = None) -> None:
        self.notice, self.rates = notice, rates
        self.classes = classes or load_classes({notice.account_id: rates})[notice.account_id]
        self.rules = self._rules_on(max(notice.issue_date, rates.dates[0]))
        self.cite = rates.nearest_version(notice.issue_date).cite

    def _rules_on(self, day: date) -> Rules:
        return self.rates.rules_on(day, self.classes.on(day))

    @property
    def heading(self) -> str:
        own = self.rules.notice
        return (
            (own.heading or "Shut-off notice")
            if self.notice.shutoff_date
            else own.past_due_heading or "Past-due notice"
        )

    @property
    def goes_to_occupant(self) -> bool:
        notice = self.notice
        return bool(self.rules.notice.copy_to_occupant and notice.shutoff_date and mail_goes_elsewhere(notice.account))

    @property
    def has_older_debt(self) -> bool:
        notice, bill = self.notice, self.notice.bill
        rule = self._rules_on(bill.bill_date).late_fee
        own = bill.total + (rule.on(bill.total) if rule else 0)
        if rule and rule.repeats and notice.amount > own:
            fees = bill.entries.filter(kind=Entry.Kind.MONTHLY_FEE, entry_date__lte=notice.issue_date, reversal=None)
            own += fees.aggregate(cents=Sum("amount", default=0))["cents"]
        return notice.amount > own

    def _cited(self, text: str, section: str) -> str:
        return f"{text} ({self.cite(section)})" if section else text

    def _what_is_owed(self) -> str:
        notice, amount = self.notice, dollars(self.notice.amount)
        text = (
            f"Your bill of {spell_date(notice.bill.bill_date)} was due on {spell_date(notice.bill.due_date)}. As of "
            f"{spell_date(notice.issue_date)}, {amount} is past due, including any late fee and any older balance."
        )
        if self.rules.payments.order == "current_first":
            first = "A payment goes to your current bill first, so this sum includes any bill that is not yet due."
            text += " " + self._cited(first, self.rules.payments.cite)
        if (late := self._rules_on(notice.bill.bill_date).late_fee) and late.repeats:
            text += " " + self._cited("A further late fee may be added for each month that it stays unpaid.", late.cite)
        return text

    def _warning(self) -> str:
        notice, rule = self.notice, self.rules.disconnection
        if not (notice.shutoff_date and rule):
            return ""
        days = f"That is at least {count(rule.notice_days, 'business day')} after the date of this notice. "
        fee = f"A shut-off adds a fee of {dollars(rule.fee)}. " if rule.fee else ""
        restored = "the whole balance is" if rule.restore_on == "balance" else "everything past due and the fees are"
        warning = (
            f"Unless we receive {dollars(notice.amount)} by {spell_date(pay_by(notice))}, your water may be shut off "
            f"on or after {spell_date(notice.shutoff_date)}. {days * rule.notice_in_working_days}{fee}"
            f"Service comes back when {restored} paid. ({self.cite(rule.cite)})"
        )
        if self.has_older_debt:
            warning += (
                " Part of this is from earlier bills. Any earlier notice for that part still stands, "
                "and may allow a shut-off sooner."
            )
        return warning

    def passages(self, utility: Utility, *, to_occupant: bool = False) -> list[Passage]:
        """How much, by when and how to dispute it are always said. The utility's own words are added to them."""
        notice, own = self.notice, self.rules.notice
        reach = " or ".join(filter(None, [utility.phone, utility.email])) or "the address above"
        copy = (
            "The bills for this address are mailed elsewhere, and one is unpaid. This is a copy of the notice sent to "
            f"the customer. If you live or work here, reach us at {reach} about keeping the water on."
        )
        restoring = (
            f"Your water is already off. It comes back when we receive {dollars(notice.to_restore or 0)}. "
            "Later bills and fees add to that sum."
        )
        safe = " We do not shut off water while a dispute is open." if notice.shutoff_date else ""
        words = own.text if notice.shutoff_date else own.past_due_text
        passages = [
            ("To the occupant", self._cited(copy, own.cite) if to_occupant else ""),
            ("What you owe", self._what_is_owed()),
            ("To keep your water on", self._warning()),
            ("To have your water turned back on", restoring if notice.to_restore is not None else ""),
            ("Please note", self._cited(words.strip(), own.cite) if words.strip() else ""),
            (
                "If you think this is wrong",
                f"You may dispute the bill. Reach us at {reach}, or write, and say what is wrong.{safe}",
            ),
            (
                "If you can't pay it all now",
                "Ask us for a payment plan. Tell us too if someone at home is seriously ill, "
                "or if you have filed for bankruptcy.",
            ),
            ("If you have already paid", "Thank you. Please call to be sure that your payment has reached us."),
        ]
        return [(heading, text) for heading, text in passages if text]


def letters_for(notices: Iterable[Notice]) -> list[Letter]:
    notices, by_tariff = list(notices), all_rates()
    rates = {notice.account_id: by_tariff[notice.account.tariff_id] for notice in notices}
    classes = load_classes(rates)
    return [Letter(notice, rates[notice.account_id], classes[notice.account_id]) for notice in notices]


def load_letters(notice_ids: Sequence[int]) -> list[Letter]:
    notices = Notice.objects.select_related("bill", "account__customer", "account__premises").in_bulk(notice_ids)
    return letters_for(map(notices.__getitem__, notice_ids))


def notice_text(notice: Notice, rates: Rates, utility: Utility) -> list[Passage]:
    return Letter(notice, rates).passages(utility)


def has_older_debt(notice: Notice, rates: Rates) -> bool:
    return Letter(notice, rates).has_older_debt


def notices_pdf(notice_ids: Sequence[int], *, with_copies: bool = True) -> bytes:
    """An occupant's copy follows its notice."""
    paper = Paper("Past-due notice")
    if not notice_ids:
        paper.text(LEFT, TOP, "The notices for this part of the file were paid before it was made.", 11)
        paper.end_page()
    for letter in load_letters(notice_ids):
        _draw(paper, letter, to_occupant=False)
        if with_copies and letter.goes_to_occupant:
            _draw(paper, letter, to_occupant=True)
    return paper.finish()


def _draw(paper: Paper, letter: Letter, *, to_occupant: bool) -> None:
    notice, account = letter.notice, letter.notice.account
    amount, last_day = dollars(notice.amount), spell_date(pay_by(notice))
    paper.letterhead(letter.heading, RED)
    if to_occupant:
        paper.address(OCCUPANT, account.premises.address)
    else:
        paper.addressee(account)
    facts = [
        ("Account", account.number),
        ("Notice date", spell_date(notice.issue_date)),
        ("Service at", str(account.premises).split(",")[0]),
    ]
    older = ["Any earlier notice still applies"] if letter.has_older_debt else []
    when = f"Pay by {last_day}" if notice.shutoff_date else "Please pay now"
    paper.summary(facts, "Past due", amount, when, *older, color=RED)
    stub = [("Past due", amount), ("Pay by", last_day if notice.shutoff_date else "Now")]
    paper.stub(account, stub, name=OCCUPANT if to_occupant else "")
    _flow(paper, letter, letter.passages(paper.utility, to_occupant=to_occupant))
    paper.end_page()


def _flow(paper: Paper, letter: Letter, passages: list[Passage]) -> None:
    """Closer together if that keeps it to one page, and otherwise on to the next."""
    wrapped = [
        (heading, [line for part in text.splitlines() for line in paper.wrap(part, RIGHT - LEFT, _SIZE) or [""]])
        for heading, text in passages
    ]
    y, floor = BODY_TOP + 20, STUB_TOP - 22
    spare = floor + _LEADING - y - sum(16 + _LEADING * len(lines) for _, lines in wrapped)
    if spare < 16 * (len(wrapped) - 1):
        y, spare = y - 20, spare + 20
    gap = max(4, min(16, spare / (len(wrapped) - 1)))
    for heading, lines in wrapped:
        for number, line in enumerate([heading, *lines]):
            if y + (0 if number else 16) > floor + 1:
                paper.text(RIGHT, floor + 14, "Continued on the next page", 9, color=GRAY, align="right")
                paper.end_page()
                paper.text(LEFT, TOP, f"{letter.heading}: account {letter.notice.account}, continued", color=GRAY)
                y, floor = TOP + 28, BOTTOM - 14
            if number:
                paper.text(LEFT, y, line, _SIZE, width=RIGHT - LEFT)
            else:
                paper.text(LEFT, y, line, 12, bold=True, color=BLUE)
            y += _LEADING if number else 16
        y += gap
