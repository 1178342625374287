import csv
import io

import pytest
from django.core.management import CommandError

from accounts.models import Tap
from meters.models import Register
from tests.staff.clerk import Clerk


@pytest.fixture
def town(office, files):
    first = {"name": "José Sample-Longerthanthefield", "service_address": "1 Sample St, Sampleton, GA 00001"}
    office.open(
        first, {"account": "0043", "meter": "M2", "route": "B"}, route="A", register_unit="hundreds", start_read=500
    )
    Register.objects.filter(number="M1").update(radio="77")
    Tap.objects.update(latitude="31.9", longitude="-81.3")
    files.take("history", "account,Nov,Dec,Jan,Feb\n0042,50,50,50,50", "--set", "unit=hundreds")


def route(files, *arguments):
    files.run("export_route", "--date", "2026-03-29", "--output", files.path, *arguments)
    return files.path.read_bytes().decode()


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_high_limit_is_the_last_reading_that_billing_lets_pass(office, files, town):
    first, second = rows(route(files))
    assert (first["last_read"], first["low"], first["last_date"], second["high"]) == ("500", "500", "2026-02-27", "")
    office.read("2026-03-29", M1=int(first["high"]) + 1)
    office.bill()
    assert "against a usual" in office.holds()["0042"]
    office.read("2026-03-29", M1=first["high"])
    office.bill("2026-04-02")
    assert len(office.totals()) == 1


def test_beacon_gets_its_own_headings_and_unit_codes(files, town):
    (row,) = rows(route(files, "--layout", "beacon", "--route", "A"))
    wanted = ["Meter_ID", "Endpoint_SN", "Register_Unit_Of_Measure", "Register_Resolution", "Service_Point_Longitude"]
    assert [row[heading] for heading in wanted] == ["M1", "77", "GAL", "100", "-81.3"]
    assert (row["Location_Address_Line1"], row["Location_City"]) == ("1 Sample St", "Sampleton")


def test_autoread_gets_155_plain_characters_and_its_answer_comes_back(office, files, town):
    first, second = route(files, "--layout", "autoread").splitlines()
    assert (len(first), len(second), first[78:114]) == (155, 155, "Jose Sample-Longerthanthe 0000000500")
    files.take("reads", f"{first}000000062503292026\r\n{second}\r\n", "--layout", "autoread")
    office.bill()
    assert office.totals() == ["148.45"]


def test_a_layout_by_position_is_saved_for_next_time(files, town):
    choices = ["--column", "last_date=#3", "--column", "meter=#1", "--dates", "mdy", "--save-layout", "Handheld"]
    assert route(files, *choices) == route(files, "--layout", "handheld") == "M1,,02/27/2026\r\nM2,,02/27/2026\r\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--column", "account=1-3"], "account 0042 is longer than the 3 characters"),
        (["--column", "meter=1-8", "--column", "name=8-20"], "in each other's place"),
        (["--column", "meter=1-8", "--column", "name=Name"], "Give every column a heading"),
        (["--column", "metre=1-8"], "Did you mean meter"),
        (["--column", "name=Name"], "needs a place for meter"),
        (["--route", "Z"], "There is no route Z"),
    ],
)
def test_a_layout_that_would_spoil_the_file_is_refused(files, town, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        route(files, *arguments)


def test_a_clerk_changes_a_shipped_layout_and_downloads_with_it(office, files, town):
    clerk = Clerk(office.user("Billing clerk")).go("routes/").click("Route file").sees("never met a real file")
    clerk.click("Change").send({"Radio id": "Radio"}).sees("Our beacon")
    response = clerk.client.get(clerk.screen.path, {"layout": "Our beacon", "on": "2026-03-29"})
    assert [(row["Radio"], row["Register_Unit_Of_Measure"]) for row in rows(response.content.decode())] == [
        ("77", "GAL"),
        ("", "GAL"),
    ]
