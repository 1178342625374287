"""Sample customers' logins, bank payments and requests."""

from datetime import datetime, time, timedelta

from banking.ach import authorizing
from banking.ach.debit_files import make_debit_file
from banking.models import Authorization, LockboxCheck, Originator
from billing.ledger.posting import balance_of
from office import audit
from office.models import User
from portal import authorizations
from portal.filing import Kind, file_request
from portal.logins import link_account, username_for
from portal.models import CustomerRequest

from . import stories
from .sample import Demo

# It passes the check digit, and is plainly made up.
ROUTING = "123456780"


def add_to_demo(demo: Demo) -> None:
    bank = Originator(
        id=1, bank_name="Sample Bank", routing_number=ROUTING, company_name="Sampleton Water", company_id="1000000001"
    )
    audit.save(bank, by=demo.staff["supervisor"], reason="Sample bank set up")
    _login(demo, "Customer", demo.account("001001").customer.email, "001001")
    troubled = [stories.ORDERED, stories.SHUT_OFF, stories.ON_A_PLAN, stories.LEAK, stories.AWAY]
    landlord = _login(demo, "Landlord", "landlord@example.com", *troubled)
    for number, kind, details in [
        (stories.AWAY, Kind.RECONNECT, {"wanted_date": demo.today, "message": "Back sooner than planned."}),
        (stories.ORDERED, Kind.PAYMENT_PLAN, {"wanted_date": demo.today + timedelta(7), "installments": 4}),
    ]:
        account = demo.account(number)
        connection = account.connections.first() if kind == Kind.RECONNECT else None
        asked = CustomerRequest(
            account=account, kind=kind, connection=connection, filed_by=landlord, language="en", **details
        )
        file_request(asked, on=demo.today)
    _bank_payments(demo)
    LockboxCheck.objects.create(
        source_key="sample",
        file_name="sample.bai",
        deposit_date=demo.today,
        amount=84_20,
        check_number="1042",
        payer="SAMPLE PAYER",
        memo="WATER 1021",
        status=LockboxCheck.Status.UNMATCHED,
        note="The memo is not an account number.",
    )


def _login(demo: Demo, who: str, email: str, *numbers: str) -> User:
    # Hashing is slow on purpose, and the password is the same.
    user = User.objects.create(username=username_for(email), email=email, password=demo.staff["clerk"].password)
    for number in numbers:
        link_account(user, demo.account(number))
    demo.logins.append((who, email, "/"))
    return user


def _bank_payments(demo: Demo) -> None:
    """One debit file is made, and two payments wait for the next."""
    today, clerk = demo.today, demo.staff["clerk"]
    for position, number in enumerate(["001016", "001017", "001018", "001019"]):
        account = demo.account(number)
        details = authorizing.BankDetails(
            holder_name=account.customer.name, kind="checking", routing_number=ROUTING, number=f"000{number}"
        )
        paper = authorizing.Consent(channel=Authorization.Channel.PAPER, wording="Sample form", signed_date=today)
        authorizing.start_autopay(account, details, consent=paper, on=today, by=clerk)
        cents = max(balance_of(account).owed, 25_00)
        wording = authorizations.one_payment(account, cents, ahead=True, on=today)
        online = authorizing.Consent(channel=Authorization.Channel.ONLINE, wording=wording, signed_date=today)
        authorizing.pay_from_bank(account, details, amount=cents, pay_ahead=True, consent=online, on=today, by=None)
        if position == 1:
            make_debit_file(at=datetime.combine(today, time(8)), by=clerk)
