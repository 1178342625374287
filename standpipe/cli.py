"""The `standpipe` command."""

import gc
import io
import os
import sys
from importlib import import_module

from core.home import find_home

DEMO_FOLDER = "demo"


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    if sys.argv[1:2] == ["demo"]:
        _keep_apart_from_real_data()
    # Bulk work makes millions of small objects and few cycles; the default rate of collection costs a third of a run.
    gc.set_threshold(100_000, 20, 20)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    try:
        _run(sys.argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit("Stopped. Nothing is left half done: run the command again to finish.")
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run(arguments: list[str]) -> None:
    # Imported by name, so that each way pays only for its own start.
    if arguments[1:2] != ["quote"] or not import_module("standpipe.quoting").run_directly(arguments[2:]):
        import_module("django.core.management").execute_from_command_line(arguments)


def _keep_apart_from_real_data() -> None:
    home = find_home() / DEMO_FOLDER
    for name in [name for name in os.environ if name.startswith(("STANDPIPE_", "STRIPE_"))]:
        del os.environ[name]
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        os.environ.pop(name, None)
    os.environ |= {"STANDPIPE_HOME": str(home), "STANDPIPE_DEMO": "1"}
