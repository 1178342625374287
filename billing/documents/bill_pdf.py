"""The printed bill."""

from collections.abc import Iterable
from datetime import date

from accounts.signup_code import signup_code
from core.money import dollars
from core.numbers import Number, format_number, parse_number
from core.periods import spell_date
from core.volumes import UNIT_NAMES
from meters.usage import Shown
from office.bulk import batches
from tariffs.rating.measures import GALLONS, Measure

from .paper import BLUE, BODY_TOP, BOTTOM, GRAY, LEFT, RED, RIGHT, RULE, STUB_TOP, TOP, Paper
from .statement import Charge, Section, Statement

# The chart and the account's balance stand side by side above the stub, and the charges above them.
PANELS_HEIGHT = 118
MESSAGE_WIDTH = RIGHT - LEFT
MOST_ACTIVITY = 5


def bills_pdf(statements: Iterable[Statement]) -> bytes:
    paper = Paper("Utility bill")
    for statement in statements:
        _BillPage(paper, statement).draw()
    return paper.finish()


class _BillPage:
    def __init__(self, paper: Paper, statement: Statement) -> None:
        self.paper, self.statement, self.bill = paper, statement, statement.bill
        self.account = statement.bill.account
        # Each source is numbered in the order it is first cited.
        self.sources = list(dict.fromkeys(charge.citation for charge in statement.charges))
        self.footnotes = list(batches((f"[{n}] {text}" for n, text in enumerate(self.sources, 1)), 2))

    def draw(self) -> None:
        paper = self.paper
        self._heading()
        notes = [line for note in self._notes() for line in paper.wrap(note, MESSAGE_WIDTH, 9)]
        notes_top = STUB_TOP - 4 - 11.5 * len(notes)
        for number, line in enumerate(notes):
            paper.text(LEFT, notes_top + 11.5 * number, line, 9, width=MESSAGE_WIDTH)
        panels_top = notes_top - 10 - PANELS_HEIGHT
        self._chart(panels_top)
        self._balance(panels_top)
        self._stub()
        if BODY_TOP + self._charges_height() <= panels_top:
            self._charges(BODY_TOP)
        else:
            paper.text(LEFT, BODY_TOP + 10, "Your meter readings and each charge are on the next page.", 10.5)
            self._charges(self._next_page())
        paper.end_page()

    def _heading(self) -> None:
        bill, due = self.bill, self.statement.amount_due
        title = "Corrected bill" if bill.replaces_id else "Final bill" if bill.final else "Utility bill"
        if bill.is_canceled:
            self.paper.letterhead("Canceled: do not pay", RED)
        else:
            self.paper.letterhead(f"{title} (estimated)" if bill.estimated else title)
        self.paper.addressee(self.account)
        facts = [
            ("Account", self.account.number),
            ("Bill date", spell_date(bill.bill_date)),
            ("Bill number", str(bill.pk)),
            ("Service at", self.account.premises.address.splitlines()[0].split(",")[0]),
        ]
        if due <= 0:
            self.paper.summary(
                facts, "Credit on your account" if due else "Amount due", dollars(-due), "No payment is needed"
            )
            return
        late = [f"After that, pay {dollars(due + self.statement.late_fee)}"] if self.statement.late_fee else []
        when = [f"Due by {spell_date(bill.due_date)}", *late]
        if sooner := self.statement.installment:
            when = [
                f"{dollars(sooner.amount)} by {spell_date(sooner.day)} for your plan",
                f"The rest by {spell_date(bill.due_date)}",
            ]
        self.paper.summary(facts, "Amount due", dollars(due), *when)

    def _notes(self) -> list[str]:
        bill, utility, notes = self.bill, self.paper.utility, []
        if self.statement.amount_due > max(bill.total, 0):
            notes.append(
                "Part of this amount is from before this bill. Any earlier due date or notice still applies to it."
            )
        if self.statement.set_aside:
            notes.append(
                f"{dollars(self.statement.set_aside)} more is owed under a payment plan, dispute or bankruptcy. "
                "This bill does not ask for it."
            )
        if self.statement.measure.unit == "ccf":
            notes.append("One ccf is 100 cubic feet of water, or about 748 gallons.")
        if bill.estimated:
            notes.append("We estimated your use because the meter was not read. We will correct this bill when it is.")
        if bill.replaces_id:
            notes.append(f"This bill replaces bill number {bill.replaces_id}, which was canceled.")
        site = f"at {utility.web_address} " if utility.web_address else ""
        notes.append(
            f"To see and pay bills online, sign up {site}with your account number "
            f"and the private code {signup_code(self.account)}."
        )
        return [*filter(None, [" ".join(utility.bill_message.split())]), *notes]

    def _next_page(self) -> float:
        self.paper.end_page()
        self.paper.text(
            LEFT, TOP, f"{self.paper.utility}: account {self.account}, {str(self.bill).lower()}, continued", color=GRAY
        )
        return TOP + 20

    def _charges_height(self) -> float:
        statement = self.statement
        headings = sum(24 + 12 * len(s.readings) for s in statement.sections) + 24 * bool(statement.other_charges)
        return headings + 13 * len(statement.charges) + 30 + 9 * len(self.footnotes)

    def _room(self, y: float, needed: float) -> float:
        return y if y + needed <= BOTTOM else self._next_page()

    def _charges(self, y: float) -> None:
        paper = self.paper
        for section in self.statement.sections:
            y = self._lines(section.charges, self._section_heading(section, self._room(y, 60)))
        if others := self.statement.other_charges:
            y = self._lines(others, self._band("Other charges", "", self._room(y, 37)))
        y = self._room(y, 30 + 9 * len(self.footnotes))
        paper.rule(y)
        paper.text(330, y + 13, "New charges", 10, bold=True)
        paper.text(RIGHT - 6, y + 13, dollars(self.bill.total), 10, bold=True, align="right")
        for number, pair in enumerate(self.footnotes):
            for x, note in zip((LEFT, 310), pair, strict=False):
                paper.text(x, y + 26 + 9 * number, note, 7, color=GRAY, width=257)

    def _lines(self, charges: list[Charge], y: float) -> float:
        paper = self.paper
        for charge in charges:
            y = self._room(y, 13) + 13
            paper.text(LEFT + 6, y, f"{charge.description} [{self.sources.index(charge.citation) + 1}]", width=272)
            paper.text(330, y, charge.arithmetic, color=GRAY, width=175)
            paper.text(RIGHT - 6, y, dollars(charge.amount), align="right")
        return y + 7

    def _band(self, title: str, period: str, y: float) -> float:
        self.paper.box(LEFT, y, RIGHT - LEFT, 17)
        self.paper.text(LEFT + 6, y + 12, title, 10, bold=True, color=BLUE)
        self.paper.text(RIGHT - 6, y + 12, period, align="right")
        return y + 17

    def _section_heading(self, section: Section, y: float) -> float:
        paper = self.paper
        period = f"{spell_date(section.start)} to {spell_date(section.end)} ({(section.end - section.start).days} days)"
        y = self._band(section.title, period, y)
        for shown in section.readings:
            y += 12
            paper.text(
                LEFT + 6, y, spell_readings(shown, self.statement.measure), 9, color=GRAY, width=RIGHT - LEFT - 12
            )
        return y

    def _chart(self, top: float) -> None:
        paper, usage, measure, right = self.paper, self.statement.usage, self.statement.measure, 305
        paper.text(LEFT, top + 12, f"Your use in {measure.name}", 10, bold=True, color=BLUE)
        most = max(gallons or 0 for _, gallons in usage)
        if not any(section.readings for section in self.statement.sections):
            paper.text(LEFT, top + 28, "This service has no meter.", color=GRAY)
            return
        floor, step = top + PANELS_HEIGHT - 22, (right - LEFT) / len(usage)
        paper.rule(floor, LEFT, right)
        heights = [66 * (gallons or 0) / (most or 1) for _, gallons in usage]
        for number, height in enumerate(heights):
            if height:
                paper.box(
                    LEFT + step * number + 3,
                    floor - height,
                    step - 6,
                    height,
                    BLUE if number == len(usage) - 1 else RULE,
                )
        for number, ((month, gallons), height) in enumerate(zip(usage, heights, strict=True)):
            middle = LEFT + step * (number + 0.5)
            if gallons is not None:
                paper.text(middle, floor - height - 2.5, _short(measure.of(gallons)), 6.5, color=GRAY, align="center")
            paper.text(middle, floor + 9, f"{month:%b}", 6.5, color=GRAY, align="center")
            if number in (0, len(usage) - 1):
                paper.text(middle, floor + 17, str(month.year), 6.5, color=GRAY, align="center")

    def _balance(self, top: float) -> None:
        paper, statement, left = self.paper, self.statement, 330
        activity = [
            (f"{item.day:%b} {item.day.day}: {item.description.split(':')[0]}", item.amount)
            for item in statement.activity
        ]
        set_aside = [("Set aside for now", -statement.set_aside)] if statement.set_aside else []
        if len(activity) > (most := MOST_ACTIVITY - len(set_aside)):
            rest = activity[most - 1 :]
            activity[most - 1 :] = [(f"{len(rest)} more payments, fees and credits", sum(cents for _, cents in rest))]
        paper.text(left, top + 12, "Your account", 10, bold=True, color=BLUE)
        y = top + 13
        for label, cents in [
            ("Previous balance", statement.previous_balance),
            *activity,
            ("New charges", self.bill.total),
            *set_aside,
        ]:
            y += 12
            paper.text(left, y, label, width=172)
            paper.text(RIGHT - 6, y, dollars(cents), align="right")
        paper.rule(y + 4, left)
        paper.text(left, y + 16, "Amount due" if statement.amount_due >= 0 else "Credit", 10, bold=True)
        paper.text(RIGHT - 6, y + 16, dollars(statement.amount_due), 10, bold=True, align="right")

    def _stub(self) -> None:
        due, day = max(self.statement.amount_due, 0), spell_date(self.bill.due_date)
        facts = [("Amount due", dollars(due)), ("Due by", day)]
        if sooner := self.statement.installment:
            facts.append((f"Of that, by {sooner.day:%b} {sooner.day.day}", dollars(sooner.amount)))
        elif self.statement.late_fee:
            facts.append(("If paid later", dollars(due + self.statement.late_fee)))
        self.paper.stub(self.account, facts)


def spell_readings(shown: Shown, measure: Measure = GALLONS) -> str:
    previous, reading = (format_number(parse_number(n), commas=True) for n in (shown["previous"], shown["reading"]))
    used = measure.spell(parse_number(shown["gallons"]), least_places=2)
    first, last = (date.fromisoformat(day) for day in (shown["previous_date"], shown["date"]))
    size = f' ({shown["size"]}")' if shown["size"] else ""
    kind = "" if shown["kind"] == "actual" else f" ({shown['kind']})"
    counts = "" if shown["multiplier"] == "1" else f", × {shown['multiplier']}"
    if shown["unit"] != measure.unit:
        counts += f", in {UNIT_NAMES[shown['unit']]}"
    return (
        f"Meter {shown['meter']}{size}: {previous} on {first:%b} {first.day}, "
        f"{reading} on {last:%b} {last.day}{kind}{counts}. Used {used}."
    )


def _short(figure: Number) -> str:
    """Narrow enough to stand over a bar."""
    if figure < 100_000:
        return format_number(figure, most=3 if figure < 10 else 2 if figure < 100 else int(figure < 1000), commas=True)
    return f"{figure // 1000:,}k" if figure < 10**7 else f"{figure // 10**6:,}M"
