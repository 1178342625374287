"""Receipts and route sheets."""

from datetime import date

from django.db.models import OuterRef, Subquery, Sum

from accounts.models import Route
from core.money import dollars
from core.numbers import format_number
from core.periods import spell_date
from meters.reads import reads_in_force
from meters.route_order import in_walking_order

from ..models import Payment
from .applied import paid_by, tab_of
from .notices import has_older_debt as has_older_debt
from .notices import notice_text as notice_text
from .notices import notices_pdf as notices_pdf
from .notices import pay_by as pay_by
from .paper import BLUE, BODY_TOP, BOTTOM, GRAY, LEFT, RED, RIGHT, TOP, Paper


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
    places = in_walking_order(route)
    meters = (
        places.order_by(*places.query.order_by, "meter__registers__id")
        .annotate(last_reading=Subquery(last.values("reading")[:1]), last_date=Subquery(last.values("read_date")[:1]))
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
