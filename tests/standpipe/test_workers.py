"""A real Celery worker, on PostgreSQL and a Redis that each test starts for itself."""

import re
import shutil
import sys

import pytest
import redis
from pypdf import PdfReader

from tests.standpipe.conftest import SERVER
from tests.standpipe.installation import ACCOUNTS, eventually, free_port
from tests.standpipe.test_faults import RUN, all_succeed, balances

pytestmark = [
    pytest.mark.services,
    pytest.mark.skipif(
        not (SERVER and shutil.which("redis-server")), reason="needs TEST_DATABASE_URL and redis-server"
    ),
]

SLOW = "slow 1000 INSERT INTO billing_balance"


class Broker:
    def __init__(self, town):
        self.town, self.port = town, free_port()
        self.client = redis.Redis("127.0.0.1", self.port)
        town.env["REDIS_URL"] = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        self.server = self.town.spawn("redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", "")
        while "Ready to accept" not in self.server.stdout.readline():
            assert self.server.poll() is None

    def worker(self, fault=""):
        worker = self.town.start(
            "worker", "--concurrency=2", "--without-mingle", "--without-gossip", "--loglevel=ERROR", fault=fault
        )
        eventually(lambda: any(client["cmd"] == "brpop" for client in self.client.client_list()))
        return worker

    def is_idle(self):
        return not self.client.llen("celery") and not self.client.hlen("unacked")

    def send(self, *tasks):
        """Each is a name and its arguments."""
        script = f"from config.celery import app; [app.send_task(t[0], t[1:]) for t in {tasks!r}]"
        all_succeed([self.town.spawn(sys.executable, "-c", script)])


@pytest.fixture
def broker(town):
    return Broker(town)


def billed_once(town):
    return (balances(town), town.count("billing_bill")) == ([(148_45, ACCOUNTS)], ACCOUNTS)


def test_workers_bill_the_run_and_a_task_delivered_again_does_nothing(town, broker):
    broker.worker()
    # The command dies if it bills anything itself.
    assert "$5,938.00" in town.do(*RUN, fault='kill 1 INSERT INTO "billing_bill"')
    broker.send(*(("billing.bill_chunk", pk) for (pk,) in town.sql("SELECT id FROM billing_runchunk")))
    eventually(broker.is_idle)
    assert billed_once(town)


START_PRINTING = """
from datetime import date
from billing.documents import printing
from billing.models import BillRun
printing.PART_SIZE = 5
printing.start_print_job("run", run=BillRun.objects.get(), on=date(2026, 4, 1), by=None)
"""


def test_two_workers_given_every_task_twice_print_and_email_each_bill_once(town):
    town.do(*RUN)
    town.sql("UPDATE accounts_customer SET paperless = TRUE, email = 'c' || id || '@example.com' WHERE id <= 10")
    town.do("shell", "-c", START_PRINTING)
    broker = Broker(town)
    tasks = [("billing.print_part", pk) for (pk,) in town.sql("SELECT id FROM billing_printpart")]
    tasks += [("billing.send_mail",), ("billing.daily_job",), ("billing.work_out_trends",)]
    broker.send(*(task for task in tasks for _ in range(2)))
    broker.worker()
    eventually(broker.is_idle)
    (printed,) = (town.home / "documents/print").iterdir()
    assert (len(PdfReader(printed).pages), town.count("billing_printpart WHERE finished_at IS NULL")) == (30, 0)
    sent = re.findall(r"^To: (.*)", "".join(path.read_text() for path in (town.home / "mail").iterdir()), re.MULTILINE)
    assert sorted(sent) == sorted(f"c{n}@example.com" for n in range(1, 11))


@pytest.mark.parametrize("point", ['2 INSERT INTO "billing_billline"', "2 COMMIT"])
def test_the_chunk_of_a_killed_worker_process_is_done_by_another(town, broker, point):
    broker.worker(fault=f"kill {point}")
    town.do(*RUN)
    assert billed_once(town)


@pytest.mark.parametrize("accident", ["worker killed", "redis flushed", "redis restarted"])
def test_a_run_ends_whatever_happens_to_its_queue(town, broker, accident):
    worker = broker.worker(fault=SLOW)
    run = town.start(*RUN)
    eventually(lambda: town.count("billing_runchunk WHERE queued_at IS NOT NULL"))
    if accident == "worker killed":
        town.kill(worker)
    elif accident == "redis flushed":
        broker.client.flushall()
    else:
        town.kill(broker.server)
        broker.start()
    all_succeed([run])
    assert billed_once(town)


def test_a_run_goes_on_with_redis_down(town, broker):
    town.kill(broker.server)
    assert "Redis can't be reached" in town.attempt(*RUN)[2]
    assert billed_once(town)


def test_two_schedulers_find_lost_work_and_charge_each_fee_once(town, broker):
    run = town.start(*RUN)
    eventually(lambda: broker.client.llen("celery") == 4)
    town.kill(run)
    broker.client.flushall()
    town.sql("UPDATE billing_runchunk SET queued_at = queued_at - INTERVAL '1 hour'")
    broker.worker()
    schedulers = [town.start("beat", f"--schedule={name}", "--loglevel=ERROR") for name in ("first", "second")]
    eventually(lambda: town.count("billing_runchunk WHERE finished_at IS NULL") == 0)
    for scheduler in schedulers:
        town.kill(scheduler)
    eventually(broker.is_idle)
    town.sql("DELETE FROM billing_dailyrun")
    # Whatever the hour is in the utility's zone, one of these is its today.
    town.sql("INSERT INTO billing_dailyrun (run_date) SELECT CURRENT_DATE + n FROM generate_series(-1, 1) AS n")
    broker.send(("billing.sweep",), ("billing.sweep",))
    eventually(lambda: town.count("billing_dailyrun WHERE finished_at IS NOT NULL"))
    assert (balances(town), town.count("billing_heartbeat")) == ([(163_30, ACCOUNTS)], 1)


def test_a_dropped_database_connection_loses_nothing(town):
    code, _, errors = town.attempt(*RUN, fault='drop 2 INSERT INTO "billing_billline"')
    assert (code, "safe to run the command again" in errors, town.count("billing_bill")) == (1, True, 10)
    town.do(*RUN)
    assert billed_once(town)


def test_a_worker_outlives_a_dropped_database_connection(town, broker):
    broker.worker(fault='drop 1 INSERT INTO "billing_billline"')
    town.do(*RUN)
    broker.send(("billing.sweep",))
    eventually(lambda: town.count("billing_heartbeat"))
    assert town.count("billing_bill") == ACCOUNTS
