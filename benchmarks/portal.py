"""Times the customer pages and a debit file in a large town: `python benchmarks/portal.py [ACCOUNTS]`."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from functools import partial

import django

HOME = tempfile.TemporaryDirectory()
for setting in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
    os.environ.pop(setting, None)
os.environ |= {"STANDPIPE_HOME": HOME.name, "DJANGO_SETTINGS_MODULE": "standpipe.config.settings"}
django.setup()

# ruff: noqa: E402
from django.core.management import call_command
from django.test import Client

from standpipe.accounts.models import Account
from standpipe.banking import models
from standpipe.banking.ach.autopay import schedule_autopay
from standpipe.banking.ach.debit_files import make_debit_file
from standpipe.banking.encryption import Cipher
from standpipe.office import clock
from standpipe.portal.logins import create_login

ON_AUTOPAY = 0.3
VIEWS = 20


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def load(name: str, header: str, rows: Iterable[str]) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".csv", dir=HOME.name, delete=False) as file:
        file.write("\n".join([header, *rows]))
    command(name, file.name)


def command(*arguments: object, **options: object) -> None:
    call_command(*arguments, stdout=sys.stderr, **options)


def build_town(size: int, billed: date) -> None:
    start = billed - timedelta(30)
    command("migrate", verbosity=0)
    command("load_tariff", "bryan-county-ga")
    load(
        "import_accounts",
        "account,name,service_address,tariff,class,services,start_date,meter,meter_size,start_read",
        (
            f"{n},Sample {n},{n} Sample St,bryan-county-ga,residential,water+sewer,{start},M{n},5/8,0"
            for n in range(size)
        ),
    )
    load("import_reads", "meter,date,reading", (f"M{n},{billed},{3000 + n % 9000}" for n in range(size)))
    command("run_billing", date=billed)


def enroll(count: int, on: date) -> None:
    cipher = Cipher()
    models.Originator.objects.create(
        id=1, bank_name="Sample", routing_number="123456780", company_name="Sample", company_id="1000000001"
    )
    details = {"holder_name": "Sample", "kind": "checking", "routing_number": "123456780", "last_four": "4321"}
    banks = models.BankAccount.objects.bulk_create(
        models.BankAccount(encrypted_number=cipher.encrypt("987654321"), **details) for _ in range(count)
    )
    terms = {"channel": "PPD", "autopay": True, "wording": "Sample", "signed_date": on, "start_date": on}
    models.Authorization.objects.bulk_create(
        models.Authorization(account_id=n, bank_account=bank, form_key=str(n), **terms)
        for n, bank in enumerate(banks, 1)
    )


def main(size: int) -> None:
    billed = datetime.now().astimezone().date() - timedelta(45)
    build_town(size, billed)
    enroll(int(size * ON_AUTOPAY), billed)
    now = clock.now()
    make_file = partial(make_debit_file, at=now, by=None)
    schedule = partial(schedule_autopay, on=now.date())
    print(f"Scheduling {int(size * ON_AUTOPAY):,} autopay debits: {timed(schedule):.1f} s")
    print(f"Their debit file: {timed(make_file):.1f} s")
    print(f"Autopay with nothing due: {timed(schedule):.2f} s")
    account = Account.objects.get(pk=size // 4)
    client = Client(headers={"host": "localhost"})
    user = create_login(account, email="a@example.com", password="unused")
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    bill = f"bills/{account.bills.get().pk}"
    for page in ("", "bills/", f"{bill}/", f"{bill}.pdf", "history/", "usage/", "pay/", "autopay/start/", "requests/"):
        view = partial(client.get, f"/accounts/{account.pk}/{page}")
        assert view().status_code == 200
        print(f"/accounts/N/{page:<18}{statistics.median(timed(view) for _ in range(VIEWS)) * 1000:6.0f} ms")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
