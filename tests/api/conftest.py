from datetime import datetime

import pytest
import time_machine

from .crew import NOW, Phone


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(datetime.fromisoformat(NOW).timestamp()) as traveller:
        yield traveller


@pytest.fixture
def phone(office):
    return Phone(office.user("Field crew", "crew_a"))


@pytest.fixture
def other_phone(office):
    return Phone(office.user("Field crew", "crew_b"))
