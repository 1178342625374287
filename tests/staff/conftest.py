import pytest
import time_machine

from tests.staff.clerk import Clerk


@pytest.fixture(autouse=True)
def _own_documents(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path


@pytest.fixture
def april_28():
    with time_machine.travel("2026-04-28 15:00Z") as clock:
        yield clock


@pytest.fixture
def clerk(office, april_28):
    yield Clerk(office.user("Billing clerk"))
    assert office.differences() == []
