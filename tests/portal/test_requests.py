import pytest

from billing.service.class_changes import pause_service
from meters.models import Register
from portal.views.pages import url
from tests.banking.bank import debit_file, pay
from tests.office import day
from tests.portal.customers import last_email, staff_client, staff_post, words


@pytest.fixture
def ask(account, customer):
    def send(kind, **fields):
        return words(
            customer.post(url("new_request", account.pk, kind), {"wanted_date": "2026-04-10"} | fields, follow=True)
        )

    return send


@pytest.fixture
def decide(office, account):
    clerk = staff_client(office)

    def send(verb, **fields):
        path = f"/admin/requests/{account.requests.latest('pk').pk}/{verb}/"
        assert clerk.get(path).status_code in (200, 409)
        return words(staff_post(clerk, path, **fields))

    yield send
    assert office.differences() == []


def test_a_pause_waits_for_its_day_and_then_cites_the_written_request(office, ask, decide, clock):
    assert "counts as your written request" in ask("pause", wanted_date="2026-04-20")
    assert "already asked" in ask("pause")
    assert "Pause service 0042" in words(staff_client(office).get("/admin/requests/"))
    assert "on or after then" in decide("grant", on="2026-04-10")
    clock("2026-04-22")
    decide("grant", on="2026-04-20")
    changed = office.connection().history.latest()
    assert (changed.status, changed.status_date, office.orders("seal")) == ("inactive", day("2026-04-20"), ["open"])
    assert changed.history_change_reason.startswith("Written request: online request")
    assert "already closed" in decide("grant", on="2026-04-20")


def test_moving_out_closes_the_account_and_forwards_the_final_bill(office, ask, decide):
    ask("move_out", forwarding_address="9 New Rd")
    decide("grant", on="2026-04-10", **{f"reading_{Register.objects.get().pk}": "14000"})
    account = office.account()
    assert (account.closed_date, account.mailing_address) == (day("2026-04-10"), "9 New Rd")
    assert account.bills.latest("pk").final


def test_ending_one_of_two_services_leaves_the_other(office, account, ask, decide):
    office.open({}, {"meter": "M2", "services": "irrigation"})
    ask("end", connection=office.connection("M2").pk)
    decide("grant", on="2026-04-10")
    assert [office.connection(meter).status for meter in ("M1", "M2")] == ["active", "canceled"]


def test_reconnecting_shows_its_cost_and_waits_for_it(office, account, customer, ask, decide):
    assert "doesn't apply" in ask("reconnect")
    pause_service(office.connection(), on=day("2026-04-05"), reason="x", readings={"M1": 12500}, by=None)
    page = words(customer.get(url("new_request", account.pk, "reconnect")))
    assert "Reconnection fee $150.00 Your balance $148.45 To pay before we reconnect $298.45" in page
    assert "Pay $298.45" in ask("reconnect", connection=office.connection().pk)
    assert "Reconnection needs $298.45" in decide("grant")
    assert account.requests.get().is_open
    pay(account, "2026-04-10", "298.45", pay_ahead=True)
    assert "To pay before we reconnect $0.00" in words(customer.get(url("requests", account.pk)))
    debit_file("2026-04-10")
    decide("grant")
    assert (office.connection().status, office.balance()) == ("active", "0.00")


def test_a_plan_starts_on_the_clerks_terms_and_is_answered_in_the_customers_language(account, customer, ask, decide):
    customer.cookies["django_language"] = "es"
    ask("payment_plan", installments=6)
    decide("grant", installments=4, first_due_date="2026-04-20", answer="Cuatro pagos.")
    assert account.protections.get().installments.count() == 4
    assert last_email().subject == "Nuestra respuesta a su solicitud" and "Cuatro pagos." in last_email().body


def test_a_dispute_stops_a_shut_off_at_once_but_not_again_once_answered(office, account, ask, decide, clock):
    office.daily("2026-04-16", "2026-04-28")
    clock("2026-04-28")
    dispute = {"bill": account.bills.get().pk, "message": "Too high"}
    assert "We won't shut off your water" in ask("dispute", **dispute)
    assert office.orders() == ["canceled"]
    decide("answer", outcome="declined", answer="The meter was read twice.")
    clock("2026-04-29")
    again = ask("dispute", **dispute)
    assert "still applies" in again and "read twice" in again
    assert account.protections.get().last_date == day("2026-04-28")


def test_withdrawing_a_dispute_ends_its_hold(account, customer, ask):
    ask("dispute", bill=account.bills.get().pk, message="Too high")
    customer.post(url("withdraw_request", account.pk, account.requests.get().pk))
    assert (account.requests.get().status, account.protections.get().last_date) == ("withdrawn", day("2026-04-10"))


@pytest.mark.parametrize("wanted", ["2026-04-09", "2030-01-01"])
def test_a_request_is_for_today_or_the_coming_months(account, ask, wanted):
    assert "Choose a day from today" in ask("pause", wanted_date=wanted)
    assert not account.requests.exists()
