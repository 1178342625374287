from argparse import ArgumentParser
from pathlib import Path
from typing import Any, TypeVar

from accounts.models import Cycle, Route
from billing.reports.route_file import ROUTE, route_file
from core.errors import Refusal
from core.tables.layouts import add_layout_arguments, layout_from_options
from office import clock
from office.layouts import find_layout, keep_layout
from standpipe.command import StandpipeCommand, date_argument

G = TypeVar("G", Route, Cycle)


class Command(StandpipeCommand):
    help = "Write the route file that a meter system loads, with each meter's radio, last read and limits."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--route", metavar="CODE", help="only this route")
        parser.add_argument("--cycle", metavar="CODE", help="only this cycle")
        parser.add_argument("--date", type=date_argument, help="the day of reading, for the limits (default: today)")
        parser.add_argument("--output", type=Path, metavar="FILE", help="save it there")
        add_layout_arguments(parser)

    def run(self, **options: Any) -> None:
        layout, today = layout_from_options(options), clock.today()
        if options["layout"]:
            shipped = find_layout(ROUTE, options["layout"])
            layout = shipped.under(layout)
            if shipped.note:
                self.note(shipped.note)
        route, cycle = _coded(Route, options["route"]), _coded(Cycle, options["cycle"])
        # Whole before any is written, so that a refusal leaves no half of a route.
        text = "".join(route_file(layout, on=options["date"] or today, route=route, cycle=cycle))
        if options["save_layout"] is not None:
            keep_layout(ROUTE, options["save_layout"], layout)
        if options["output"]:
            options["output"].write_bytes(text.encode())
        else:
            self.stdout.write(text)


def _coded(model: type[G], code: str | None) -> G | None:
    found = model.objects.filter(code=code).first() if code else None
    if code and not found:
        raise Refusal(f"There is no {model.__name__.lower()} {code}.")
    return found
