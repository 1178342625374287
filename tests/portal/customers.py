import re
from html import unescape
from uuid import uuid4

from django.test import Client
from django.utils.html import strip_tags

from billing.models import Email
from portal.logins import create_login
from portal.views.pages import url
from tests.banking.bank import NUMBER, ROUTING
from tests.office import PASSWORD

EMAIL = "customer@example.com"


def signed_in(account, email=EMAIL):
    create_login(account, email=email, password=PASSWORD)
    client = Client()
    assert client.post(url("sign_in"), {"email": email, "password": PASSWORD}).status_code == 302
    return client


def staff_client(office, role="Billing clerk"):
    client = Client()
    client.force_login(office.user(role, uuid4().hex), "django.contrib.auth.backends.ModelBackend")
    return client


def staff_post(client, path, **fields):
    return client.post(path, {"once": uuid4(), **fields}, follow=True)


def words(response):
    return " ".join(unescape(strip_tags(response.content.decode().replace("><", "> <"))).split())


def last_email():
    return Email.objects.latest("pk")


def emailed_link():
    return re.search(r"http\S+", last_email().body)[0]


def bank_form(**changes):
    usual = {"source": "new", "holder_name": "Sample Customer", "kind": "checking", "routing_number": ROUTING}
    return usual | {"number": NUMBER, "repeated_number": NUMBER, "agreed": "on", "form_key": uuid4()} | changes
