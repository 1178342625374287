"""Time `standpipe quote`, as a whole process, against a script that only copies the same CSV.

python benchmarks/quote.py USAGE.csv[.gz] TARIFF [--runs 7]
"""

import argparse
import csv
import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path
from shutil import copyfileobj
from typing import NamedTuple

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"
COPY = "import csv, sys; csv.writer(sys.stdout).writerows(csv.reader(open(sys.argv[1], newline='')))"
# An installed program runs from compiled bytecode, and unbuffered output would slow the copy more than the quote.
UNSET = ("DATABASE_URL", "PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")


class Run(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def measure(command: list[str], output: Path, home: Path) -> Run:
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    with output.open("wb") as out:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, env=environment | {"STANDPIPE_HOME": str(home)})
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return Run(wall, used.ru_utime + used.ru_stime, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("usage", type=Path)
    parser.add_argument("tariff")
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        usage = folder / "usage.csv"
        with (
            (gzip.open if options.usage.suffix == ".gz" else open)(options.usage, "rb") as source,
            usage.open("wb") as to,
        ):
            copyfileobj(source, to)
        commands = {
            "copy": [sys.executable, "-c", COPY, str(usage)],
            "quote": [sys.executable, str(MANAGE), "quote", str(usage), "--tariff", options.tariff],
        }
        runs: dict[str, list[Run]] = {name: [] for name in commands}
        # Taken in turn, so that a busy moment slows both. The first round warms the caches and is dropped.
        for _ in range(options.runs + 1):
            for name, command in commands.items():
                runs[name].append(measure(command, folder / f"{name}.csv", folder / "home"))
        with (folder / "quote.csv").open(newline="", encoding="utf-8") as answers:
            totals = [row["total"] for row in csv.DictReader(answers)]
    print(f"{len(totals):,} rows, {totals.count(''):,} refused, total ${sum(map(Decimal, filter(None, totals))):,}")
    medians = {name: Run(*map(statistics.median, zip(*taken[1:], strict=True))) for name, taken in runs.items()}
    for name, run in medians.items():
        print(
            f"{name:6} {run.wall:.3f} s wall  {run.cpu:.3f} s CPU  {run.megabytes:.0f} MB  (median of {options.runs})"
        )
    copy, quote = medians["copy"], medians["quote"]
    print(f"ratio  {quote.wall / copy.wall:.2f} wall     {quote.cpu / copy.cpu:.2f} CPU")


if __name__ == "__main__":
    main()
