import json
import zipfile

import pytest
import time_machine
from django.utils import timezone

from billing import tasks
from billing.models import DailyRun, Entry
from billing.reports.exports import EXPORTS
from office.models import Utility
from standpipe.backups.archive import MANIFEST
from standpipe.backups.tables import models_at
from tests.standpipe.installation import eventually, payment_rows
from tests.standpipe.test_faults import RUN, all_succeed


def contents(archive):
    with zipfile.ZipFile(archive) as backup:
        files = {name: backup.read(name) for name in backup.namelist()}
    # Parsed, because PostgreSQL keeps the keys of JSON in an order of its own.
    return {
        name: [*map(json.loads, data.splitlines())] if name.endswith(".jsonl") else data for name, data in files.items()
    }


def test_the_demo_survives_a_backup_and_a_move_to_this_kind_of_database(new_installation):
    source, target = new_installation(sqlite=True), new_installation()
    printed = source.do("demo", "--no-serve")
    assert all(words in printed for words in ("Billed", "The password for everyone is", "/admin/"))
    assert [path.name for path in source.home.iterdir()] == ["demo"]
    source.env["STANDPIPE_HOME"] = str(source.home / "demo")
    source.do("backup", source.folder / "first.zip")
    target.do("restore", source.folder / "first.zip")
    target.do("backup", target.folder / "second.zip")
    first, second = contents(source.folder / "first.zip"), contents(target.folder / "second.zip")
    assert "files/secret_key" in first and any(name.endswith(".pdf") for name in first)
    assert [name for name in first | second if first.get(name) != second.get(name)] == []
    for what in ("bills", "lines", "ledger", "balances", "orders"):
        assert what in EXPORTS and source.export(what) == target.export(what)
    assert "in order" in target.do("verify")
    # New records get new ids.
    target.do(
        "import_payments",
        target.file("paid.csv", [{"account": "001001", "date": "2026-01-05", "amount": "1", "reference": "new"}]),
    )
    assert "already has records" in target.attempt("restore", source.folder / "first.zip")[2]


def test_a_backup_taken_in_the_middle_of_a_run_is_whole(town, new_installation):
    run = town.start(*RUN, fault="slow 4000 INSERT INTO billing_balance")
    eventually(lambda: town.count("billing_bill"))
    town.do("backup", town.folder / "backup.zip")
    all_succeed([run])
    copy = new_installation()
    copy.do("restore", town.folder / "backup.zip")
    copy.do("verify")
    copy.do(*RUN)
    assert copy.export("balances") == town.export("balances")


def as_release_one_wrote_it(backup, path):
    """With only the tables and columns of that release."""
    with zipfile.ZipFile(backup) as now, zipfile.ZipFile(path, "w") as old:
        manifest = json.loads(now.read(MANIFEST))
        released = {"billing": "0002_checkpoint_and_payment_index", "office": "0001_initial"}
        manifest["migrations"] = list((dict(manifest["migrations"]) | released).items())
        old.writestr(MANIFEST, json.dumps(manifest))
        for name, model in models_at(manifest["migrations"]).items():
            header, *batches = map(json.loads, now.read(f"tables/{name}.jsonl").splitlines())
            kept = [header.index(field.column) for field in model._meta.concrete_fields]
            lines = [[header[n] for n in kept], *([[row[n] for n in kept] for row in rows] for rows in batches)]
            old.writestr(f"tables/{name}.jsonl", "\n".join(map(json.dumps, lines)))
    return path


def test_a_backup_of_release_one_gets_its_allocations_and_keeps_its_fees_and_orders(town, new_installation):
    town.do(*RUN)
    in_full, in_part, bounced, late = payment_rows("2026-04-10")[:4]
    paid = [in_full | {"amount": "200"}, in_part | {"amount": "50"}, bounced]
    town.do("import_payments", town.file("paid.csv", [*paid, bounced | {"date": "2026-04-14", "type": "returned"}]))
    town.do("run_daily", "--date", "2026-04-16")
    town.do("import_payments", town.file("late.csv", [late | {"date": "2026-04-20", "amount": "163.30"}]))
    town.do("run_daily", "--date", "2026-04-27")
    town.do("backup", town.folder / "now.zip")
    copy = new_installation()
    copy.do("restore", as_release_one_wrote_it(town.folder / "now.zip", town.folder / "old.zip"))
    copy.do("run_daily", "--date", "2026-04-28")
    copy.do("verify")
    for what in ("ledger", "postings", "balances", "orders", "notices"):
        assert copy.export(what) == town.export(what)
    paid_what = "SELECT credit_id, charge_id, fund, SUM(amount) FROM billing_allocation GROUP BY 1, 2, 3"
    assert sorted(copy.sql(paid_what)) == sorted(row for row in town.sql(paid_what) if row[-1])
    decided = "SELECT account_id, kind, day, unpaid FROM billing_decision"
    assert sorted(copy.sql(decided)) == sorted(town.sql(decided))


def test_refusals_name_their_cause_and_show_no_traceback(town, new_installation):
    (town.folder / "cut.zip").write_bytes(b"PK\x03\x04")
    for arguments, cause in (
        (["run_billing", "--date", "2199-01-01"], "in the future"),
        (["run_billing", "--cycle", "B"], "no cycle 'B'"),
        (["import_reads", "missing.csv"], "missing.csv: No such file"),
        (["import_payments", town.file("p.csv", payment_rows("30/4/2026"))], "p.csv, line 2, column date"),
        (["restore", "cut.zip"], "not a whole Standpipe backup"),
    ):
        code, _, errors = town.attempt(*arguments)
        assert (code, cause in errors) == (1, True), errors
    assert "Run `standpipe migrate` first" in new_installation().attempt("export", "bills")[2]


def test_the_settings_for_a_public_name_pass_djangos_deployment_check(town):
    assert "no issues" in town.do("check", "--deploy", "--fail-level=WARNING", STANDPIPE_HOSTS="bills.example.com")
    assert (town.home / "secret_key").stat().st_mode & 0o077 == 0


def test_pages_carry_a_content_security_policy(office, client):
    assert "script-src 'none';" in client.get("/", follow=True)["Content-Security-Policy"]
    assert "default-src 'self'" in client.get("/admin/", follow=True)["Content-Security-Policy"]


def test_health_shows_a_stopped_scheduler_and_a_late_daily_job(office, client):
    office.april_bill()
    with time_machine.travel("2026-04-16 15:00Z") as clock:
        tasks.sweep()
        assert client.get("/healthz").status_code == 200
        clock.shift(2 * 24 * 3600)
        reply = client.get("/healthz")
    assert (reply.status_code, reply.json()) == (503, {"database": "ok", "workers": "down", "daily_job": "late"})


@pytest.mark.parametrize(
    ("start", "hour", "days"), [("2026-03-07 23:00Z", "02:30", [7, 8, 9]), ("2026-10-31 23:00Z", "01:30", [31, 1, 2])]
)
def test_each_day_is_worked_once_across_midnight_and_a_clock_change(office, start, hour, days, monkeypatch):
    office.april_bill()
    Utility.objects.update(daily_job_time=hour)
    worked, real = [], tasks.run_daily
    monkeypatch.setattr(tasks, "run_daily", lambda on: worked.append(on.day) or real(on=on))
    with time_machine.travel(start, tick=False) as clock:
        for _ in range(4 * 40):
            tasks.daily_job()
            clock.shift(15 * 60)
        late_fees = 1 if timezone.now().month > 4 else 0
    assert (worked, DailyRun.objects.filter(finished_at=None).count()) == (days, 0)
    assert (Entry.objects.filter(kind="late_fee").count(), office.differences()) == (late_fees, [])
