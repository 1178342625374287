"""An installation of its own, worked through the real command in other processes."""

import csv
import io
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psycopg

from tests.office import HOME, csv_text

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 180


def free_port():
    with closing(socket.socket()) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class Installation:
    def __init__(self, folder, database_url=""):
        self.folder, self.home, self.database_url = folder, folder / "home", database_url
        self.env = os.environ | {
            "STANDPIPE_HOME": str(self.home),
            "DATABASE_URL": database_url,
            "PYTHONPATH": str(ROOT),
        }
        for name in ("DJANGO_SETTINGS_MODULE", "DJANGO_ALLOW_ASYNC_UNSAFE"):
            self.env.pop(name, None)
        self.started = []
        folder.mkdir(parents=True, exist_ok=True)

    def spawn(self, *command, **env):
        process = subprocess.Popen(
            list(map(str, command)),
            env=self.env | env,
            cwd=self.folder,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        self.started.append(process)
        return process

    def start(self, *arguments, fault="", **env):
        """`fault` is one of those in `with_a_fault`."""
        return self.spawn(sys.executable, "-m", "tests.standpipe.with_a_fault", *arguments, FAULT=fault, **env)

    def attempt(self, *arguments, **options):
        process = self.start(*arguments, **options)
        out, errors = process.communicate(timeout=PATIENCE)
        assert "Traceback" not in errors, errors
        return process.returncode, out, errors

    def do(self, *arguments, **options):
        code, out, errors = self.attempt(*arguments, **options)
        assert code == 0, errors or out
        return out

    def export(self, what):
        return list(csv.DictReader(io.StringIO(self.do("export", what))))

    def file(self, name, rows):
        (self.folder / name).write_text(csv_text(rows))
        return self.folder / name

    def sql(self, statement):
        database = (
            psycopg.connect(self.database_url)
            if self.database_url
            else sqlite3.connect(self.home / "standpipe.sqlite3", 60)
        )
        with closing(database), database:
            cursor = database.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def count(self, what):
        return self.sql(f"SELECT COUNT(*) FROM {what}")[0][0]

    def kill(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()

    def stop_all(self):
        for process in self.started:
            if process.poll() is None:
                self.kill(process)


ACCOUNTS = 40


def accounts_rows(first=0):
    return [
        HOME | {"account": f"A{n}", "meter": f"M{n}", "name": f"Sample Peña {n}"}
        for n in range(first, first + ACCOUNTS)
    ]


def payment_rows(on):
    return [{"account": f"A{n}", "date": on, "amount": "148.45", "reference": "1"} for n in range(ACCOUNTS)]
