"""A utility's office for tests to work in. It goes through the real imports and workflows."""

import csv
import io
from datetime import date
from functools import cache

from django.contrib.auth.models import Group

from accounts.models import Account, Connection
from billing.bills.runs import start_run, summarize
from billing.books.verify import verify
from billing.collections.owed import what_is_owed
from billing.collections.standing import standing_of
from billing.daily import run_daily
from billing.imports.accounts import import_accounts
from billing.imports.payments import import_payments
from billing.ledger.posting import balance_of
from billing.models import Bill, Hold
from billing.payments.receiving import Tender, post_payment
from billing.reports.catalog import REPORTS
from billing.tasks import bill_chunk
from core.money import parse_money, plain
from core.tables.reader import Table
from meters.models import ServiceOrder
from meters.read_import import import_reads
from office.models import User, Utility
from tariffs.files import BUNDLED, open_tariff, read_tariff_file
from tariffs.published import load_tariff

PASSWORD = "a long test password"
FAR_FUTURE = date(2100, 1, 1)
HOME = {
    "account": "0042",
    "name": "Sample Customer",
    "service_address": "1 Sample St",
    "tariff": "bryan-county-ga",
    "class": "residential",
    "services": "water+sewer",
    "meter": "M1",
    "meter_size": "5/8",
    "start_date": "2026-02-27",
    "start_read": "0",
}

day = date.fromisoformat
bundled = cache(open_tariff)


def csv_text(rows):
    out = io.StringIO()
    writer = csv.DictWriter(out, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def table(rows):
    return Table("test.csv", csv_text(rows).encode(), required=list(rows[0])[:1])


def tender(amount, method="check", **more):
    return Tender(amount=parse_money(amount), method=method, **more)


class Office:
    """Methods that name no account act on account 0042. In 2026, 12,500 gallons cost it $148.45."""

    def __init__(self):
        Utility.objects.create(
            id=1,
            name="Sample Water",
            address="PO Box 1\nSampleton, GA 00001",
            time_zone="America/New_York",
            notices_count_from_printing=False,
        )
        self.load("bryan-county-ga")

    def load(self, code):
        return load_tariff(bundled(code), reason="For a test").tariff

    def user(self, role, name=None):
        user, _ = User.objects.get_or_create(username=name or role.lower().replace(" ", "_"), is_staff=True)
        user.set_password(PASSWORD)
        user.save()
        user.groups.add(Group.objects.get(name=role))
        return user

    def open(self, *connections, **columns):
        rows = [HOME | columns | connection for connection in connections or [{}]]
        import_accounts(table(rows))
        return self.account(rows[0]["account"])

    def account(self, number="0042"):
        return Account.objects.get(number=number)

    def connection(self, meter="M1"):
        return Connection.objects.filter(installations__meter__number=meter).last()

    def read(self, on, **readings):
        rows = [{"meter": meter, "date": on, "reading": reading} for meter, reading in readings.items()]
        return import_reads(table(rows), today=FAR_FUTURE)

    def bill(self, on="2026-04-01", **options):
        run = start_run(bill_date=day(on), **options)
        for chunk in run.chunks.all():
            bill_chunk.delay(chunk.pk)
        assert not run.chunks.filter(finished_at=None).values_list("error")
        return summarize(run)

    def april_bill(self, **columns):
        self.open(**columns)
        self.read("2026-03-29", M1=12500)
        self.bill()
        return Bill.objects.latest("pk")

    def pay(self, on, amount, number="0042", method="check"):
        return post_payment(self.account(number), tender(amount, method), on=day(on), by=None)

    def import_payments(self, *rows, **options):
        usual = {"account": "0042", "date": "2026-04-10", "amount": "148.45", "reference": "1001"}
        return import_payments(table([usual | row for row in rows]), today=FAR_FUTURE, **options)

    def daily(self, *days):
        return [run_daily(on=day(on)) for on in days][-1]

    def totals(self, number="0042"):
        bills = Bill.objects.standing().filter(account__number=number).order_by("period_end", "pk")
        return [plain(bill.total) for bill in bills]

    def balance(self, number="0042"):
        return plain(balance_of(self.account(number)).owed)

    def month(self, number, reading):
        """Bills the first of that month of 2026, from a read two or three days before."""
        self.read(f"2026-{number - 1:02}-28", M1=reading)
        self.bill(f"2026-{number:02}-01")
        return Bill.objects.latest("pk")

    def owed(self, on, number="0042"):
        return what_is_owed(self.account(number), on=day(on))

    def fees(self, number="0042"):
        """Late and disconnection fees that stand, in order."""
        kinds = ("late_fee", "disconnection_fee")
        fees = self.account(number).entries.filter(kind__in=kinds, reversal=None).order_by("entry_date")
        return [plain(fee.amount) for fee in fees]

    def unpaid(self, number="0042"):
        standing = standing_of(self.account(number))
        return [plain(standing.posted.unpaid(bill)) for bill in standing.bills]

    def report(self, name, first="2026-04-01", last="2026-04-30"):
        return REPORTS[name].table(day(first), day(last))[1]

    def load_changed(self, old, new):
        """Bryan County's tariff, with some of its words changed."""
        text = (BUNDLED / "bryan-county-ga.yaml").read_text()
        assert old in text
        load_tariff(read_tariff_file("changed.yaml", text.replace(old, new).encode()).rates, reason="For a test")

    def holds(self):
        return dict(Hold.objects.filter(closed_date=None).values_list("account__number", "reason"))

    def orders(self, order_type="disconnect"):
        return list(ServiceOrder.objects.filter(type=order_type).order_by("pk").values_list("status", flat=True))

    def order(self, order_type="disconnect"):
        return ServiceOrder.objects.filter(type=order_type).latest("pk")

    def differences(self):
        return verify(today=FAR_FUTURE).differences
