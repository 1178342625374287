import os
import shutil
from uuid import uuid4

import psycopg
import pytest

from tests.standpipe.installation import ACCOUNTS, Installation, accounts_rows

SERVER = os.environ.get("TEST_DATABASE_URL", "")


@pytest.fixture(scope="session")
def new_installation(tmp_path_factory):
    """On the kind of database that the suite is running on, unless it is asked for SQLite."""
    databases = []

    def administer(statement):
        with psycopg.connect(SERVER, autocommit=True) as server:
            server.execute(statement)

    def make(like=None, sqlite=False):
        url = ""
        if SERVER and not sqlite:
            databases.append(f"standpipe_test_{uuid4().hex}")
            administer(
                f"CREATE DATABASE {databases[-1]}"
                + (f" TEMPLATE {like.database_url.rpartition('/')[2]}" if like else "")
            )
            url = f"{SERVER.rpartition('/')[0]}/{databases[-1]}"
        installation = Installation(tmp_path_factory.mktemp("installation"), url)
        if like:
            shutil.copytree(like.home, installation.home)
        return installation

    yield make
    for name in databases:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def _read_town(new_installation):
    town = new_installation()
    town.do("migrate")
    town.do("load_tariff", "bryan-county-ga")
    town.do("import_accounts", town.file("accounts.csv", accounts_rows()))
    town.do(
        "import_reads",
        town.file("reads.csv", [{"meter": f"M{n}", "date": "2026-03-29", "reading": 12500} for n in range(ACCOUNTS)]),
    )
    return town


@pytest.fixture
def town(new_installation, _read_town):
    """Forty accounts, read and ready for bills of $148.45. Whatever the test does, the books end in order."""
    town = new_installation(like=_read_town)
    yield town
    town.stop_all()
    assert town.do("verify") == "The books are in order.\n"
