import pytest

from api import limits
from api.errors import ASK_THE_OFFICE, without_amounts
from api.models import Receipt
from core.errors import Refusal
from meters.models import Read

from .crew import a_read, disconnect_order, error, work


def test_every_kind_of_error_has_the_same_shape(phone):
    headers = {"Idempotency-Key": "k"}
    replies = [
        phone.client.get("/api/v1/routes"),
        phone.get("orders/99999999999999999999999"),
        phone.client.delete("/api/v1/routes/"),
        phone.client.get("/api/v1/routes/", headers={"Accept": "text/html"}),
        phone.client.post("/api/v1/reads/", "meter=M1", content_type="text/plain", headers=headers),
        phone.post("reads", "{"),
        phone.post("reads", "null"),
        phone.post("reads", "[" * 100_000),
        phone.post("reads", '{"\\ud800": 1}'),
        phone.client.post("/api/v1/reads/", a_read(1), content_type="application/json"),
        phone.get("orders", limit=501),
        phone.get("orders", cursor="x"),
        phone.get("orders", due_by=""),
        phone.get("meters", address="\0"),
    ]
    assert [reply.status_code for reply in replies] == [404, 404, 405, 406, 415] + [400] * 9
    assert {(*reply.json(), *reply.json()["error"]) for reply in replies} == {("error", "code", "message", "fields")}


def test_an_error_names_the_field_however_deep_it_is(office, phone):
    office.open()
    reply = phone.complete(work(office), readings=[{"meter": "M1", "reading": "lots"}])
    assert reply.json()["error"]["fields"] == [{"field": "readings.0.reading", "message": "'lots' is not a number."}]


def test_a_body_that_is_too_long_is_refused_from_its_header(phone):
    reply = phone.client.post(
        "/api/v1/reads/batch/", "{}", content_type="application/json", CONTENT_LENGTH=str(limits.BODY_BYTES + 1)
    )
    assert error(reply) == (413, "too_large")


def test_a_fault_undoes_the_write_and_leaves_its_key_free(office, phone, monkeypatch):
    office.open()
    with monkeypatch.context() as patch:
        patch.setattr("api.views.reads.ReadResultSerializer", lambda *_: 1 / 0)
        assert error(phone.read(500, key="k")) == (500, "server_error")
    assert (Receipt.objects.count(), Read.objects.filter(reading=500).count()) == (0, 0)
    assert phone.read(500, key="k").status_code == 201


@pytest.mark.parametrize("cause", ["$150.00 is more than is held.", "The deposit was refunded.", "It owes 12.00."])
def test_a_refusal_from_billing_that_speaks_of_money_is_not_passed_on(office, phone, monkeypatch, cause):
    def refuse(*_, **__):
        raise Refusal(cause)

    office.open()
    monkeypatch.setattr("billing.service.field_work.settle_if_closed", refuse)
    assert phone.complete(work(office)).json()["error"]["message"] == ASK_THE_OFFICE
    assert office.orders("leak_check") == ["open"]


def test_amounts_that_staff_type_are_hidden(office, phone):
    office.open(meter_location="Gate code 4411; tip $5")
    work(office, instructions="Owes $1,163.30, or 40 dollars a week. Pit is 12.5 ft in.")
    (order,) = phone.list("orders")
    assert order["instructions"] == "Owes [amount], or [amount] a week. Pit is 12.5 ft in."
    assert order["location_note"] == "Gate code 4411; tip [amount]"
    assert without_amounts("$.50 and $ 3") == "[amount] and [amount]"


def test_nothing_in_a_disconnections_life_shows_the_debt_or_the_customer(office, phone):
    order = disconnect_order(office)
    replies = [phone.get("orders"), phone.get("meters"), phone.step(order, "start"), phone.complete(order)]
    office.pay("2026-04-28", "198.30")
    replies += [phone.step(order, "start"), phone.get("orders/changes"), phone.get(f"orders/{order.pk}")]
    text = "".join(reply.content.decode() for reply in replies)
    assert "1 Sample St" in text
    assert [word for word in ("$", "148.45", "163.3", "198.3", "35.00", "Sample Customer") if word in text] == []
