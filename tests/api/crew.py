"""A crew's phone, and the states of an account that tests send it to."""

import io
import uuid

from django.test import Client
from PIL import Image

from billing.service.field_work import request_work
from tests.office import PASSWORD, day

# A Tuesday, the day after account 0042's shut-off notice runs out.
NOW = "2026-04-28T15:00:00-04:00"
MORNING = "2026-04-28T09:30:00-04:00"


def sign_in(username, password=PASSWORD, **more):
    body = {"username": username, "password": password, "device_name": "Truck phone"} | more
    return Client().post("/api/v1/sign-in/", body, content_type="application/json")


class Phone:
    def __init__(self, user):
        self.user = user
        self.token = sign_in(user.username).json()["token"]
        self.client = Client(headers={"Authorization": f"Bearer {self.token}"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}/", query)

    def list(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.json()
        return response.json()["results"]

    def post(self, path, body="", key=None):
        headers = {"Idempotency-Key": key or str(uuid.uuid4())}
        return self.client.post(f"/api/v1/{path}/", body, content_type="application/json", headers=headers)

    def read(self, reading, key=None, **more):
        return self.post("reads", a_read(reading, **more), key)

    def batch(self, *reads, key=None):
        return self.post("reads/batch", {"reads": list(reads)}, key)

    def step(self, order, step, key=None, **body):
        return self.post(f"orders/{order.pk}/{step}", body or "", key)

    def complete(self, order, key=None, **body):
        return self.step(order, "complete", key, **{"done_at": MORNING} | body)

    def upload(self, visit_id, content, key=None):
        file = io.BytesIO(content)
        file.name = "photo.jpg"
        headers = {"Idempotency-Key": key or str(uuid.uuid4())}
        return self.client.post(f"/api/v1/visits/{visit_id}/photos/", {"photo": file}, headers=headers)


def a_read(reading, **more):
    return {"meter": "M1", "reading": reading, "taken_at": MORNING} | more


def error(response):
    return response.status_code, response.json()["error"]["code"]


def picture(kind="JPEG", size=(64, 48), mode="RGB"):
    out = io.BytesIO()
    Image.effect_noise(size, 60).convert(mode).save(out, kind)
    return out.getvalue()


def street(office, count, first=1, **columns):
    rows = [
        {"account": f"A{n}", "meter": f"M{n}", "service_address": f"{n} Sample St", "route": "R1"}
        for n in range(first, first + count)
    ]
    office.open(*rows, **columns)


def disconnect_order(office):
    office.april_bill()
    office.daily("2026-04-16", "2026-04-27")
    return office.order()


def work(office, order_type="leak_check", meter="M1", instructions="Look at it."):
    return request_work(office.connection(meter), order_type, on=day("2026-04-20"), instructions=instructions, by=None)


def three_usual_months(office, start=0, **columns):
    """10,000 gallons a month, billed through March 29."""
    office.open(start_date="2025-12-29", start_read=start, **columns)
    for month in (1, 2, 3):
        office.read(f"2026-0{month}-{28 if month == 2 else 29}", M1=start + month * 10_000)
        office.bill(f"2026-0{month + 1}-01")
