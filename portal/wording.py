"""The office's terms in the customer's language. Words from a tariff that aren't listed here stay as written."""

import re
from collections.abc import Iterator
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import get_language, gettext, gettext_noop
from django.utils.translation import gettext as _

from core.money import dollars
from core.numbers import Number, format_number
from core.periods import spell_date
from core.words import spell_services
from tariffs.rating.rules import Deposit, Disconnection, Due, LateFee, Rules

# Labels of the bundled tariffs, and of the office's own lists. Naming them here puts them in the catalog.
TERMS = {
    *(gettext_noop("Administrative fee"), gettext_noop("Fire line minimum"), gettext_noop("Hydrant meter minimum")),
    *(gettext_noop("Hydrant water"), gettext_noop("Industrial surcharge"), gettext_noop("Irrigation")),
    *(gettext_noop("Irrigation minimum"), gettext_noop("Metered sewer base charge"), gettext_noop("Sewer")),
    *(gettext_noop("Metered sewer excess use"), gettext_noop("Metered sewer use"), gettext_noop("Sewer use")),
    *(gettext_noop("Municipal sewer use"), gettext_noop("Purchased wastewater treatment adjustment")),
    *(gettext_noop("Purchased water adjustment"), gettext_noop("Sewer asset reinvestment charge (SARC)")),
    *(gettext_noop("Sewer base charge"), gettext_noop("Sewer excess use"), gettext_noop("Sewer flat rate")),
    *(gettext_noop("Sewer minimum"), gettext_noop("Sewer without a meter"), gettext_noop("Water")),
    *(gettext_noop("Water asset reinvestment charge (WARC)"), gettext_noop("Water base charge")),
    *(gettext_noop("Water excess use"), gettext_noop("Water minimum"), gettext_noop("Water use")),
    *(gettext_noop("Watering credit"), gettext_noop("Wholesale water")),
    # Services, classes and areas
    *(gettext_noop("Water and sewer"), gettext_noop("Fire line"), gettext_noop("Hydrant")),
    *(gettext_noop("Metered sewer"), gettext_noop("Residential"), gettext_noop("Multi family")),
    *(gettext_noop("Commercial"), gettext_noop("Industrial"), gettext_noop("Institutional")),
    *(gettext_noop("Wholesale"), gettext_noop("Municipal"), gettext_noop("Inside"), gettext_noop("Outside")),
    # Meter classes and protections
    *(gettext_noop("Active"), gettext_noop("Inactive"), gettext_noop("Canceled"), gettext_noop("Line extension")),
    *(gettext_noop("Subdivision"), gettext_noop("Dispute"), gettext_noop("Medical certificate")),
    *(gettext_noop("Bankruptcy"), gettext_noop("Moratorium")),
    *(gettext_noop("Late-fee exemption"), gettext_noop("Shut-off exemption")),
    # The ledger
    *(gettext_noop("Opening balance"), gettext_noop("Bill"), gettext_noop("Canceled bill"), gettext_noop("Payment")),
    *(gettext_noop("Returned payment"), gettext_noop("Voided payment"), gettext_noop("Late fee")),
    *(gettext_noop("Disconnection fee"), gettext_noop("Returned payment fee"), gettext_noop("Service fee")),
    *(gettext_noop("Reversed fee"), gettext_noop("Adjustment"), gettext_noop("Write-off"), gettext_noop("Refund")),
    *(gettext_noop("Write-off recovered"), gettext_noop("Deposit"), gettext_noop("Deposit applied")),
    *(gettext_noop("Payment moved"), gettext_noop("Adjustment taken back"), gettext_noop("Balance transferred")),
    *(gettext_noop("Credit transferred"), gettext_noop("Deposit transferred")),
    *(gettext_noop("Entry taken back"), gettext_noop("Import taken back")),
    *(gettext_noop("Monthly late fee"), gettext_noop("Interest on deposit")),
    # Units of water
    *(gettext_noop("Gallons"), gettext_noop("Thousand gallons"), gettext_noop("Cubic feet"), gettext_noop("CCF")),
    *(gettext_noop("Kiloliters"), gettext_noop("Acre-feet"), gettext_noop("gallons"), gettext_noop("cubic feet")),
    *(gettext_noop("thousand gallons"), gettext_noop("kiloliters"), gettext_noop("acre-feet")),
    # Ways to pay
    *(gettext_noop("Cash"), gettext_noop("Check"), gettext_noop("Cashier's check"), gettext_noop("Card")),
    *(gettext_noop("Money order"), gettext_noop("Bank transfer (ACH)"), gettext_noop("Checking")),
    gettext_noop("Savings"),
}

_VOLUME = r"[\d,.]+"
# The engine's phrases, which it writes in English on a bill's lines.
_PHRASES = [
    (rf", first (?P<high>{_VOLUME})", gettext_noop(", first %(high)s")),
    (rf", over (?P<low>{_VOLUME}) up to (?P<high>{_VOLUME})", gettext_noop(", over %(low)s up to %(high)s")),
    (rf", over (?P<low>{_VOLUME})", gettext_noop(", over %(low)s")),
    (rf", use above (?P<low>{_VOLUME})", gettext_noop(", use above %(low)s")),
    (
        r"\((?P<days>\d+) of (?P<all>\d+) days, rates of (?P<date>[^)]+)\)",
        gettext_noop("(%(days)s of %(all)s days, rates of %(date)s)"),
    ),
    (r"(?P<share>[\d.]+%) of (?P<base>\$)", gettext_noop("%(share)s of %(base)s")),
    (r" at (?P<price>-?\$[\d,.]+) a day$", gettext_noop(" at %(price)s a day")),
    (r" per 6 months$", gettext_noop(" per 6 months")),
    (r" at (?P<price>-?\$[\d,.]+) per ", gettext_noop(" at %(price)s per ")),
    (r"^Use carried:", gettext_noop("Use carried:")),
    (r" brought from the last bill", gettext_noop(" brought from the last bill")),
    (r" left for the next bill", gettext_noop(" left for the next bill")),
    (r", in advance from ", gettext_noop(", in advance from ")),
    (r", to reach (?P<least>\$[\d,.]+)", gettext_noop(", to reach %(least)s")),
    (rf", after (?P<use>{_VOLUME} [\w -]+) deducted", gettext_noop(", after %(use)s deducted")),
    (
        r", for a longer period than was billed in advance",
        gettext_noop(", for a longer period than was billed in advance"),
    ),
    (
        r", for a shorter period than was billed in advance",
        gettext_noop(", for a shorter period than was billed in advance"),
    ),
    (r", (?P<count>\d+) days\)", gettext_noop(", %(count)s days)")),
    (r"^(?P<count>[\d,.]+) days(?= )", gettext_noop("%(count)s days")),
    (r" per month$", gettext_noop(" per month")),
    (r" per 2 months$", gettext_noop(" per 2 months")),
    (r" per quarter$", gettext_noop(" per quarter")),
    (r" per year$", gettext_noop(" per year")),
]
_LABEL = re.compile(
    r".*?(?=, (?:first|over|use above|after) \d|, (?:in advance from|to reach|for a \w+ period) | \(\d+ of |$)",
    re.DOTALL,
)


def spell_day(day: date) -> str:
    return spell_date(day) if get_language().startswith("en") else date_format(day)


def term(english: str) -> str:
    return gettext(english) if english in TERMS else english


def spell_choice(name: str) -> str:
    return term(spell_services(name))


def spell_line(text: str) -> str:
    """A bill line's description or arithmetic."""
    label = found[0] if (found := _LABEL.match(text)) else ""
    text = term(label) + text.removeprefix(label)
    for pattern, phrase in _PHRASES:
        if found := re.search(pattern, text):
            text = text.replace(found[0], gettext(phrase) % found.groupdict())
    return text


def spell_rules(rules: Rules) -> Iterator[str]:
    """What a customer needs to know besides prices."""
    general = _collection(rules)
    yield from filter(None, general.values())
    for customer_class, own in rules.by_class.items():
        lacking = {
            "late_fee": _("There is no late fee."),
            "disconnection": _("Water is not shut off for non-payment."),
            "payments": _("A payment goes to the oldest charge first."),
            "deposit": _("There is no deposit."),
        }
        if differing := [text or lacking[name] for name, text in _collection(own).items() if text != general[name]]:
            yield f"{spell_choice(customer_class)}: {' '.join(differing)}"
    if rules.returned_payment:
        yield _("A returned payment costs %(fee)s.") % {"fee": dollars(rules.returned_payment.amount)}
    if fee := rules.meter_classes.reconnection_fee:
        yield _("Reconnecting a paused meter costs %(fee)s.") % {"fee": dollars(fee)}


def _collection(rules: Rules) -> dict[str, str]:
    first = [_("A payment goes to the current bill first.")] * (rules.payments.order == "current_first")
    sentences = {
        "due": _due(rules.due),
        "late_fee": _late_fee(rules.late_fee) if rules.late_fee else (),
        "disconnection": _shut_off(rules.disconnection) if rules.disconnection else (),
        "payments": first,
        "deposit": _deposit(rules.deposit) if rules.deposit else (),
    }
    return {name: " ".join(found) for name, found in sentences.items()}


def _due(due: Due) -> Iterator[str]:
    if due.day_of_month:
        yield _("A bill is due on day %(day_of_month)s of the month, at least %(days)s days after its date.") % dict(
            due
        )
    else:
        yield _("A bill is due %(days)s days after its date.") % dict(due)
    if due.next_working_day:
        yield _("If the office is closed that day, it is due on the next business day.")


def _late_fee(late: LateFee) -> Iterator[str]:
    def share(percent: Number) -> str:
        return _("%(share)s of the unpaid amount") % {"share": f"{format_number(percent)}%"}

    fee = " + ".join(filter(None, [share(late.percent) if late.percent else "", dollars(late.flat) * bool(late.flat)]))
    yield _("Late fee: %(fee)s.") % {"fee": fee or dollars(late.minimum)}
    if fee and late.minimum:
        yield _("It is at least %(fee)s.") % {"fee": dollars(late.minimum)}
    if late.maximum is not None:
        yield _("It is at most %(fee)s.") % {"fee": dollars(late.maximum)}
    if late.monthly_percent:
        yield _("Each further month adds %(fee)s.") % {"fee": share(late.monthly_percent)}
    elif late.repeats:
        yield _("It is charged again for each month that the bill stays unpaid.")
    if late.compound:
        yield _("Unpaid late fees count as part of the bill.")
    if late.most_times:
        yield _("One bill bears at most %(count)s late fees.") % {"count": late.most_times}


def _shut_off(off: Disconnection) -> Iterator[str]:
    yield _(
        "Water may be shut off when a bill is unpaid for %(days)s days, after %(notice)s days' notice. "
        "The fee is %(fee)s."
    ) % {"days": off.days_to_pay, "notice": off.notice_days, "fee": dollars(off.fee)}
    if off.counted_from == "due_date":
        yield _("The days unpaid count from the due date.")
    if off.notice_in_working_days:
        yield _("The days of notice are business days.")
    if off.restore_on == "arrears":
        yield _("Water comes back when what is past due and the fees are paid.")


def _deposit(deposit: Deposit) -> Iterator[str]:
    if deposit.amount and deposit.classes is None:
        yield _("Deposit: %(fee)s.") % {"fee": dollars(deposit.amount)}
    elif deposit.amount and deposit.classes:
        classes = ", ".join(spell_choice(name).lower() for name in deposit.classes)
        yield _("Deposit: %(fee)s (%(classes)s).") % {"fee": dollars(deposit.amount), "classes": classes}
    if deposit.interest_percent:
        yield _("A deposit earns %(share)s a year.") % {"share": f"{format_number(deposit.interest_percent)}%"}
    if deposit.return_after_months:
        yield _("A deposit is returned after %(months)s months of good payment.") % {
            "months": deposit.return_after_months
        }
