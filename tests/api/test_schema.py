import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import call_command

from accounts.models import Route
from api.models import Visit
from meters.models import ServiceOrder

from .crew import NOW, disconnect_order, picture, street, work

# For a longer hunt: API_EXAMPLES=300 API_SEED=7 pytest tests/api/test_schema.py
EXAMPLES, SEED = os.environ.get("API_EXAMPLES", "20"), os.environ.get("API_SEED", "1")
CONFIG = """
# A schema can't say that a time is recent, a cursor is ours or a meter exists.
[checks.positive_data_acceptance]
enabled = false

# A batch answers 200 and refuses its bad items one by one.
[[operations]]
include-operation-id = "send_reads"
checks.negative_data_rejection.enabled = false
"""


@pytest.fixture
def office(live_office):
    return live_office


def test_the_schema_is_valid_and_leaves_nothing_undescribed(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/orders/{id}/start/" in (tmp_path / "schema.yaml").read_text()


def test_schemathesis_finds_no_server_error_or_mismatch(office, phone, live_server, tmp_path):
    disconnect_order(office)
    street(office, 20, first=2, dials=6, start_read=100)
    for n in range(2, 22):
        work(office, "leak_check", f"M{n}")
        work(office, ("reread", "exchange")[n % 2], f"M{n}")
    visit = phone.read(13_000).json()["visit"]["id"]
    real = {
        "now": NOW,
        "meters": [f"M{n}" for n in range(1, 22)],
        "routes": list(Route.objects.values_list("pk", flat=True)),
        "orders": list(ServiceOrder.objects.order_by("pk").values_list("pk", flat=True)),
        "visits": [visit],
        "photos": [phone.upload(visit, picture()).json()["id"]],
    }
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    hooks = {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("steering.py")), "REAL_RECORDS": json.dumps(real)}
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{live_server.url}/api/schema/"),
        *("--header", f"Authorization: Bearer {phone.token}", "--phases", "coverage,fuzzing"),
        *("--max-examples", EXAMPLES, "--seed", SEED, "--generation-database", "none"),
        *("--suppress-health-check", "all", "--no-color"),
    ]
    # Signing out ends the token, so it goes last.
    for choice in ("--exclude-operation-id", "--include-operation-id"):
        run = subprocess.run(
            [*command, choice, "sign_out"], cwd=tmp_path, env=os.environ | hooks, capture_output=True, text=True
        )
        print(run.stdout)  # noqa: T201
        assert run.returncode == 0, run.stderr
    # It got past the door.
    assert Visit.objects.exclude(read=None).count() > 1
    assert {"completed", "not_done"} <= set(ServiceOrder.objects.values_list("status", flat=True))


@pytest.mark.browser
def test_the_docs_page_calls_the_api_and_loads_nothing_from_elsewhere(phone, live_server, browser):
    page, asked, errors = browser.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(f"{live_server.url}/api/docs/")
    page.get_by_role("button", name="Authorize").click()
    page.get_by_role("textbox").fill(phone.token)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".close-modal").click()
    page.get_by_text("List routes").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/api/v1/routes/*") as call:
        page.get_by_role("button", name="Execute").click()
    assert call.value.status == 200
    assert ([url for url in asked if not url.startswith((live_server.url, "data:"))], errors) == ([], [])
