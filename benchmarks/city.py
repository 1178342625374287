"""Times a city's months through the real commands. docs/performance.md gives the method."""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path

from installation import City, Cost
from psycopg.types.string import TextLoader

WRITTEN_BY_A_RUN = [
    "billrun",
    "runchunk",
    "bill",
    "billedperiod",
    "billline",
    "entry",
    "posting",
    "balance",
    "flag",
    "hold",
]


def floor(city: City, before: City) -> float:
    """The bare driver inserts the first run's rows into a copy of the database as it was before the run."""
    seconds = 0.0
    with closing(city.connect()) as source, closing(before.connect()) as copy:
        if not city.postgres:
            copy.executescript("PRAGMA foreign_keys=ON; PRAGMA cache_size=-64000")
        for table in WRITTEN_BY_A_RUN:
            cursor = source.cursor()
            if city.postgres:
                cursor.adapters.register_loader("jsonb", TextLoader)
            cursor.execute(f"SELECT * FROM billing_{table} ORDER BY 1")
            while rows := cursor.fetchmany(20_000):
                started = time.perf_counter()
                if city.postgres:
                    with copy.cursor().copy(f"COPY billing_{table} FROM STDIN") as stream:
                        for row in rows:
                            stream.write_row(row)
                else:
                    copy.executemany(f"INSERT INTO billing_{table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
                seconds += time.perf_counter() - started
        started = time.perf_counter()
        copy.commit()
    return seconds + time.perf_counter() - started


def report(month: int, name: str, cost: Cost, more: str = "") -> None:
    print(f"month {month + 1:2}  {name:26}{cost.seconds:7.1f} s {cost.megabytes:5.0f} MB  {more}", flush=True)


def bill_against_the_floor(city: City) -> None:
    before = city.copied_to(city.folder / "before")
    try:
        cost, least = city.run("run_billing", "--date", city.bill_date(0)), floor(city, before)
    finally:
        before.drop()
    report(0, "run_billing", cost, f"{cost.seconds / least:.1f} times the floor of {least:.1f} s")


def measure(city: City, months: int, workers: bool) -> None:
    print(city, flush=True)
    report(0, "import_accounts", city.open())
    for month in range(months):
        report(month, "import_reads", city.import_reads(month))
        billing = ("run_billing", "--date", city.bill_date(month))
        if month == 0:
            bill_against_the_floor(city)
        elif workers and month <= 2:
            with city.workers(month) as redis:
                cost = city.run(*billing, **redis)
            speed = f"{city.accounts / cost.seconds:,.0f} bills a second"
            report(month, f"run_billing, {month} worker(s)", cost, speed)
        else:
            report(month, "run_billing", city.run(*billing))
        for name, cost in city.collect(month).items():
            report(month, name, cost)
        report(month, "verify", city.run("verify"))
    report(months - 1, "verify --full", city.run("verify", "--full"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--months", type=int, default=3)
    parser.add_argument("--postgres", metavar="URL", help="a server on which databases may be created")
    parser.add_argument(
        "--workers", action="store_true", help="bill month 2 with one Celery worker and month 3 with two"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the city there, for pages.py")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        city = City(options.keep or Path(scratch, "city"), options.accounts, options.months, options.postgres)
        try:
            measure(city, options.months, options.workers)
        finally:
            if not options.keep:
                city.drop()


if __name__ == "__main__":
    main()
