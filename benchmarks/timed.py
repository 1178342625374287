"""Runs a `standpipe` command, then prints the seconds it took once its code was loaded, and its peak megabytes."""

import os
import re
import sys
import time
from pathlib import Path

import django
from django.core.management import load_command_class
from django.db.migrations.loader import MigrationLoader

from standpipe import cli


def peak_megabytes() -> float:
    """Not from getrusage, whose peak starts at the parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    load_command_class("standpipe", sys.argv[1])
    MigrationLoader(None)
    started = time.perf_counter()
    cli.main()
    print(time.perf_counter() - started, peak_megabytes())
