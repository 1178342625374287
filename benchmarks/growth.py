"""How the time for each account grows with the number of accounts, and with months of history."""

import argparse
import statistics
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from installation import City, Cost


def first_month(city: City) -> dict[str, Cost]:
    return {"import_accounts": city.open()} | city.work_month(0) | {"verify": city.run("verify")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=10_000, help="the large city has ten times as many")
    parser.add_argument("--months", type=int, default=24)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--postgres", metavar="URL", help="a server on which databases may be created")
    options = parser.parse_args()
    taken: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as clearing:

        def new_city(name: str, accounts: int) -> City:
            return City(Path(scratch, name), accounts, options.months, options.postgres)

        aged, last = new_city("aged", options.accounts), options.months - 1
        clearing.callback(aged.drop)
        aged.open()
        for month in range(last):
            aged.work_month(month)
        # Taken in turn and repeated, so that a busy moment on the machine falls on all alike.
        for case in ["small", "old", "large", "old", "small"] * options.rounds:
            accounts = options.accounts * (10 if case == "large" else 1)
            city = aged.copied_to(Path(scratch, case)) if case == "old" else new_city(case, accounts)
            try:
                if case == "old":
                    city.run("verify")
                    costs = city.work_month(last) | {"verify": city.run("verify")}
                else:
                    costs = first_month(city)
            finally:
                city.drop()
            for command, cost in costs.items():
                taken[command][case].append(cost.working_seconds / accounts * 1e6)
    print(f"{aged}: median µs for each account (least to most), and its growth")
    print(f"{'':18}{'month 1':22}{'ten times as many':32}month {options.months}")
    for command, cases in taken.items():
        base = statistics.median(cases["small"])
        cells = [_cell(cases["small"]).ljust(22)]
        for figures in filter(None, (cases["large"], cases["old"])):
            cells.append(f"{_cell(figures)} {statistics.median(figures) / base - 1:+.0%}".ljust(32))
        print(f"{command:18}{''.join(cells)}")


def _cell(figures: list[float]) -> str:
    return f"{statistics.median(figures):.0f} ({min(figures):.0f} to {max(figures):.0f})"


if __name__ == "__main__":
    main()
