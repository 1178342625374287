"""A throwaway installation with a made-up city in it, worked through the real commands."""

import copy
import csv
import os
import random
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
import zlib
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import psycopg

from core.periods import add_months
from tariffs.files import BUNDLED

MANAGE = [sys.executable, str(Path(__file__).resolve().parent.parent / "manage.py")]
TIMED = [sys.executable, str(Path(__file__).with_name("timed.py"))]
STREETS = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Hickory", "Juniper", "Laurel", "Maple", "Oak", "Pine"]


@dataclass
class Cost:
    seconds: float
    # Without Python's and Django's start, which would flatter a comparison of small runs.
    working_seconds: float
    megabytes: float


class City:
    def __init__(self, folder: Path, accounts: int, months: int, postgres: str | None) -> None:
        self.folder, self.accounts, self.postgres = folder, accounts, postgres
        self.first_bill = add_months(date.today().replace(day=1), -months)  # noqa: DTZ011
        self.chance = random.Random(1)
        self.usual = [self.chance.lognormvariate(9.1, 0.7) for _ in range(accounts)]
        self.readings = [0] * accounts

    def __str__(self) -> str:
        return f"{self.accounts:,} accounts on {'PostgreSQL' if self.postgres else 'SQLite'}"

    @property
    def name(self) -> str:
        return f"standpipe_bench_{zlib.crc32(bytes(self.folder.resolve()))}"

    @property
    def env(self) -> dict[str, str]:
        unset = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTHONDONTWRITEBYTECODE")
        env = {name: value for name, value in os.environ.items() if name not in unset}
        if self.postgres:
            env["DATABASE_URL"] = f"{self.postgres.rpartition('/')[0]}/{self.name}"
        return env | {"STANDPIPE_HOME": str(self.folder / "home")}

    def admin(self, statement: str) -> None:
        with psycopg.connect(self.postgres or "", autocommit=True) as connection:
            connection.execute(statement)

    def connect(self):
        if self.postgres:
            return psycopg.connect(self.env["DATABASE_URL"])
        return sqlite3.connect(self.folder / "home/standpipe.sqlite3")

    def copied_to(self, folder: Path) -> "City":
        twin = copy.deepcopy(self)
        twin.folder = folder
        shutil.copytree(self.folder / "home", folder / "home")
        if self.postgres:
            self.admin(f"CREATE DATABASE {twin.name} TEMPLATE {self.name} STRATEGY file_copy")
        # Or the first commit that is timed would pay for writing the copy.
        os.sync()
        return twin

    def drop(self) -> None:
        if self.postgres:
            self.admin(f"DROP DATABASE IF EXISTS {self.name} WITH (FORCE)")
        shutil.rmtree(self.folder, ignore_errors=True)

    def run(self, *arguments: object, **env: str) -> Cost:
        started = time.perf_counter()
        done = subprocess.run([*TIMED, *map(str, arguments)], env=self.env | env, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stdout + done.stderr)
        return Cost(time.perf_counter() - started, *map(float, done.stdout.split()[-2:]))

    def file(self, name: str, header: str, rows) -> Path:
        with (self.folder / name).open("w", newline="") as out:
            writer = csv.writer(out)
            writer.writerow(header.split())
            writer.writerows(rows)
        return self.folder / name

    def open(self) -> Cost:
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.postgres:
            self.admin(f"CREATE DATABASE {self.name}")
        self.run("migrate")
        # The 2026 rules, in force early, so that every month has late fees and shut-offs alike.
        tariff = (
            (BUNDLED / "bryan-county-ga.yaml").read_text().replace("effective: 2026-01-01", "effective: 2021-01-01")
        )
        (self.folder / "tariff.yaml").write_text(tariff)
        self.run("load_tariff", self.folder / "tariff.yaml")
        start = add_months(self.first_bill, -2)
        rows = (
            (
                *(f"{n:07d}", f"Sample Customer {n}", f"{n // 12} {STREETS[n % 12]} St, Sampleton, GA 000{n % 40:02d}"),
                *("bryan-county-ga", "residential", "water" if n % 8 == 0 else "water+sewer", f"M{n}"),
                *(self.chance.choice(["5/8", "5/8", "3/4", "1", "2"]), 9, start.replace(day=20 + n % 8), 0),
                *(f"R{n // 500}", f"912-{n // 10000:03d}-{n % 10000:04d}"),
            )
            for n in range(self.accounts)
        )
        header = (
            "account name service_address tariff class services meter meter_size dials start_date "
            "start_read route phone"
        )
        return self.run("import_accounts", self.file("accounts.csv", header, rows))

    def bill_date(self, month: int) -> date:
        return add_months(self.first_bill, month)

    def import_reads(self, month: int) -> Cost:
        read_month = add_months(self.bill_date(month), -1)
        self.readings = [
            old + int(usual * self.chance.uniform(0.7, 1.3))
            for old, usual in zip(self.readings, self.usual, strict=True)
        ]
        rows = ((f"M{n}", read_month.replace(day=20 + n % 8), reading) for n, reading in enumerate(self.readings))
        return self.run("import_reads", self.file("reads.csv", "meter date reading", rows))

    def import_payments(self, month: int) -> Cost:
        """A different 5% of customers miss each month, and catch up in the next."""
        with closing(self.connect()) as connection:
            query = "SELECT number, owed FROM billing_balance JOIN accounts_account ON id = account_id WHERE owed > 0"
            owing = connection.execute(query).fetchall()
        on = self.bill_date(month).replace(day=10)
        rows = (
            (number, on, f"{owed // 100}.{owed % 100:02d}", month)
            for number, owed in owing
            if (int(number) + month) % 20
        )
        return self.run("import_payments", self.file("payments.csv", "account date amount reference", rows))

    def work_month(self, month: int) -> dict[str, Cost]:
        return {
            "import_reads": self.import_reads(month),
            "run_billing": self.run("run_billing", "--date", self.bill_date(month)),
        } | self.collect(month)

    def collect(self, month: int) -> dict[str, Cost]:
        return {
            "import_payments": self.import_payments(month),
            "run_daily": self.run("run_daily", "--date", self.bill_date(month).replace(day=16)),
        }

    @contextmanager
    def workers(self, count: int):
        """A Redis of its own, and Celery workers. Yields the setting that makes a command use them."""
        with closing(socket.socket()) as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        redis = {"REDIS_URL": f"redis://127.0.0.1:{port}/0"}
        celery = [sys.executable, "-m", "celery", "-A", "config.celery"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": self.env | redis}
        started = [
            subprocess.Popen(["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""], **quiet),
            subprocess.Popen([*celery, "worker", f"--concurrency={count}"], **quiet),
        ]
        try:
            if not any(subprocess.run([*celery, "inspect", "ping"], **quiet).returncode == 0 for _ in range(20)):
                raise SystemExit("the workers didn't start")
            yield redis
        finally:
            for process in reversed(started):
                process.terminate()
                process.wait()
