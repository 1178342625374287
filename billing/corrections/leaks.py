"""A leak credit under the utility's policy, priced on the real engine. The meter's reading stays as it was."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from accounts.locks import locked
from core.errors import Refusal
from core.money import Cents, dollars, share_out, to_cents
from core.numbers import Number, divide, format_number, nearest
from core.periods import add_months, spell_date
from meters.usage import Use
from office.models import User
from tariffs.published import rates_of
from tariffs.rating.funds import SHARED
from tariffs.rating.measures import MEASURES
from tariffs.rating.pricing import Line
from tariffs.rating.rules import Leak

from ..bills.drafting import Pricer
from ..bills.facts import load_facts
from ..bills.past_use import load_past_use, measured_before, usual_gallons
from ..bills.rebilling import due_again, need_reason
from ..collections.review import review_account
from ..collections.standing import standing_of
from ..ledger.posting import Draft, post
from ..models import Adjustment, Bill, BilledPeriod, BillLine, Book, Entry, UnusualUse
from ..payments.adjustments import unrelieved
from ..recording import recorded

SEWER = Book.SEWER.value


@dataclass
class LeakCredit:
    period: BilledPeriod
    funds: dict[str, Cents]
    # The arithmetic: what each figure is, and the figure.
    steps: list[tuple[str, str]]
    citation: str

    @property
    def total(self) -> Cents:
        return sum(self.funds.values())


def policy_for(bill: Bill) -> Leak | None:
    return rates_of(bill.account.tariff_id).rules_on(bill.rate_date).leak


def work_out_leak(bill: Bill, *, drained: bool, normal: Number | None = None) -> LeakCredit:
    """For the bill's meter that used most. `drained`: the water went down the sewer. `normal` replaces the mean."""
    rule, period = policy_for(bill), bill.periods.filter(gallons__isnull=False).order_by("gallons").last()
    if rule is None or period is None or period.estimated or bill.is_canceled:
        raise Refusal("A leak credit needs a leak policy in the rates, and a bill that stands on a real read.")
    _check_how_often(period, rule)
    leak = _Leak(bill, period, rule, normal)
    if leak.excess <= 0 or leak.excess * 100 < leak.normal * rule.least_percent_over:
        over = f"{format_number(rule.least_percent_over)}% over" if rule.least_percent_over else "over"
        raise Refusal(f"The use of {leak.spell(leak.used)} is not {over} the normal {leak.spell(leak.normal)}.")
    sewer_percent = rule.sewer_percent_if_drained if drained else rule.sewer_percent
    funds = leak.in_dollars() if rule.method == "dollars" else leak.in_gallons(sewer_percent)
    version = leak.facts.rates.version_on(bill.rate_date)
    return LeakCredit(
        period, {fund: cents for fund, cents in funds.items() if cents}, leak.steps, version.cite(rule.cite)
    )


def _check_how_often(period: BilledPeriod, rule: Leak) -> None:
    credited = UnusualUse.objects.filter(
        leak_credit__account=period.bill.account_id, leak_credit__reversal=None, tap=period.connection.tap_id
    )
    since, until = add_months(period.start_date, -rule.months_between), add_months(period.end_date, rule.months_between)
    near = list(credited.filter(end_date__gt=since, start_date__lt=until).values_list("start_date", "end_date"))
    if any(start < period.end_date and period.start_date < end for start, end in near):
        raise Refusal("These days have already had a leak credit.")
    days = sorted([*near, (period.start_date, period.end_date)])
    if rule.months_between and (len(days) > rule.bills or any(a[1] != b[0] for a, b in pairwise(days))):
        raise Refusal(
            f"There was a leak credit for the days to {spell_date(max(near)[1])}. The policy allows one leak in "
            f"{rule.months_between} months, on {'one bill' if rule.bills == 1 else f'{rule.bills} bills in a row'}."
        )


class _Leak:
    def __init__(self, bill: Bill, period: BilledPeriod, rule: Leak, normal: Number | None) -> None:
        self.bill, self.period, self.rule = bill, period, rule
        (self.facts,) = load_facts([bill.account_id], until=date.max, all_reads=True)
        self.spell = MEASURES[self.facts.rates.unit].spell
        connections = {connection.id: connection for connection in self.facts.connections}
        self.dues = {p.pk: due_again(p, connections[p.connection_id], False) for p in bill.periods.order_by("pk")}
        tap_id, settings = period.connection.tap_id, self.facts.rates.nearest_version(bill.rate_date).settings
        history = load_past_use([tap_id], since=date.min)[tap_id]
        self.earlier = [] if normal is not None else measured_before(history, period.start_date, rule.normal_periods)
        if normal is None and not self.earlier:
            raise Refusal("The meter has no earlier bills to show its normal use. Enter it.")
        days = (period.end_date - period.start_date).days
        self.normal = nearest(usual_gallons(self.earlier, days=days, settings=settings) if normal is None else normal)
        self.used = period.gallons or 0
        self.excess = self.used - self.normal
        source = f"the mean of {len(self.earlier)} earlier bills" if self.earlier else "as entered"
        self.steps = [
            ("Use on the bill", self.spell(self.used)),
            (f"Normal use, {source}", self.spell(self.normal)),
            ("Excess", self.spell(self.excess)),
        ]

    def _lines(self, gallons: Number) -> list[Line]:
        dues = [replace(due, use=Use(gallons)) if pk == self.period.pk else due for pk, due in self.dues.items()]
        draft = Pricer([(self.facts, dues)]).price(
            self.facts, dues, bill_date=self.bill.bill_date, rate_date=self.bill.rate_date
        )
        return draft.parts[list(self.dues).index(self.period.pk)].priced.lines

    def _saved_at(self, gallons: Number) -> Counter[str]:
        """By fund: how much less the bill would have been."""
        saved: Counter[str] = Counter()
        for sign, lines in ((1, self._lines(self.used)), (-1, self._lines(gallons))):
            for line in lines:
                saved[line.fund] += sign * line.amount
        return saved

    def _forgiven(self, percent: Number) -> Number:
        step = self.rule.round_up_to or 1
        share = math.ceil(divide(self.excess * percent, 100 * step)) * step
        over_cap = self.used - self.normal * self.rule.cap_times_normal if self.rule.cap_times_normal else 0
        return min(self.excess, max(share, over_cap))

    def in_gallons(self, sewer_percent: Number) -> dict[str, Cents]:
        water, sewer = self._forgiven(self.rule.water_percent), self._forgiven(sewer_percent)
        if self.rule.method == "lowest_rate":
            funds = self._at_lowest_rate()
        else:
            funds = dict(self._saved_at(self.used - water))
            self.steps.append(
                (f"Water, with {self.spell(water)} forgiven, is priced on", self.spell(self.used - water))
            )
        if SEWER in funds:
            funds[SEWER] = self._saved_at(self.used - sewer)[SEWER]
            self.steps.append(
                (f"Sewer, with {self.spell(sewer)} forgiven, is priced on", self.spell(self.used - sewer))
            )
        return funds

    def _at_lowest_rate(self) -> dict[str, Cents]:
        funds, gallons_per_unit = dict(self._saved_at(self.normal)), self.facts.rates.gallons_per_unit
        lowest: dict[str, Number] = {}
        for line in self._lines(self.used):
            if (line.charge.spec.blocks or line.charge.spec.rate) and line.rate > 0 and line.fund != SEWER:
                per_gallon = divide(line.rate, line.charge.spec.per * gallons_per_unit)
                lowest[line.fund] = min(per_gallon, lowest.get(line.fund, per_gallon))
        for fund, rate in lowest.items():
            cost = to_cents(self.excess * rate)
            self.steps.append((f"The excess at the lowest rate, in place of {dollars(funds[fund])}", dollars(cost)))
            funds[fund] = max(0, funds[fund] - cost)
        return {fund: cents if fund in lowest else 0 for fund, cents in funds.items()}

    def in_dollars(self) -> dict[str, Cents]:
        saved, billed = self._saved_at(self.normal), sum(line.amount for line in self._lines(self.used))
        usual: Number = billed - saved.total()
        if self.earlier:
            lines = BillLine.objects.filter(
                period__connection__tap=self.period.connection.tap_id,
                period__end_date__in=[past.period.end for past in self.earlier],
                period__bill__cancellation=None,
                account_charge=None,
            )
            usual = divide(sum(lines.values_list("amount", flat=True)), len(self.earlier))
        cents = max(0, nearest(divide((billed - usual) * self.rule.water_percent, 100)))
        self.steps += [
            ("Billed", dollars(billed)),
            ("A normal bill", dollars(nearest(usual))),
            (f"{format_number(self.rule.water_percent)}% of the difference", dollars(cents)),
        ]
        return share_out(cents, saved) if saved.total() > 0 else {}


def credit_leak(bill: Bill, *, drained: bool, normal: Number | None = None, on: date, reason: str, by: User) -> Entry:
    need_reason(reason)
    title = f"Leak credit on the bill of {spell_date(bill.bill_date)}"
    with recorded(title, bill.account_id, on=on, by=by), locked(bill.account):
        credit, charge = work_out_leak(bill, drained=drained, normal=normal), bill.entries.get(kind=Entry.Kind.BILL)
        left = unrelieved(standing_of(bill.account).posted).get(charge.pk, 0)
        if not 0 < credit.total <= left:
            raise Refusal(
                f"The credit comes to {dollars(credit.total)}, and {dollars(left)} of the bill is left to credit."
            )
        draft = Draft(
            account_id=bill.account_id,
            on=on,
            kind=Entry.Kind.ADJUSTMENT,
            description=f"{title}: {reason}",
            key=f"leak:{bill.pk}:{bill.account.entries.latest('pk').pk}",
            transfers=[(fund, Book.RECEIVABLE, cents) for fund, cents in credit.funds.items()],
            relieves_id=charge.pk,
            citation=credit.citation,
        )
        entry, period = post(draft, by=by), credit.period
        Adjustment.objects.create(
            account=bill.account,
            amount=-credit.total,
            book=SHARED,
            reason=f"Leak: {reason}",
            status=Adjustment.Status.POSTED,
            requested_date=on,
            requested_by=by,
            entry=entry,
            relieves=charge,
        )
        days = {"start_date": period.start_date, "end_date": period.end_date}
        UnusualUse.objects.create(tap_id=period.connection.tap_id, **days, leak_credit=entry)
        review_account(bill.account, on=on, by=by)
        return entry
