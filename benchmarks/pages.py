"""Times pages, PDF bills and a payment during a run, in a city that `city.py --keep FOLDER` has built."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

import django
from installation import MANAGE, STREETS, City

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--postgres", metavar="URL")
options = parser.parse_args()
city = City(options.folder, 0, 0, options.postgres)
os.environ.clear()
os.environ |= city.env | {"DJANGO_SETTINGS_MODULE": "standpipe.config.settings"}
django.setup()

# ruff: noqa: E402
from django.db.models import Max
from django.test import Client

from standpipe.accounts.models import Account, Route
from standpipe.api.devices import add_device
from standpipe.billing import tasks
from standpipe.billing.documents import printing
from standpipe.billing.models import Bill, BillRun, RunChunk
from standpipe.billing.payments.receiving import Tender, post_payment
from standpipe.meters.models import Read
from standpipe.office import clock
from standpipe.office.models import User
from standpipe.portal.logins import create_login

VIEWS = 40
BACKEND = "django.contrib.auth.backends.ModelBackend"
chance, accounts = random.Random(1), Account.objects.count()


def report(name, seconds):
    milliseconds = [each * 1000 for each in seconds]
    p95 = statistics.quantiles(milliseconds, n=20)[-1]
    print(f"{name:32} median {statistics.median(milliseconds):6.0f} ms, 95th percentile {p95:6.0f} ms", flush=True)


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def view(name, client, path_for):
    """`path_for` is given a different account's number each time. The first view warms the process."""

    def once():
        path = path_for(chance.randrange(accounts))
        started = time.perf_counter()
        status = client.get(path, follow=True).status_code
        assert status == 200, (path, status)
        return time.perf_counter() - started

    report(name, [once() for _ in range(VIEWS + 1)][1:])


def pages():
    user = User.objects.create_superuser(f"bench{time.time_ns()}")
    staff = Client(SERVER_NAME="localhost")
    staff.force_login(user, BACKEND)
    tasks.work_out_trends()
    view("Staff home", staff, lambda n: "/admin/")
    view("Search by name", staff, lambda n: f"/admin/accounts/?q=customer+{n}")
    view("Search by address", staff, lambda n: f"/admin/accounts/?q={n // 12}+{STREETS[n % 12]}")
    view("Search by phone", staff, lambda n: f"/admin/accounts/?q=912-{n // 10000:03d}-{n % 10000:04d}")
    view("Search by meter, and its page", staff, lambda n: f"/admin/accounts/?q=M{n}")
    view("Account page", staff, lambda n: f"/admin/accounts/{n + 1}/")
    account, customer = Account.objects.get(pk=accounts // 2), Client(SERVER_NAME="localhost")
    customer.force_login(create_login(account, email=f"{user.username}@example.com", password="unused"), BACKEND)
    for page in ("", "bills/", "usage/", "history/"):
        view(f"Customer page /{page}", customer, lambda n, page=page: f"/accounts/{account.pk}/{page}")
    _, token = add_device(user, name="Benchmark", now=clock.now())
    crew, routes = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"}), Route.objects.count()
    view("Crew: routes", crew, lambda n: "/api/v1/routes/")
    view("Crew: a route's meters", crew, lambda n: f"/api/v1/routes/{n % routes + 1}/meters/")
    view("Crew: meters by address", crew, lambda n: f"/api/v1/meters/?address={n // 12}+{STREETS[n % 12]}")
    view("Crew: orders", crew, lambda n: "/api/v1/orders/")


def pdf_bills():
    job = printing.start_print_job(
        "run", run=BillRun.objects.filter(bills__isnull=False).latest("pk"), on=clock.today(), by=None
    )
    parts = list(job.parts.order_by("pk")[:6])
    seconds = sum(timed(lambda part=part: printing.print_part(part.pk)) for part in parts)
    print(f"PDF bills on one core: {sum(len(part.items) for part in parts) / seconds:.0f} a second")
    job.delete()


def payments_during_a_run():
    today, last = clock.today(), Read.objects.aggregate(day=Max("read_date"))["day"]
    latest = Read.objects.filter(read_date__gte=last.replace(day=1)).values_list("register__number", "reading")
    city.run(
        "import_reads",
        city.file("reads.csv", "meter date reading", ((meter, today, reading + 9000) for meter, reading in latest)),
    )
    before = Bill.objects.count()
    run = subprocess.Popen([*MANAGE, "run_billing"], stdout=sys.stderr)
    while run.poll() is None and not RunChunk.objects.filter(finished_at=None).exists():
        time.sleep(0.1)
    seconds = []
    while run.poll() is None:
        account = Account.objects.get(pk=chance.randrange(accounts) + 1)
        seconds.append(
            timed(lambda account=account: post_payment(account, Tender(amount=100, method="cash"), on=today, by=None))
        )
        time.sleep(0.5)
    report(f"Payment during {Bill.objects.count() - before:,} bills", seconds)


print(f"{accounts:,} accounts and {Bill.objects.count():,} bills")
pages()
pdf_bills()
payments_during_a_run()
