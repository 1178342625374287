import shutil

import pytest
from django.test import TransactionTestCase
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from playwright.sync_api import sync_playwright

from office.triggers import drop_triggers
from tests.office import Office

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")

QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(autouse=True, scope="session")
def _let_tests_empty_the_ledger():
    """Django empties tables after a test with real transactions, which the triggers refuse. It then restores them."""
    empty_tables = TransactionTestCase._fixture_teardown

    def without_triggers(self):
        drop_triggers()
        empty_tables(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", without_triggers)
        yield


@pytest.fixture
def office(db):
    return Office()


@pytest.fixture
def live_office(transactional_db):
    """For tests with threads, other processes or a live server."""
    return Office()


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("no Chromium is installed, so browser tests can't run")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_BROWSER)
