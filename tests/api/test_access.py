import re
from datetime import timedelta

import pytest
from django.core.serializers import serialize
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice
from drf_spectacular.generators import SchemaGenerator

from api import limits
from api.devices import revoke_device
from api.models import Device
from office.models import User
from tests.office import PASSWORD

from .crew import Phone, error, sign_in


def guarded_operations():
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    return [(method, re.sub("{.*}", "1", path)) for path in paths for method in paths[path] if "sign-in" not in path]


def test_a_token_opens_the_api_and_is_not_stored(phone):
    assert phone.get("routes").status_code == 200
    assert phone.token not in serialize("json", Device.objects.all())


def test_a_token_expires(phone, clock):
    clock.shift(limits.TOKEN_LIFE - timedelta(minutes=1))
    assert phone.get("routes").status_code == 200
    assert Device.objects.get().last_seen_at > timezone.now() - timedelta(minutes=1)
    clock.shift(timedelta(minutes=2))
    assert error(phone.get("routes")) == (401, "not_signed_in")


def test_revoking_one_device_leaves_the_same_persons_other(office, phone):
    second = Phone(phone.user)
    revoke_device(Device.objects.earliest("pk"), now=timezone.now(), by=office.user("Supervisor"))
    assert (phone.get("routes").status_code, second.get("routes").status_code) == (401, 200)


def test_signing_out_ends_the_token(phone):
    assert phone.post("sign-out").status_code == 204
    assert phone.get("routes").status_code == 401


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda user: user.set_password("another long password"), 401),
        (lambda user: setattr(user, "is_active", False), 401),
        (lambda user: user.groups.clear(), 403),
    ],
    ids=["new password", "login switched off", "role removed"],
)
def test_a_change_to_the_login_stops_its_devices_at_once(phone, change, status):
    change(phone.user)
    phone.user.save()
    assert phone.get("routes").status_code == status


def test_five_failures_lock_the_login_for_a_while(phone, other_phone, clock):
    failures = [error(sign_in("crew_a", "wrong")) for _ in range(5)]
    assert failures == [(401, "not_signed_in")] * 4 + [(429, "locked_out")]
    assert error(sign_in("crew_a")) == (429, "locked_out")
    assert (sign_in("crew_b").status_code, phone.get("routes").status_code) == (201, 200)
    clock.shift(timedelta(minutes=16))
    assert sign_in("crew_a").status_code == 201


def test_a_good_sign_in_clears_the_count_of_failures(phone):
    for _ in range(2):
        assert [sign_in("crew_a", "wrong").status_code for _ in range(4)] == [401] * 4
        assert sign_in("crew_a").status_code == 201


def test_a_login_with_an_authenticator_needs_its_code(office, clock):
    app = TOTPDevice.objects.create(user=office.user("Supervisor"))
    assert error(sign_in("supervisor")) == (401, "code_needed")
    assert error(sign_in("supervisor", code="abc")) == (401, "not_signed_in")
    clock.shift(timedelta(minutes=1))
    assert sign_in("supervisor", code=f"{totp(app.bin_key):06}").status_code == 201


def test_wrong_codes_lock_out_too(office):
    TOTPDevice.objects.create(user=office.user("Supervisor"))
    assert [sign_in("supervisor", code="abc").status_code for _ in range(5)] == [401] * 4 + [429]


def test_customers_and_clerks_get_no_token(office):
    User.objects.create_user("customer@example.com", password=PASSWORD)
    office.user("Billing clerk")
    assert {error(sign_in(name)) for name in ("customer@example.com", "billing_clerk")} == {(403, "not_allowed")}
    assert not Device.objects.exists()


def test_no_operation_opens_without_a_token_even_to_a_signed_in_browser(office):
    browsers = [Client(), Client(), Client()]
    browsers[1].force_login(User.objects.create_user("customer"), "django.contrib.auth.backends.ModelBackend")
    browsers[2].force_login(office.user("Supervisor"), "django.contrib.auth.backends.ModelBackend")
    operations = guarded_operations()
    assert len(operations) > 10
    replies = {error(browser.generic(method.upper(), path)) for browser in browsers for method, path in operations}
    assert replies == {(401, "not_signed_in")}


@pytest.mark.parametrize(
    "header", ["Bearer", "Bearer a b", "Bearer \xff\xfe", "Bearer ab\0", "Bearer 00", "Basic eDp5"]
)
def test_a_garbled_token_is_refused(office, header):
    assert error(Client().get("/api/v1/routes/", headers={"Authorization": header})) == (401, "not_signed_in")
