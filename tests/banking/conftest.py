import pytest

from tests.banking.bank import set_up_bank
from tests.banking.stripe_stand_in import stand_in
from tests.files import files  # noqa: F401
from tests.office import Office


@pytest.fixture
def office(db):
    """Every story here must leave the books in order."""
    office = Office()
    set_up_bank()
    yield office
    assert office.differences() == []


@pytest.fixture
def account(office):
    """It owes $148.45, due on April 15, 2026."""
    return office.april_bill().account


@pytest.fixture
def stripe_server(settings):
    with stand_in(settings) as server:
        yield server
