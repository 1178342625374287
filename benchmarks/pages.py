"""Times pages, PDF bills, autopay and a payment during a run, in a city that `city.py --keep FOLDER` has built."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from itertools import cycle, islice
from pathlib import Path
from uuid import uuid4

import django
from installation import MANAGE, STREETS, City
from timed import peak_megabytes

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("--postgres", metavar="URL")
parser.add_argument("--only-pages", action="store_true", help="bill nothing, so that it can be repeated")
options = parser.parse_args()
city = City(options.folder, 0, 0, options.postgres)
environment = city.env | {"DJANGO_SETTINGS_MODULE": "config.settings"}
os.environ.clear()
os.environ |= environment
django.setup()

# ruff: noqa: E402
from django.db.models import Max
from django.test import Client

from accounts.models import Account, Route
from api.devices import add_device
from banking.ach.autopay import schedule_autopay
from banking.ach.debit_files import make_debit_file
from banking.encryption import Cipher
from banking.models import Authorization, BankAccount, Originator
from billing import tasks
from billing.documents import printing
from billing.documents.joining import join_pdfs
from billing.models import Bill, BillRun, RunChunk
from billing.payments.receiving import Tender, post_payment
from meters.models import Read
from meters.orders import pending_orders
from office import clock
from office.lookups import refresh_statistics
from office.models import User
from portal.logins import create_login

VIEWS = 40
ON_AUTOPAY = 0.3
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


def staff_pages(user):
    staff = Client(SERVER_NAME="localhost")
    staff.force_login(user, BACKEND)
    tasks.work_out_trends()
    view("Staff home", staff, lambda n: "/admin/")
    view("Search by name", staff, lambda n: f"/admin/accounts/?q=customer+{n}")
    view("Search by address", staff, lambda n: f"/admin/accounts/?q={n // 12}+{STREETS[n % 12]}")
    view("Search by phone", staff, lambda n: f"/admin/accounts/?q=912-{n // 10000:03d}-{n % 10000:04d}")
    view("Search by meter, and its page", staff, lambda n: f"/admin/accounts/?q=M{n}")
    view("Search that everyone matches", staff, lambda n: "/admin/accounts/?q=sample")
    view("Search for two common words", staff, lambda n: f"/admin/accounts/?q={STREETS[n % 11]}+{STREETS[11]}")
    view("Account page", staff, lambda n: f"/admin/accounts/{n + 1}/")


def customer_pages(email):
    account, customer = Account.objects.get(pk=accounts // 2), Client(SERVER_NAME="localhost")
    customer.force_login(create_login(account, email=email, password="unused"), BACKEND)
    bill = f"bills/{account.bills.latest('pk').pk}"
    for page in ("", "bills/", f"{bill}/", f"{bill}.pdf", "usage/", "history/", "pay/", "requests/"):
        view(f"Customer: /{page}", customer, lambda n, page=page: f"/accounts/{account.pk}/{page}")


def crew_lists(user):
    _, token = add_device(user, name="Benchmark", now=clock.now())
    crew, routes = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"}), Route.objects.count()
    view("Crew: routes", crew, lambda n: "/api/v1/routes/")
    view("Crew: a route's meters", crew, lambda n: f"/api/v1/routes/{n % routes + 1}/meters/")
    view("Crew: meters", crew, lambda n: "/api/v1/meters/")
    view("Crew: meters by number", crew, lambda n: f"/api/v1/meters/?number=M{n}")
    view("Crew: by part of a number", crew, lambda n: f"/api/v1/meters/?number={n % 9000 + 1000}")
    view("Crew: meters by address", crew, lambda n: f"/api/v1/meters/?address={n // 12}+{STREETS[n % 12]}")
    view("Crew: orders", crew, lambda n: "/api/v1/orders/")
    view("Crew: a route's orders", crew, lambda n: f"/api/v1/orders/?route=R{n % routes}")
    view("Crew: changed orders", crew, lambda n: "/api/v1/orders/changes/")
    return crew


def next_readings():
    last = Read.objects.aggregate(day=Max("read_date"))["day"]
    latest = Read.objects.filter(read_date__gte=last.replace(day=1)).values_list("register__number", "reading")
    return [(meter, reading + 9000) for meter, reading in latest]


def a_crews_reads(crew, readings):
    def send(batch):
        reads = [{"meter": meter, "reading": value, "taken_at": clock.now().isoformat()} for meter, value in batch]
        headers = {"Idempotency-Key": str(uuid4())}
        reply = crew.post("/api/v1/reads/batch/", {"reads": reads}, content_type="application/json", headers=headers)
        assert reply.status_code == 200 and not reply.json()["refused"], reply.json()

    batches = [readings[start : start + 1000] for start in range(0, min(5000, len(readings)), 1000)]
    report("Crew: sending 1,000 reads", [timed(lambda batch=batch: send(batch)) for batch in batches])


def autopay():
    """For the bills of the run just made, on the day they fall due."""
    today, count, number = clock.today(), int(accounts * ON_AUTOPAY), Cipher().encrypt("987654321")
    details = {"holder_name": "Sample", "kind": "checking", "routing_number": "123456780", "last_four": "4321"}
    banks = BankAccount.objects.bulk_create(BankAccount(encrypted_number=number, **details) for _ in range(count))
    terms = {"channel": "PPD", "autopay": True, "wording": "Sample", "signed_date": today, "start_date": today}
    Authorization.objects.bulk_create(
        Authorization(account_id=n, bank_account=bank, form_key=uuid4().hex, **terms) for n, bank in enumerate(banks, 1)
    )
    refresh_statistics()
    due = Bill.objects.latest("pk").due_date
    print(f"Scheduling {count:,} autopay debits: {timed(lambda: schedule_autopay(on=due)):.1f} s")
    at = clock.now() + timedelta((due - today).days)
    print(f"Their debit file: {timed(lambda: make_debit_file(at=at, by=None)):.1f} s")
    print(f"Autopay with nothing due: {timed(lambda: schedule_autopay(on=due)):.1f} s")


def pdf_bills():
    job = printing.start_print_job(
        "run", run=BillRun.objects.filter(bills__isnull=False).latest("pk"), on=clock.today(), by=None
    )
    parts = list(job.parts.order_by("pk")[:6])
    seconds = sum(timed(lambda part=part: printing.print_part(part.pk)) for part in parts)
    print(f"PDF bills on one core: {sum(len(part.items) for part in parts) / seconds:.0f} a second")
    # The same few parts stand in for all of them, because making them all takes minutes.
    made = [path.read_bytes() for path in printing.print_file(job).parent.glob(f"{job.pk}.*")]
    with tempfile.TemporaryFile() as out:
        seconds = timed(lambda: join_pdfs(islice(cycle(made), job.parts.count()), out))
        print(f"Joining {job.count:,} of them: {seconds:.0f} s, into {out.tell() / 2**20:,.0f} MB")
    print(f"Peak memory of the pages, charts and printing: {peak_megabytes():.0f} MB")
    job.delete()


def payments_during_a_run(readings):
    today = clock.today()
    rows = ((meter, today, reading) for meter, reading in readings)
    city.run("import_reads", city.file("reads.csv", "meter date reading", rows))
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


def main():
    Originator.objects.get_or_create(
        id=1, bank_name="Sample", routing_number="123456780", company_name="Sample", company_id="1000000001"
    )
    # Last month's notices run out, so that crews have orders to list. Not every day allows a shut-off.
    for days_ago in range(7):
        if not pending_orders("disconnect").exists():
            city.run("run_daily", "--date", clock.today() - timedelta(days_ago))
    orders = pending_orders("disconnect").count()
    print(f"{accounts:,} accounts, {Bill.objects.count():,} bills and {orders:,} open orders")
    user = User.objects.create_superuser(f"bench{time.time_ns()}")
    staff_pages(user)
    customer_pages(f"{user.username}@example.com")
    crew = crew_lists(user)
    pdf_bills()
    if not options.only_pages:
        readings = next_readings()
        a_crews_reads(crew, readings)
        payments_during_a_run(readings)
        autopay()


main()
