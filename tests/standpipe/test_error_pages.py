import pytest
from django.db import OperationalError
from django.test import Client

from office.models import Utility


@pytest.mark.parametrize(
    ("method", "path", "headers", "status", "words"),
    [
        ("get", "/nowhere/", {}, 404, "nothing at this address"),
        ("post", "/admin/login/", {}, 403, "Nothing was saved"),
        ("get", "/", {"host": "bills.example.com"}, 400, "STANDPIPE_HOSTS"),
    ],
)
def test_an_error_page_names_its_cause(office, method, path, headers, status, words):
    reply = getattr(Client(enforce_csrf_checks=True), method)(path, headers=headers)
    assert (reply.status_code, words in reply.text) == (status, True)


def test_the_page_for_a_fault_needs_no_database(monkeypatch):
    def lost():
        raise OperationalError

    monkeypatch.setattr(Utility, "current", lost)
    reply = Client(raise_request_exception=False).get("/")
    assert (reply.status_code, "check whether it went through" in reply.text) == (500, True)
