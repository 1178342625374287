import pytest
import time_machine

from tests.banking.bank import set_up_bank
from tests.banking.stripe_stand_in import stand_in
from tests.portal.customers import signed_in


@pytest.fixture(autouse=True)
def clock(settings):
    """It starts at noon on April 10, 2026. Sessions outlast any move of it."""
    settings.SESSION_COOKIE_AGE = 10**9
    with time_machine.travel("2026-04-10T16:00Z") as traveller:
        yield lambda day, time="16:00": traveller.move_to(f"{day}T{time}Z")


@pytest.fixture
def account(office):
    """It owes $148.45, due on April 15."""
    set_up_bank()
    return office.april_bill().account


@pytest.fixture
def customer(account):
    return signed_in(account)


@pytest.fixture
def stripe_server(settings):
    with stand_in(settings) as server:
        yield server
