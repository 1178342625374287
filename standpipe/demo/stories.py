"""The few sample accounts to which something happens, so that every page has something to show."""

from datetime import date, timedelta

from accounts.models import Account, Connection, Customer, Note, Premises
from billing.bills.account_charges import add_charge
from billing.bills.estimates import estimate_read
from billing.collections.protections import start_payment_plan, start_protection
from billing.collections.shutoff import explain_shutoff
from billing.corrections.details import change_details_from
from billing.ledger.posting import balance_of
from billing.models import Book, Entry, Payment, Protection
from billing.payments.adjustments import adjust
from billing.payments.receiving import Tender, post_payment, return_payment
from billing.service.class_changes import pause_service
from billing.service.field_work import complete_order, request_work
from billing.service.hydrants import rent_hydrant_meter
from billing.service.line_extensions import buy_line_extension
from billing.service.moves import transfer
from billing.service.opening import open_account
from meters.devices import NewRegister
from meters.models import ServiceOrder
from meters.orders import pending_orders
from meters.reads import reads_in_force
from office.models import User

ORDERED, SHUT_OFF, PAID_UP, ON_A_PLAN, MEDICAL = "001002", "001003", "001004", "001005", "001006"
LEAK, UNREAD, ESTIMATED, MOVED, AWAY = "001007", "001008", "001009", "001010", "001011"


def payer(number: str, months_ago: int) -> str:
    return "never" if number <= MEDICAL and months_ago <= 2 else "prompt"


def use_factor(number: str, months_ago: int) -> int:
    return {LEAK: 12, AWAY: 0}.get(number, 1) if months_ago == 0 else 1


def goes_unread(number: str, on: date, months_ago: int, clerk: User) -> bool:
    if number == ESTIMATED and months_ago in (0, 4):
        estimate_read(_connection(number), on=on, by=clerk)
        return True
    return number == UNREAD and months_ago <= 1


def _connection(number: str) -> Connection:
    return Connection.objects.select_related("account").filter(account__number=number).earliest("pk")


def _readings(connection: Connection, more: int) -> dict[str, int]:
    read = reads_in_force().filter(register__meter__installations__connection=connection).latest("read_date")
    return {read.register.number: int(read.reading) + more}


def tell(today: date, staff: dict[str, User], last_month: date) -> None:
    _collections(today, staff)
    _office_work(today, staff)
    _meters(today, last_month, staff["clerk"])


def _collections(today: date, staff: dict[str, User]) -> None:
    clerk = staff["clerk"]
    for order in pending_orders(ServiceOrder.Type.DISCONNECT).filter(
        connection__account__number__in=[SHUT_OFF, PAID_UP]
    ):
        days = (today - timedelta(back) for back in range(7))
        if on := next(
            (d for d in days if d >= order.opened_date and explain_shutoff(order.connection.account, on=d).allowed),
            None,
        ):
            complete_order(order, on=on, today=today, by=staff["crew"])
    paid_up = _connection(PAID_UP).account
    post_payment(
        paid_up,
        Tender(amount=balance_of(paid_up).owed, method="cash", drawer_date=today),
        on=today,
        by=staff["cashier"],
    )
    start_payment_plan(
        _connection(ON_A_PLAN).account,
        installments=4,
        first_due_date=today + timedelta(10),
        reason="Asked at the counter",
        on=today,
        by=clerk,
    )
    start_protection(
        _connection(MEDICAL).account,
        kind=Protection.Kind.MEDICAL,
        start_date=today,
        last_date=today + timedelta(30),
        reason="Doctor's letter on file",
        on=today,
        by=clerk,
    )
    start_protection(
        Account.objects.get(number="001021"),
        kind=Protection.Kind.NO_LATE_FEES,
        start_date=today,
        last_date=None,
        reason="Sample exemption, granted by the board",
        on=today,
        by=clerk,
    )


def _office_work(today: date, staff: dict[str, User]) -> None:
    clerk, accounts = staff["clerk"], Account.objects.in_bulk(["001013", "001014", "001015"], field_name="number")
    add_charge(
        accounts["001015"],
        description="Sample tap fee",
        amount=1200_00,
        bills=24,
        first_date=today,
        fund="fees",
        by=clerk,
    )
    return_payment(Payment.objects.of(accounts["001013"]).latest("pk"), on=today, reason="Not enough funds", by=clerk)
    adjust(
        accounts["001014"],
        amount=-125_00,
        book=Book.SEWER,
        reason="Water from a burst pipe never reached the sewer",
        relieves=accounts["001014"].entries.filter(kind=Entry.Kind.BILL, amount__gte=125_00).last(),
        on=today,
        by=clerk,
    )
    septic = _connection("001015")
    details, since = septic.tariff_inputs | {"services": "water"}, septic.account.bills.latest("pk").period_start
    change_details_from(
        septic, details=details, since=since, on=today, reason="The house went on a septic tank", by=clerk
    )
    Note.objects.create(
        account=_connection(LEAK).account, text="Called about a wet patch by the drive.", written_by=clerk
    )


def _meters(today: date, last_month: date, clerk: User) -> None:
    moved, away = _connection(MOVED), _connection(AWAY)
    post_payment(
        moved.account, Tender(amount=100_00, method="check", reference="2041", drawer_date=today), on=today, by=clerk
    )
    transfer(
        moved.account,
        customer=Customer(name="Sample Newcomer Family"),
        on=today,
        readings=_readings(moved, 150 * (today - last_month).days),
        forwarding_address="1 Elsewhere Road\nSampleton, GA 00003",
        by=clerk,
    )
    pause_service(away, on=today, reason="Written request: away for the season", readings=_readings(away, 0), by=clerk)
    request_work(
        _connection(LEAK),
        ServiceOrder.Type.LEAK_CHECK,
        on=today,
        instructions="Use is twelve times the usual.",
        by=clerk,
    )
    tariff = away.account.tariff
    rent_hydrant_meter(
        customer=Customer(name="Sample Paving Company"),
        site="Hydrant 14, Trial Drive\nSampleton, GA 00003",
        tariff=tariff,
        register=NewRegister(number="H1", size="3", dials=7, reading=418_000),
        on=today - timedelta(12),
        agreed_return_date=today - timedelta(2),
        deposit=Tender(amount=2000_00, method="cashiers_check", reference="88104"),
        backflow_device=True,
        by=clerk,
    )
    bought = today - timedelta(60)
    lot = Premises(address="Lot 7, Future Lane\nSampleton, GA 00002")
    builder = open_account(customer=Customer(name="Sample Builder"), premises=lot, tariff=tariff, on=bought, by=clerk)
    buy_line_extension(
        builder,
        details={"class": "residential", "services": "water+sewer", "meter_size": "5/8"},
        price=0,
        on=bought,
        by=clerk,
    )
