import pytest

from tests.office import Office


@pytest.fixture
def office(db):
    """Every story here must leave the books in order."""
    office = Office()
    yield office
    assert office.differences() == []
