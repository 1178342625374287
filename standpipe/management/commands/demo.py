import shutil
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connections
from django.utils import timezone

from billing.bills.runs import summarize
from core.errors import Refusal
from standpipe.command import StandpipeCommand
from standpipe.demo.build import build_demo
from standpipe.server import add_address, serve

TIME_ZONE = "America/New_York"
MARK = "sample-data"


class Command(StandpipeCommand):
    help = "Build a sample utility apart from any real data, and serve it. Each start builds it afresh."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_address(parser)
        parser.add_argument("--no-serve", action="store_true", help="stop once it is built")

    def run(self, **options: Any) -> None:
        self._start_afresh()
        with self.progress() as progress, timezone.override(TIME_ZONE):
            demo = build_demo(today=timezone.localdate(), time_zone=TIME_ZONE, progress=progress)
        assert demo.last_run
        self.stdout.write(f"{demo.last_run}\n{summarize(demo.last_run)}\n\nThe sample data is in {settings.HOME}")

        def announce(address: str) -> None:
            self.stdout.write(f"\nThe password for everyone is {demo.password}")
            for who, username, path in demo.logins:
                self.stdout.write(f"  {who:<16}{username:<28}{address}{path}")
            self.stdout.flush()

        if options["no_serve"]:
            announce(f"http://{options['host']}:{options['port']}")
        else:
            serve(host=options["host"], port=options["port"], announce=announce)

    def _start_afresh(self) -> None:
        home = settings.HOME
        others = [path for path in home.glob("*") if path.name != "secret_key"]
        if not settings.DEMO or (others and not (home / MARK).exists()):
            raise Refusal(f"{home} holds files that the demo didn't make. Move them, or set STANDPIPE_HOME elsewhere.")
        connections.close_all()
        for path in others:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for folder in (home.parent, home):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (home / MARK).touch()
        call_command("migrate", verbosity=0)
