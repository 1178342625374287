"""A tariff's limit on how far back a correction may charge more."""

from collections import Counter
from copy import copy
from dataclasses import replace

from core.money import Cents, share_out
from core.numbers import divide
from core.periods import add_months
from tariffs.rating.pricing import Line
from tariffs.rating.tariff import Rates

from .drafting import DraftBill


def limit_back_billing(draft: DraftBill, rates: Rates, *, billed_before: Cents) -> DraftBill:
    """Days that are too old cost no more than they did. A line on the bill takes the rest off."""
    version = rates.nearest_version(draft.bill_date)
    rule, excess = version.rules.back_billing, draft.total - max(billed_before, 0)
    if rule is None or excess <= 0 or draft.end > add_months(draft.bill_date, -rule.months):
        return draft
    lines = [line for part in draft.parts for line in part.priced.lines]
    funds: Counter[str] = Counter()
    for line in lines:
        funds[line.fund] += line.amount
    if not lines:
        return draft
    charge = copy(lines[0].charge)
    charge.name, charge.citation, charge.names = "back_billing_limit", version.cite(rule.cite), set()
    text = f"Not back-billed: over {rule.months} months old"
    off = [
        Line(f"{text} ({rates.funds[fund].label})", 1, "", divide(-cents, 100), -cents, charge, version, fund)
        for fund, cents in share_out(excess, funds).items()
    ]
    last = draft.parts[-1]
    parts = [*draft.parts[:-1], replace(last, priced=replace(last.priced, lines=[*last.priced.lines, *off]))]
    return replace(draft, parts=parts)
