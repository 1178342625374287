"""Notices, receipts and route sheets."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import OuterRef, Subquery, Sum

from accounts.models import MeterClass, Route
from core.money import dollars
from core.numbers import format_number
from core.periods import spell_date
from meters.models import Installation
from meters.reads import reads_in_force
from office.models import Utility
from tariffs.published import all_rates
from tariffs.rating.tariff import Rates

from ..models import Notice, Payment
from .applied import paid_by, tab_of
from .paper import BLUE, BODY_TOP, BOTTOM, GRAY, LEFT, RED, RIGHT, TOP, Paper


def notice_text(notice: Notice, rates: Rates, utility: Utility) -> list[tuple[str, str]]:
    """Headings and paragraphs: how much, by when, and how to dispute it."""
    amount, reach = (
        dollars(notice.amount),
        " or ".join(filter(None, [utility.phone, utility.email])) or "the address above",
    )
    owed = (
        f"Your bill of {spell_date(notice.bill.bill_date)} was due on {spell_date(notice.bill.due_date)}. As of "
        f"{spell_date(notice.issue_date)}, {amount} is past due, including any late fee and any older balance."
    )
    parts = [("What you owe", owed)]
    version = rates.nearest_version(notice.issue_date)
    if notice.shutoff_date and (rule := version.rules.disconnection):
        fee = f"A shut-off adds a fee of {dollars(rule.fee)}. " if rule.fee else ""
        restored = "the whole balance is" if rule.restore_on == "balance" else "everything past due and the fees are"
        warning = (
            f"Unless we receive {amount} by {spell_date(pay_by(notice))}, your water may be shut off on or after "
            f"{spell_date(notice.shutoff_date)}. {fee}Service comes back when {restored} paid. "
            f"({version.cite(rule.cite)})"
        )
        if has_older_debt(notice, rates):
            warning += (
                " Part of this is from earlier bills. Any earlier notice for that part still stands, "
                "and may allow a shut-off sooner."
            )
        parts.append(("To keep your water on", warning))
    if notice.to_restore is not None:
        restoring = f"Your water is already off. It comes back when we receive {dollars(notice.to_restore)}."
        parts.append(("To have your water turned back on", f"{restoring} Later bills and fees add to that sum."))
    safe = " We do not shut off water while a dispute is open." if notice.shutoff_date else ""
    return [
        *parts,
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


def has_older_debt(notice: Notice, rates: Rates) -> bool:
    rule = rates.rules_on(notice.bill.bill_date).late_fee
    return notice.amount > notice.bill.total + (rule.on(notice.bill.total) if rule else 0)


def pay_by(notice: Notice) -> date:
    return notice.shutoff_date - timedelta(1) if notice.shutoff_date else notice.issue_date


def notices_pdf(notice_ids: Sequence[int]) -> bytes:
    paper, rates = Paper("Past-due notice"), all_rates()
    if not notice_ids:
        paper.text(LEFT, TOP, "The notices for this part of the file were paid before it was made.", 11)
        paper.end_page()
    notices = Notice.objects.select_related("bill", "account__customer", "account__premises").in_bulk(notice_ids)
    for notice in map(notices.__getitem__, notice_ids):
        account, when = (
            notice.account,
            f"Pay by {spell_date(pay_by(notice))}" if notice.shutoff_date else "Please pay now",
        )
        paper.letterhead("Shut-off notice" if notice.shutoff_date else "Past-due notice", RED)
        paper.addressee(account)
        facts = [
            ("Account", account.number),
            ("Notice date", spell_date(notice.issue_date)),
            ("Service at", str(account.premises).split(",")[0]),
        ]
        older = ["Any earlier notice still applies"] if has_older_debt(notice, rates[account.tariff_id]) else []
        paper.summary(facts, "Past due", dollars(notice.amount), when, *older, color=RED)
        y = BODY_TOP + 20
        for heading, text in notice_text(notice, rates[account.tariff_id], paper.utility):
            paper.text(LEFT, y, heading, 12, bold=True, color=BLUE)
            y = paper.paragraph(LEFT, y + 16, RIGHT - LEFT, text, 11) + 16
        paper.stub(
            account,
            [
                ("Past due", dollars(notice.amount)),
                ("Pay by", spell_date(pay_by(notice)) if notice.shutoff_date else "Now"),
            ],
        )
        paper.end_page()
    return paper.finish()


def receipt_pdf(payment: Payment) -> bytes:
    paper, account = Paper("Receipt"), payment.account
    if payment.reversal:
        paper.letterhead(payment.reversal.get_kind_display(), RED)
    else:
        paper.letterhead("Deposit receipt" if payment.is_deposit else "Receipt")
    paper.addressee(account)
    facts = [
        ("Account", account.number),
        ("Receipt number", str(payment.pk)),
        ("Service at", str(account.premises).split(",")[0]),
    ]
    paper.summary(facts, "Received with thanks", dollars(payment.amount), spell_date(payment.received_date))
    after = account.entries.filter(pk__lte=payment.entry_id).aggregate(owed=Sum("amount"), held=Sum("deposit"))
    rows = [
        ("Paid by", f"{payment.get_method_display()} {payment.reference}"),
        ("Taken by", str(payment.entry.posted_by or "The office")),
        ("Balance before", dollars(after["owed"] - payment.entry.amount)),
        ("Balance after" if after["owed"] >= 0 else "Credit after", dollars(abs(after["owed"]))),
        *([("Deposit held", dollars(after["held"]))] if after["held"] else []),
    ]
    for number, (label, value) in enumerate(rows):
        y = BODY_TOP + 14 + 22 * number
        paper.text(LEFT, y, label, 11, color=GRAY)
        paper.text(RIGHT, y, value, 11, align="right", width=380)
        paper.rule(y + 7)
    if not payment.is_deposit and not payment.reversal:
        _what_it_paid(paper, payment, BODY_TOP + 40 + 22 * len(rows))
    paper.end_page()
    return paper.finish()


def _what_it_paid(paper: Paper, payment: Payment, y: float) -> None:
    applied = paid_by(tab_of(payment.account_id), payment.entry_id)
    rows = [(one.title, one.split, one.amount) for one in applied]
    if left := payment.amount - sum(one.amount for one in applied):
        rows.append(("Credit on your account", "", left))
    paper.text(LEFT, y, "What it paid", 12, bold=True, color=BLUE)
    for title, split, cents in rows:
        if (y := y + 20) > BOTTOM:
            paper.end_page()
            y = TOP
        paper.text(LEFT, y, title, 10.5, width=185)
        paper.text(240, y, split, color=GRAY, width=255)
        paper.text(RIGHT, y, dollars(cents), 10.5, align="right")
        paper.rule(y + 6)


def route_sheet_pdf(route: Route, *, on: date) -> bytes:
    """The route's meters in walking order, with a box for each reading."""
    paper = Paper("Route sheet")
    last = reads_in_force().filter(register=OuterRef("meter__registers")).order_by("-read_date")
    meters = (
        Installation.objects.filter(connection__tap__premises__route=route, end_date=None)
        .filter(connection__status__in=[MeterClass.ACTIVE, MeterClass.INACTIVE])
        .annotate(last_reading=Subquery(last.values("reading")[:1]), last_date=Subquery(last.values("read_date")[:1]))
        .order_by("connection__tap__premises__walk_order", "connection__tap__premises_id", "pk")
        .values_list(
            "connection__tap__premises__address",
            "connection__tap__location_note",
            "meter__registers__number",
            "last_reading",
            "last_date",
        )
    )
    rows, per_page = list(meters), 22
    for first in range(0, len(rows) or 1, per_page):
        paper.letterhead(f"Route {route}")
        paper.text(RIGHT, 76, f"Printed {spell_date(on)}, page {first // per_page + 1}", color=GRAY, align="right")
        paper.text(RIGHT, 104, "Read by ______________  on __________", align="right")
        paper.box(LEFT, 124, RIGHT - LEFT, 18)
        for x, title in ((LEFT + 6, "Address"), (270, "Meter"), (365, "Last read"), (455, "New reading")):
            paper.text(x, 136, title, bold=True, color=BLUE)
        step = (BOTTOM - 142) / per_page
        for number, (address, note, meter, reading, day) in enumerate(rows[first : first + per_page]):
            y = 142 + step * number
            paper.text(LEFT + 6, y + 12, address.splitlines()[0].split(",")[0], 10, width=210)
            paper.text(LEFT + 6, y + 23, note, 8, color=GRAY, width=210)
            paper.text(270, y + 12, meter, 10, width=90)
            if day:
                paper.text(365, y + 12, format_number(reading, commas=True), 10, width=85)
                paper.text(365, y + 23, spell_date(day), 8, color=GRAY)
            paper.box(455, y + 3, RIGHT - 455, step - 6)
            paper.rule(y + step)
        paper.end_page()
    return paper.finish()
