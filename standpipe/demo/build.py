"""The sample utility, built through the real imports, bill runs and daily job.

Accounts 001002 to 001011 belong to `stories`. Account 001001 is an ordinary home with an email address.
"""

import io
from datetime import date, timedelta
from random import Random

from django.contrib.auth.models import Group

from billing.bills import runs
from billing.books.closing import close_month
from billing.daily import run_daily
from billing.documents import printing
from billing.imports.accounts import import_accounts
from billing.imports.payments import import_payments
from billing.models import Balance, PrintJob
from core.money import plain
from core.periods import add_months
from core.progress import Progress, quietly
from core.tables.reader import Table
from core.tables.writer import write_csv
from meters.read_import import import_reads
from office import audit
from office.models import User, Utility
from tariffs.published import load_tariff

from . import crew_work, online_customers, rate_draft, stories, typed_rates
from .sample import Demo
from .town import Tap, make_town, town_rates

MONTHS = 14
STAFF = {
    "supervisor": "Supervisor",
    "clerk": "Billing clerk",
    "cashier": "Cashier",
    "rates": "Rate manager",
    "crew": "Field crew",
    "auditor": "Auditor",
}


def build_demo(*, today: date, time_zone: str, progress: Progress = quietly) -> Demo:
    demo, chance = Demo(today), Random(1)
    _open_office(demo, time_zone)
    clerk = demo.staff["clerk"]
    # Meters are read on the 28th and billed on the 1st.
    bill_dates = [add_months(today.replace(day=1), n) for n in range(1 - MONTHS, 1)]
    taps = make_town(add_months(bill_dates[0], -2).replace(day=28), chance)
    import_accounts(_table([tap.row | {"start_read": str(tap.reading)} for tap in taps]), by=clerk)
    for done, bill_date in enumerate(bill_dates):
        progress("Billing the sample town", done, MONTHS + 1)
        months_ago = MONTHS - 1 - done
        _read_meters(demo, taps, add_months(bill_date, -1).replace(day=28), months_ago, chance)
        demo.last_run = runs.start_run(bill_date=bill_date, by=clerk)
        for chunk in demo.last_run.chunks.all():
            runs.bill_chunk(chunk.pk)
        for day, payer in ((6, "prompt"), (12, "prompt"), (16, ""), (21, "slow"), (28, "")):
            if (on := bill_date.replace(day=day)) <= today:
                _take_payments(demo, taps, on, payer, months_ago, chance) if payer else _work_day(demo, on)
    progress("Adding today's work", MONTHS, MONTHS + 1)
    run_daily(on=today)
    stories.tell(today, demo.staff, bill_dates[-1] - timedelta(1))
    for part in (crew_work, online_customers, rate_draft, typed_rates):
        part.add_to_demo(demo)
    # Last month is left for whoever tries the month's end.
    close_month(bill_dates[-3], today=today, by=clerk)
    return demo


def _open_office(demo: Demo, time_zone: str) -> None:
    for username, role in STAFF.items():
        user = User(username=username, first_name=f"Sample {role.lower()}", is_staff=True)
        # Hashing is slow on purpose, and the password is the same.
        user.password = next((other.password for other in demo.staff.values()), "")
        if not user.password:
            user.set_password(demo.password)
        user.save()
        user.groups.add(Group.objects.get(name=role))
        demo.staff[username] = user
        demo.logins.append((role, username, "/api/docs/" if username == "crew" else "/admin/"))
    utility = Utility(
        id=1,
        name="Sampleton Water and Sewer",
        address="PO Box 1\nSampleton, GA 00001",
        phone="(912) 555-0100",
        email="office@example.com",
        time_zone=time_zone,
        bill_message="This is a sample bill, priced under Bryan County's published rates. Nobody owes it.",
        ledger_codes={
            "receivable": "1210",
            "cash": "1010",
            "deposits": "2310",
            "water": "4110",
            "sewer": "4120",
            "fees": "4190",
        },
    )
    audit.save(utility, by=demo.staff["supervisor"], reason="Sample utility set up")
    load_tariff(town_rates(), by=demo.staff["rates"], reason="The county's schedules, with a sample leak policy")


def _work_day(demo: Demo, on: date) -> None:
    run_daily(on=on)
    if printing.to_mail(PrintJob.Kind.NOTICES).exists():
        for part in printing.start_print_job(PrintJob.Kind.NOTICES, on=on, by=demo.staff["clerk"]).parts.all():
            printing.print_part(part.pk)


def _table(rows: list[dict[str, str]]) -> Table:
    out = io.StringIO()
    write_csv(out, list(rows[0]), [list(row.values()) for row in rows])
    return Table("sample.csv", out.getvalue().encode(), required=list(rows[0]))


def _read_meters(demo: Demo, taps: list[Tap], on: date, months_ago: int, chance: Random) -> None:
    rows = []
    for tap in taps:
        tap.reading += tap.use_in(on, chance) * stories.use_factor(tap.row["account"], months_ago)
        if not stories.goes_unread(tap.row["account"], on, months_ago, demo.staff["clerk"]):
            rows.append({"meter": tap.row["meter"], "date": str(on), "reading": str(tap.reading)})
    # The last route has a meter that the office has never heard of.
    rows += [{"meter": "M909090", "date": str(on), "reading": "1230"}] * (months_ago == 0)
    import_reads(_table(rows), today=demo.today, by=demo.staff["clerk"], partial=True)


def _take_payments(demo: Demo, taps: list[Tap], on: date, payer: str, months_ago: int, chance: Random) -> None:
    habits = {
        tap.row["account"]: stories.payer(tap.row["account"], months_ago) if tap.payer == "story" else tap.payer
        for tap in taps
    }
    rows = [
        {
            "account": number,
            "date": str(on),
            "amount": plain(owed),
            "reference": str(chance.randrange(1000, 9999)),
            "method": "check",
        }
        for number, owed in Balance.objects.filter(owed__gt=0).order_by("pk").values_list("account__number", "owed")
        if habits[number] == payer and (on.day > 6 or chance.random() < 0.5)
    ]
    if rows:
        import_payments(_table(rows), today=demo.today, by=demo.staff["clerk"])
