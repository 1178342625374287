"""A true history, told late and out of order, comes to the same charges as if it had been told on time."""

from collections import Counter, deque
from datetime import date, timedelta
from random import Random

import pytest
from django.db import transaction

from accounts.models import Customer
from billing.corrections.in_bulk import all_price_changes, rebill_one
from billing.corrections.undo import undo
from billing.models import Balance, Bill, Correction
from billing.service.field_work import exchange_meter
from billing.service.moves import transfer
from meters.devices import NewRegister
from meters.models import Installation
from meters.usage import DoubtfulRead
from tests.office import Office

START = date(2026, 1, 1)
READ_DAYS = [START + timedelta(30 * month) for month in range(1, 7)]
LAST = READ_DAYS[-1] + timedelta(5)


class History:
    def __init__(self, seed):
        self.chance = chance = Random(seed)
        self.daily = [chance.randrange(100, 700) for _ in range(200)]
        free = [START + timedelta(n) for n in range(2, 175) if min(n % 30, -n % 30) > 1]
        self.events = sorted(
            (day, chance.choice(["move", "exchange"])) for day in chance.sample(free, chance.randint(2, 4))
        )
        self.new_price = f"${chance.randrange(900, 1400) / 100:.2f}"

    def dial(self, day, *, before_exchange=False):
        """What the meter that is really there shows. Each new one starts at zero."""
        fitted = [
            when
            for when, what in self.events
            if what == "exchange" and (when < day or (when == day and not before_exchange))
        ]
        return sum(self.daily[(max(fitted, default=START) - START).days : (day - START).days])


def place_on(day):
    return Installation.objects.filter(start_date__lte=day).exclude(end_date__lte=day).get()


def tell(history, day, what, today):
    place = place_on(day)
    reading = {place.meter.number: history.dial(day, before_exchange=True)}
    if what == "move":
        transfer(
            place.connection.account, customer=Customer(name=str(day)), on=day, readings=reading, today=today, by=None
        )
    else:
        new = NewRegister(number=f"M{day}", reading=0, size="5/8")
        exchange_meter(place.connection, on=day, old_readings=reading, registers=[new], today=today, by=None)


def read_and_bill(office, history, day):
    """The reader writes down what the dial shows, under the number that the office has."""
    office.read(str(day), **{place_on(day).meter.number: history.dial(day)})
    office.bill(str(day))


def charges():
    totals = Counter()
    for name, cents in Bill.objects.standing().values_list("account__customer__name", "total"):
        totals[name] += cents
    return totals


def balances():
    return dict(Balance.objects.exclude(owed=0).values_list("pk", "owed"))


@pytest.mark.parametrize("seed", range(12))
def test_a_history_told_late_and_out_of_order_comes_to_the_same_charges(db, seed):
    office, history = Office(), History(seed)
    office.open(start_date=str(START))
    savepoint = transaction.savepoint()
    office.load_changed("$11.20", history.new_price)
    for day, what in sorted([*history.events, *((day, "read") for day in READ_DAYS)]):
        read_and_bill(office, history, day) if what == "read" else tell(history, day, what, day)
    on_time = charges()
    transaction.savepoint_rollback(savepoint)

    chance = history.chance
    news = sorted(
        (min(LAST, day + timedelta(chance.randrange(5, 150))), chance.random(), day, what)
        for day, what in history.events
    )
    waiting = deque(sorted([*news, *((day, -1, day, "read") for day in READ_DAYS)]))
    while waiting:
        today, turn, day, what = waiting.popleft()
        if what == "read":
            read_and_bill(office, history, day)
            continue
        before, known = balances(), Correction.objects.count()
        try:
            tell(history, day, what, today)
        except DoubtfulRead:
            # Its reading makes no sense until an exchange has been told, so the clerk puts it aside.
            assert turn < 10
            waiting.append((LAST, turn + 1, day, what))
            continue
        undo(Correction.objects.order_by("pk")[known], on=today, reason="Trying it", by=None)
        assert balances() == before
        tell(history, day, what, today)
    office.load_changed("$11.20", history.new_price)
    for change in list(all_price_changes(START, LAST, on=LAST)):
        assert not rebill_one(change, on=LAST, reason="Wrong price", by=None).refusal
    office.bill(str(LAST))
    assert (charges(), office.holds(), office.differences()) == (on_time, {}, [])
