"""Real processes, killed and raced. `make test-services` runs these on PostgreSQL too."""

import json
import signal
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from tests.standpipe.installation import ACCOUNTS, accounts_rows, eventually, payment_rows

RUN = ("run_billing", "--date", "2026-04-01")
DAILY = ("run_daily", "--date", "2026-04-16")


def balances(town):
    return town.sql("SELECT owed, COUNT(*) FROM billing_balance GROUP BY owed")


def all_succeed(processes):
    for process in processes:
        _, errors = process.communicate(timeout=180)
        assert process.returncode == 0, errors


@pytest.mark.parametrize(
    ("point", "billed"),
    [
        ('1 INSERT INTO "billing_runchunk"', 0),
        ('2 INSERT INTO "billing_billline"', 10),
        ("3 INSERT INTO billing_balance", 20),
        ("3 COMMIT", 20),
    ],
)
def test_a_killed_run_is_finished_by_the_next(town, point, billed):
    assert town.attempt(*RUN, fault=f"kill {point}")[0] == -signal.SIGKILL
    assert town.count("billing_bill") == billed
    assert "$5,938.00" in town.do(*RUN)
    assert balances(town) == [(148_45, ACCOUNTS)]


@pytest.mark.parametrize("point", ['1 INSERT INTO "accounts_customer"', '3 INSERT INTO "meters_read"'])
def test_a_killed_import_leaves_nothing_and_can_be_repeated(town, point):
    more = town.file("more.csv", accounts_rows(first=100))
    assert town.attempt("import_accounts", more, fault=f"kill {point}")[0] == -signal.SIGKILL
    assert town.count("accounts_customer") == ACCOUNTS
    town.do("import_accounts", more)
    assert town.count("accounts_connection") == 2 * ACCOUNTS


@pytest.mark.parametrize("point", ['2 INSERT INTO "billing_entry"', '3 INSERT INTO "billing_notice"'])
def test_a_killed_daily_job_is_finished_by_the_next(town, point):
    town.do(*RUN)
    assert town.attempt(*DAILY, fault=f"kill {point}")[0] == -signal.SIGKILL
    assert 0 < town.count("billing_notice") < ACCOUNTS
    town.do(*DAILY)
    assert (balances(town), town.count("billing_notice")) == ([(163_30, ACCOUNTS)], ACCOUNTS)


def test_two_runs_and_a_payment_file_at_once_each_count_once(town):
    paid = town.file("paid.csv", payment_rows("2026-04-01"))
    slow = "slow 300 INSERT INTO billing_balance"
    commands = [RUN, ("run_billing", "--date", "2026-04-02"), ("import_payments", paid), ("import_payments", paid)]
    all_succeed([town.start(*command, fault=slow) for command in commands])
    assert (balances(town), town.count("billing_bill"), town.count("billing_payment")) == (
        [(0, ACCOUNTS)],
        ACCOUNTS,
        ACCOUNTS,
    )


def test_payments_that_race_two_daily_jobs_leave_no_late_fee(town):
    town.do(*RUN)
    commands = [DAILY, DAILY, ("import_payments", town.file("paid.csv", payment_rows("2026-04-15")))]
    all_succeed([town.start(*command, fault="slow 300 INSERT INTO billing_balance") for command in commands])
    assert balances(town) == [(0, ACCOUNTS)]


def test_a_payment_gets_its_turn_in_the_middle_of_a_run(town):
    run = town.start(*RUN, fault="slow 5000 INSERT INTO billing_balance")
    eventually(lambda: town.count("billing_runchunk"))
    town.do("import_payments", town.file("paid.csv", payment_rows("2026-04-01")[:1]))
    all_succeed([run])
    assert town.sql("SELECT kind FROM billing_entry ORDER BY id DESC LIMIT 1") == [("bill",)]


def health(address):
    try:
        return json.load(urlopen(f"{address}/healthz"))
    except HTTPError as error:
        return json.load(error)


def test_the_server_finishes_a_killed_run_and_the_daily_job_by_itself(town):
    town.attempt(*RUN, fault='kill 2 INSERT INTO "billing_bill"')
    town.sql(
        "INSERT INTO office_utility (id, name, address, phone, email, time_zone, daily_job_time, approval_limit,"
        " notices_count_from_printing, web_address, bill_message, logo, ledger_codes)"
        " VALUES (1, 'Sample', '', '', '', 'UTC', '00:00:00', 0, TRUE, '', '', '', '{}')"
    )
    server = town.start("serve", "--port", 0)
    address = server.stdout.readline().split()[1].removesuffix("/admin/")
    eventually(lambda: health(address) == {"database": "ok", "workers": "ok", "daily_job": "ok"})
    assert balances(town) == [(163_30, ACCOUNTS)]
    with urlopen(f"{address}/static/staff/staff.css") as styles:
        assert b".sp-page" in styles.read()
