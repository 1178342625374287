import uuid

import pytest
from django.test import Client

from api.models import Device, Photo, Visit

from .crew import picture, work


def browser_of(user):
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def confirm(client, address):
    return client.post(address, {"once": uuid.uuid4()}, follow=True)


@pytest.fixture
def visit(office, phone):
    office.open()
    reply = phone.read(500, trouble="tampered", note="<b>Seal</b> cut", latitude=31.9, longitude=-81.3)
    phone.upload(reply.json()["visit"]["id"], picture())
    return Visit.objects.get()


def test_a_supervisor_revokes_a_device_and_a_clerk_cannot(office, phone):
    address = f"/admin/devices/{Device.objects.get().pk}/revoke/"
    assert confirm(browser_of(office.user("Billing clerk")), address).status_code == 403
    supervisor = browser_of(office.user("Supervisor"))
    assert address in supervisor.get("/admin/devices/").text
    assert phone.get("routes").status_code == 200
    listing = confirm(supervisor, address).text
    assert ("Revoked by supervisor" in listing, address in listing) == (True, False)
    assert phone.get("routes").status_code == 401


def test_trouble_waits_for_the_office_until_it_is_dealt_with(office, visit):
    clerk = browser_of(office.user("Billing clerk"))
    assert "Trouble that crews found" in clerk.get("/admin/").text
    assert "&lt;b&gt;Seal&lt;/b&gt; cut" in clerk.get("/admin/crew-reports/").text
    assert "Tampered" not in confirm(clerk, f"/admin/crew-reports/{visit.pk}/dealt-with/").text
    assert "by billing_clerk" in clerk.get(f"/admin/crew-reports/{visit.pk}/").text
    assert "Tampered" in clerk.get("/admin/crew-reports/?view=photos").text


def test_an_accounts_page_leads_to_its_reads_and_orders_from_the_field(office, phone, visit):
    order = work(office)
    phone.complete(order, note="No leak found")
    auditor, pk = browser_of(office.user("Auditor")), office.account().pk
    assert f"/admin/accounts/{pk}/crew-reports/" in auditor.get(f"/admin/accounts/{pk}/").text
    listing = auditor.get(f"/admin/accounts/{pk}/crew-reports/").text
    assert [words in listing for words in ("Tampered", "No leak found", str(order))] == [True] * 3


def test_only_staff_who_may_see_accounts_see_photos_in_the_admin(office, other_phone, visit):
    address, clerk = f"/admin/crew-photos/{Photo.objects.get().pk}/", browser_of(office.user("Billing clerk"))
    assert f'<img src="{address}"' in clerk.get(f"/admin/crew-reports/{visit.pk}/").text
    assert clerk.get(address).getvalue().startswith(b"\xff\xd8")
    assert (browser_of(other_phone.user).get(address).status_code, Client().get(address).status_code) == (403, 302)
