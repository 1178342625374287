"""Finding an account, and the one page that answers a phone call about it."""

from datetime import date

from django.db.models import Q
from django.http import HttpResponseBase
from django.shortcuts import redirect

from accounts.models import Account, Connection, Customer, MeterClass, Premises
from accounts.signup_code import signup_code
from billing.collections.headline import headline
from billing.collections.owed import Owed, earlier_debts, what_is_owed
from billing.collections.shutoff import explain_shutoff
from billing.documents.measures import measure_of
from billing.documents.statement import by_month
from billing.ledger.posting import balance_of
from billing.models import Balance, HydrantRental, Payment, Protection
from billing.payments.deposits import deposits_unpaid
from core.money import dollars
from core.periods import spell_date
from core.words import humanize
from meters.devices import registers_of
from meters.imported_use import imported_gallons
from meters.models import Installation, Register, ServiceOrder
from meters.reads import reads_in_force
from meters.search import by_number, by_words
from office import clock
from office.duties import Duty
from staff.blocks import (
    Chart,
    Columns,
    Facts,
    Grid,
    Message,
    Tile,
    Tiles,
    account_link,
    badge,
    link,
    money,
    paged,
)
from staff.common import find_account, street, to_account
from staff.history import history_grid
from staff.screens import ACCOUNT_BUTTONS, Button, Menu, StaffRequest, page, show, url

from ..billing.bills import bills_grid
from .account_rules import rules_card
from .corrections import corrections_grid
from .ledger import LEDGER_HEADER, ledger_rows

RECENT = 8


@page("accounts/", Duty.VIEW_ACCOUNTS, menu=Menu("", "Accounts", "group", 10))
def accounts(request: StaffRequest) -> HttpResponseBase:
    query = request.GET.get("q", "").replace("\0", "").strip()[:200]
    found = by_words(query).order_by("pk") if query else Account.objects.order_by("number")
    if query and (numbered := list(by_number(query).order_by("-pk"))):
        if len(numbered) == 1:
            return redirect(url("account", numbered[0].pk))
        found = by_number(query).order_by("-pk")
    grid = paged(
        request,
        ["Account", "Name", "Service address", "Phone", "Balance", ""],
        found.select_related("customer", "premises", "balance"),
        lambda a: (
            account_link(a),
            a.customer.name,
            street(a),
            a.customer.phone,
            money(_owed(a)),
            badge("Closed") if a.closed_date else "",
        ),
        empty="No account matches. Try part of the name or the street.",
    )
    buttons = [Button("Open an account", "new_account"), Button("Rent out a hydrant meter", "rent_hydrant")]
    return show(request, f"Accounts matching “{query}”" if query else "Accounts", grid, buttons=buttons)


def _owed(account: Account) -> int:
    return account.balance.owed if hasattr(account, "balance") else 0


@page("accounts/<int:pk>/", Duty.VIEW_ACCOUNTS)
def account(request: StaffRequest, pk: int) -> HttpResponseBase:
    found, today = find_account(pk), clock.today()
    connections, balance = list(found.connections.all()), balance_of(found)
    bills = list(found.bills.select_related("cancellation").order_by("-bill_date", "-pk")[:40])
    billed = [(bill.period_end, bill.gallons) for bill in bills if not bill.is_canceled]
    usage = by_month([*imported_gallons([pk])[pk], *billed], through=found.closed_date or today)
    measure = measure_of(found)
    verdict, owed = explain_shutoff(found, on=today), what_is_owed(found, on=today)
    lead = headline(found, owed, on=today)
    is_off = any(connection.shut_off_date and not connection.end_date for connection in connections)
    return show(
        request,
        f"{found.number}, {found.customer.name}",
        _tiles(found, owed, balance, connections),
        Message(
            verdict.reason if lead else str(verdict),
            "bad" if verdict.allowed or is_off else "warn" if verdict.debt else "plain",
            title=lead,
            buttons=[Button("Turn the water back on", "turn_back_on", pk)] if is_off else [],
        ),
        *_alerts(found),
        Columns(
            _customer(request, found),
            Chart(
                [f"{month:%b}" for month, _ in usage],
                {measure.title: [gallons and float(measure.of(gallons)) for _, gallons in usage]},
                title=f"Use in {measure.name}",
            ),
        ),
        _meters(found, connections),
        _protections(found, today),
        bills_grid(bills[:RECENT], title="Bills", buttons=[Button("All bills", "bills", account=pk)]),
        Grid(
            LEDGER_HEADER, ledger_rows(found)[:RECENT], title="Ledger", buttons=[Button("Whole ledger", "ledger", pk)]
        ),
        corrections_grid(found.corrections.order_by("-pk")[:RECENT], title="Corrections and moves"),
        Columns(_orders(found), _notices(found)),
        rules_card(found, today),
        Grid(
            ["When", "Who", "Note"],
            found.notes.values_list("written_at", "written_by__username", "text"),
            title="Notes",
            buttons=[Button("Add a note", "add_note", pk)],
        ),
        buttons=[*_buttons(found, balance), *(button for more in ACCOUNT_BUTTONS for button in more(request, found))],
    )


def _buttons(found: Account, balance: Balance) -> list[Button]:
    pk, closed = found.pk, found.closed_date is not None
    offers = [
        (True, Button("Take a payment", "take_payment", pk, primary=True)),
        (True, Button("Adjust", "adjust_balance", pk)),
        (balance.owed > 0, Button("Payment plan", "new_plan", pk)),
        (True, Button("Protect", "new_protection", pk)),
        (not closed, Button("Take a deposit", "take_a_deposit", pk)),
        (balance.deposit > 0, Button("Apply the deposit", "apply_the_deposit", pk)),
        (balance.owed < 0, Button("Refund", "pay_refund", pk)),
        (balance.owed > 0, Button("Write off", "write_off_debt", pk)),
        (not closed, Button("Move out", "moving_out", pk)),
        (True, Button("Change of occupant", "change_of_occupant", pk)),
        (closed and found.connections.filter(end_date=None).exists(), Button("Move someone in", "moving_in", pk)),
        (not closed, Button("Hydrant meter", "rent_hydrant", customer=found.number)),
        (True, Button("History", "account_history", pk)),
    ]
    return [button for offered, button in offers if offered]


def _past_due_note(owed: Owed) -> str:
    if owed.to_catch_up > owed.past_due:
        return f"It takes {dollars(owed.to_catch_up)} to clear, as another bill is paid first"
    return f"Since {spell_date(owed.past_due_since)}" if owed.past_due_since else ""


def _tiles(found: Account, owed: Owed, balance: Balance, connections: list[Connection]) -> Tiles:
    last = (
        Payment.objects.of(found).filter(is_deposit=False, entry__reversal=None).order_by("received_date", "pk").last()
    )
    current = [connection for connection in connections if not connection.end_date]
    if found.closed_date:
        service = Tile("Service", "Closed", f"Since {spell_date(found.closed_date)}")
    elif off := [connection.shut_off_date for connection in current if connection.shut_off_date]:
        service = Tile("Service", "Shut off", f"Since {spell_date(min(off))}", style="bad")
    elif any(connection.status == MeterClass.ACTIVE for connection in current):
        service = Tile("Service", "On", f"Customer since {spell_date(found.opened_date)}", style="good")
    else:
        service = Tile("Service", current[0].get_status_display() if current else "None yet", style="warn")
    coming = owed.coming[0] if owed.coming else None
    others = {"Waiting for the bank": owed.waiting, "Set aside": owed.put_off, "Written off": max(owed.written_off, 0)}
    return Tiles(
        [
            Tile(
                "Credit" if owed.credit else "Balance",
                dollars(abs(owed.balance)),
                f"{dollars(coming.amount)} due {spell_date(coming.day)}" if coming else "",
            ),
            Tile(
                "Past due",
                dollars(owed.past_due),
                _past_due_note(owed),
                style="bad" if owed.past_due else "quiet",
            ),
            Tile("Last payment", dollars(last.amount), spell_date(last.received_date), url("payment", last.pk))
            if last
            else Tile("Last payment", "None", style="quiet"),
            *(Tile(label, dollars(cents)) for label, cents in others.items() if cents),
            Tile("Deposit held", dollars(balance.deposit), style="" if balance.deposit else "quiet"),
            service,
        ]
    )


def _alerts(found: Account) -> list[Message]:
    holds = found.holds.filter(closed_date=None)
    waiting = [
        *(
            (f"{a}: {a.reason}", Button("Decide", "decide_adjustment", a.pk))
            for a in found.adjustments.filter(status="waiting")
        ),
        *((str(act), Button("Decide", "decide_act", act.pk)) for act in found.acts.filter(status="waiting")),
    ]
    rentals = HydrantRental.objects.filter(connection__account=found, returned_date=None)
    return [
        *(
            Message(h.reason, "warn", title="Held from billing.", buttons=[Button("Settle", "settle_hold", found.pk)])
            for h in holds
        ),
        *(Message(text, "warn", title="Waiting for approval.", buttons=[button]) for text, button in waiting),
        *(
            Message(
                str(debt),
                "warn",
                title="An earlier debt.",
                buttons=[Button("See that account", "account", debt.account.pk)],
            )
            for debt in earlier_debts(found)
        ),
        *(
            Message(
                f"The rates ask for {dollars(asked)}, and {dollars(held)} is held.",
                "warn",
                title="The deposit is not paid.",
            )
            for _, asked, held in deposits_unpaid(on=clock.today(), account=found)
        ),
        *(
            Message(
                f"{r}, due back {spell_date(r.agreed_return_date)}.",
                buttons=[Button("Take it back", "return_hydrant", r.pk)],
            )
            for r in rentals
        ),
    ]


def _customer(request: StaffRequest, found: Account) -> Facts:
    customer, premises = found.customer, found.premises
    related = (
        Account.objects.filter(Q(customer=customer) | Q(premises=premises))
        .exclude(pk=found.pk)
        .select_related("customer", "balance")
    )
    others = [
        (
            "Also theirs" if other.customer == customer else "Also at this address",
            link(f"{other}, {other.customer}: {dollars(_owed(other))}", "account", other.pk),
        )
        for other in related.order_by("-pk")[:RECENT]
    ]
    facts = [
        ("Service address", premises.address),
        ("Mailing address", customer.mailing_address),
        ("Phone", customer.phone),
        ("Email", customer.email and customer.email + " (paperless)" * customer.paperless),
        ("Rates", link(found.tariff.name, "tariff", found.tariff_id)),
        ("Cycle", found.cycle),
        ("Route", premises.route),
        ("Code to sign up online", signup_code(found) if request.user.has_perm(Duty.EDIT_ACCOUNTS) else ""),
    ]
    return Facts(facts + others, title="Customer", buttons=[Button("Change", "edit_account", found.pk)])


def _meters(found: Account, connections: list[Connection]) -> Grid:
    rows = []
    for connection in connections:
        registers = registers_of(connection)
        last = reads_in_force().filter(register__in=registers).order_by("read_date").last()
        state = f"Ended {spell_date(connection.end_date)}" if connection.end_date else connection.get_status_display()
        rows.append(
            (
                link(connection, "connection", connection.pk),
                ", ".join(register.number for register in registers) or "No meter",
                ", ".join(register.size for register in registers) or connection.line_size,
                humanize(connection.customer_class),
                badge(state, "good" if connection.status == MeterClass.ACTIVE else "plain"),
                last,
                Button("Reads and changes", "connection", connection.pk),
            )
        )
    buttons = [] if found.closed_date else [Button("Add a connection", "new_connection", found.pk)]
    return Grid(
        ["Service", "Meter", "Size", "Customer class", "Meter class", "Last read", ""],
        rows,
        title="Meters",
        buttons=buttons,
    )


def _protections(found: Account, today: date) -> Grid | None:
    rows = [
        (link(p, "protection", p.pk), p.ending or p.reason, badge("In force", "good") if p.covers(today) else "")
        for p in found.protections.order_by("-pk")[:RECENT]
    ]
    return Grid(["Protection", "Reason", ""], rows, title="Plans and protections") if rows else None


def _orders(found: Account) -> Grid:
    orders = ServiceOrder.objects.filter(connection__account=found).order_by("-pk")[:RECENT]
    rows = [(link(order, "order", order.pk), order.opened_date, order.get_status_display()) for order in orders]
    return Grid(["Order", "Opened", "Status"], rows, title="Service orders")


def _notices(found: Account) -> Grid:
    rows = [
        (link(n.issue_date, "notice_file", n.pk), n.shutoff_date, money(n.amount))
        for n in found.notices.order_by("-pk")[:RECENT]
    ]
    return Grid(["Issued", "Shut-off from", "Past due"], rows, title="Notices")


@page("accounts/<int:pk>/history/", Duty.VIEW_ACCOUNTS)
def account_history(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = find_account(pk)
    installations = Installation.objects.filter(connection__account=found)
    histories = [
        Account.history.filter(id=pk),
        Customer.history.filter(id=found.customer_id),
        Premises.history.filter(id=found.premises_id),
        Connection.history.filter(account_id=pk),
        Installation.history.filter(id__in=installations.values("pk")),
        Register.history.filter(meter_id__in=installations.values("meter")),
        Protection.history.filter(account_id=pk),
    ]
    return show(request, "Account history", history_grid(histories, title=""), back=to_account(found))
