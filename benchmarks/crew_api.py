"""Times the crew API's requests, in process, on a billed utility with as many old orders as accounts.

python benchmarks/crew_api.py [ACCOUNTS]

It uses a scratch SQLite file, or the empty PostgreSQL database that BENCH_DATABASE_URL names.
"""

import io
import os
import statistics
import sys
import tempfile
import time
import uuid
from datetime import timedelta
from pathlib import Path

import django

HOME = tempfile.TemporaryDirectory()
os.environ.pop("REDIS_URL", None)
os.environ |= {
    "DJANGO_SETTINGS_MODULE": "standpipe.config.settings",
    "STANDPIPE_HOME": HOME.name,
    "DATABASE_URL": os.environ.get("BENCH_DATABASE_URL", ""),
}
django.setup()

# ruff: noqa: E402
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client

from standpipe.accounts.models import Connection
from standpipe.api.devices import add_device
from standpipe.meters.models import ServiceOrder
from standpipe.office import audit, clock
from standpipe.office.models import User


def run(*command):
    call_command(*command, stdout=io.StringIO(), stderr=io.StringIO())


def load(command, header, rows):
    path = Path(HOME.name, "rows.csv")
    path.write_text("\n".join([header, *rows]))
    run(command, str(path))


def build(count):
    run("migrate")
    run("load_tariff", "bryan-county-ga")
    start, read = (clock.today() - timedelta(days) for days in (60, 30))
    header = (
        "account,name,service_address,meter,route,walk_order,tariff,class,services,meter_size,start_read,start_date"
    )
    usual = f"bryan-county-ga,residential,water,5/8,0,{start}"
    rows = (f"A{n},Sample,{n % 900} Sample{n // 900} St,M{n:06},R{n % 100},{count - n},{usual}" for n in range(count))
    load("import_accounts", header, rows)
    load("import_reads", "meter,date,reading", (f"M{n:06},{read},5000" for n in range(count)))
    run("run_billing", "--date", str(read))
    ids, names = list(Connection.objects.values_list("pk", flat=True)), ["connection_id", "type", "opened_date"]
    with transaction.atomic():
        done = [(pk, "reread", start, "completed", start) for pk in ids]
        audit.insert(ServiceOrder, [*names, "status", "closed_date"], done, by=None, reason="Old")
        ServiceOrder.history.update(history_date=clock.now() - timedelta(60))
        audit.insert(ServiceOrder, names, [(pk, "leak_check", read) for pk in ids[::50]], by=None, reason="Open")
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")


def report(name, request):
    seconds = []
    for turn in range(5):
        began = time.perf_counter()
        response = request(turn)
        seconds.append(time.perf_counter() - began)
        assert response.status_code == 200 and not response.json().get("refused"), response.json()
    print(f"{name:45}{len(response.json()['results']):6} results{statistics.median(seconds) * 1000:8.0f} ms")


def main(count=100_000):
    build(count)
    _, token = add_device(User.objects.create_superuser("crew"), name="Benchmark", now=clock.now())
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})
    lists = ["routes/", "routes/7/meters/", "meters/", "meters/?number=M000777", "meters/?number=4777"]
    lists += ["meters/?address=12+sample3", "meters/?address=1", "orders/", "orders/?route=R0", "orders/changes/"]
    for path in lists:
        report(path, lambda _, path=path: client.get(f"/api/v1/{path}"))

    def batch(turn):
        taken_at = clock.now().isoformat()
        reads = [{"meter": f"M{turn * 1000 + n:06}", "reading": 9000, "taken_at": taken_at} for n in range(1000)]
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return client.post("/api/v1/reads/batch/", {"reads": reads}, content_type="application/json", headers=headers)

    report("reads/batch/", batch)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
