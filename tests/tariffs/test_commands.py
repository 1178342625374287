import csv
import io
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from billing.models import BillLine
from core.errors import Refusal
from core.tables.writer import FORMULA_STARTS, write_csv
from tariffs import answers
from tariffs.models import TariffVersion
from tariffs.quotes import write_quotes
from tests.office import bundled

from .pricing import charge, owrs_text, table, tariff_text

ROOT = Path(__file__).parents[2]
VALLEY = """
    RESIDENTIAL_SINGLE:
      service_charge: {depends_on: meter_size, values: {5/8": 11.39, 1": 20}}
      indoor: hhsize*55*days_in_period*(1/748)
      budget: indoor
      tier_starts: [0, 100%]
      tier_prices: [1.50, 4]
      commodity_charge: Budget
      bill: service_charge+commodity_charge
    BROKEN:
      service_charge: 1
"""
HEADER = "id,class,meter_size,gallons\n"
HOME = "residential,5/8,12500"


@pytest.fixture
def valley(tmp_path):
    path = tmp_path / "valley.owrs"
    path.write_text(owrs_text(VALLEY))
    return str(path)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    try:
        call_command(*arguments, stdout=out, stderr=err)
    except SystemExit as stop:
        return stop.code, out.getvalue(), err.getvalue()
    return 0, out.getvalue(), err.getvalue()


def quoted(text, default="bryan-county-ga"):
    out = io.StringIO()
    rates = bundled(default) if default else None
    write_quotes(out, "a.csv", text.encode(), find_rates=bundled, default=rates, today=lambda _: date(2026, 3, 1))
    return list(csv.reader(io.StringIO(out.getvalue(), newline="")))


def test_an_owrs_tariff_loads_once_takes_accounts_and_bills_them(office, valley):
    _, out, err = run("load_tariff", valley)
    assert "Published valley from 2020-07-01" in out and "line 15: BROKEN" in err
    assert "Nothing changed" in run("load_tariff", valley)[1]
    usual = {"tariff": "valley", "class": "Residential Single", "services": "water", "register_unit": "ccf"}
    office.open(**usual, hhsize="4")
    office.open(**usual, account="no-size", meter="M2")
    office.open(**usual | {"class": "BROKEN"}, account="broken", meter="M3")
    office.read("2026-03-29", M1=12, M2=12, M3=12)
    office.bill()
    assert office.connection().inputs == {"hhsize": "4"}
    # The budget is 4 * 55 * 30 ÷ 748 = 8.82, so 9 units.
    assert list(BillLine.objects.order_by("pk").values_list("description", "quantity", "amount")) == [
        ("Service charge", "1", 1139),
        ("Commodity charge, first 9 ccf", "9", 1350),
        ("Commodity charge, over 9 ccf", "3", 1200),
    ]
    assert "hhsize" in office.holds()["no-size"] and "no bill formula" in office.holds()["broken"]
    assert office.differences() == []


def test_next_years_owrs_file_becomes_a_version_of_the_same_tariff(office, valley, tmp_path):
    run("load_tariff", valley)
    later = tmp_path / "later.owrs"
    later.write_text(owrs_text(VALLEY, effective_date="2021-07-01"))
    run("load_tariff", str(later), "--code", "valley")
    assert TariffVersion.objects.filter(tariff__code="valley").count() == 2


def test_a_tariff_with_an_error_is_not_published(office, tmp_path):
    path = tmp_path / "twice.yaml"
    path.write_text(tariff_text(table("t", "meter_size, price", "1, $1", "1, $2") + charge("fixed: t")))
    with pytest.raises(CommandError, match="is never used"):
        run("load_tariff", str(path))
    assert not TariffVersion.objects.filter(tariff__code="sample").exists()


def test_a_published_tariff_exports_and_loading_the_export_changes_nothing(office, valley, tmp_path):
    run("load_tariff", valley)
    for code in ("valley", "bryan-county-ga"):
        run("export_tariff", code, "--output", str(tmp_path / "out.yaml"))
        assert f"{code} is already loaded" in run("load_tariff", str(tmp_path / "out.yaml"))[1]


def test_check_tariff_fails_for_errors_and_not_for_warnings(db, valley):
    status, out, _ = run("check_tariff", "sumter-sc")
    assert status == 0 and [line[:8] for line in out.splitlines()] == ["warning:"] * 3
    status, out, _ = run("check_tariff", valley)
    assert status == 1 and out == f"error: {valley}, line 15: BROKEN: the class has no bill formula\n"
    assert run("check_tariff", "missing.yaml")[0] == 1


def test_quote_prefers_a_published_tariff_to_the_bundled_one(office, tmp_path):
    (tmp_path / "ours.yaml").write_text(tariff_text(charge("fixed: $5")))
    (tmp_path / "rows.csv").write_text("class\nresidential\n")
    run("load_tariff", str(tmp_path / "ours.yaml"), "--code", "mason-oh")
    assert run("quote", str(tmp_path / "rows.csv"), "--tariff", "mason-oh")[1].split()[1] == "residential,5.00,"


@pytest.mark.parametrize("tariff", ["bryan-county-ga", "valley.owrs"])
def test_quote_needs_no_database_and_does_not_start_django(tmp_path, valley, tariff):
    kind = "residential_single" if "." in tariff else "residential"
    (tmp_path / "rows.csv").write_text(f"class,meter_size,usage,hhsize\n{kind},1,0,1\n")
    environment = os.environ | {"STANDPIPE_HOME": str(tmp_path / "home"), "DATABASE_URL": ""}
    command = [sys.executable, "-X", "importtime", ROOT / "manage.py", "quote", "rows.csv", "--tariff", tariff]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.split()[1].endswith(",20.00," if "." in tariff else ",63.25,")
    assert "pydantic" in done.stderr and "django" not in done.stderr
    assert not (tmp_path / "home").exists()


def test_a_refused_row_says_why_and_the_rest_are_priced():
    rows = quoted(HEADER + f"1,{HOME}\n2,residential,5,1\n3,,1,1\n\n{HEADER}4,residential,1,-1\n5,{HOME},9\n6,{HOME}\n")
    assert [(row[0], row[-2]) for row in rows[1:]] == [("1", "148.45"), *((n, "") for n in "2345"), ("6", "148.45")]
    for row, cause in zip(rows[2:6], ["no row for", "class: it is empty", "below zero", "more cells"], strict=True):
        assert cause in row[-1]


def test_a_file_quoted_before_gets_new_answers():
    assert quoted(f"total,error,class,meter_size,gallons\n1.00,old,{HOME}\n") == [
        ["class", "meter_size", "gallons", "total", "error"],
        ["residential", "5/8", "12500", "148.45", ""],
    ]


def test_a_misspelt_column_is_not_ignored():
    with pytest.raises(Refusal, match="Did you mean services"):
        quoted(f"class,meter_size,gallons,servises\n{HOME},water\n")
    rows = quoted(
        f"class,meter_size,gallons,servises,tariff\n{HOME},water,bryan-county-ga\n{HOME},,bryan-county-ga", None
    )
    assert "Did you mean services" in rows[1][-1] and rows[2][-2] == "148.45"


def test_a_quotation_mark_that_is_never_closed_is_refused_with_its_line():
    with pytest.raises(Refusal, match=r"a\.csv, line 3: a quotation mark"):
        quoted(HEADER + f'1,{HOME}\n"2,{HOME}\n')


CELLS = st.text(' ,"\r\n\t=-+@a1é', max_size=4)


def as_written(cell):
    dangerous = cell.lstrip(" ").startswith(FORMULA_STARTS) and not (cell[0] == "-" and cell[1:].isdigit())
    return "'" * dangerous + cell


@given(st.lists(st.lists(CELLS, min_size=2, max_size=2), max_size=4))
def test_no_cell_is_written_as_a_formula(rows):
    out = io.StringIO()
    write_csv(out, ["a", "b"], rows)
    assert list(csv.reader(io.StringIO(out.getvalue(), newline="")))[1:] == [list(map(as_written, row)) for row in rows]


@given(st.lists(st.tuples(CELLS | st.just("x"), CELLS | st.just("y")), max_size=7), st.sampled_from(",;"))
def test_whatever_other_cells_hold_they_come_back_in_order_beside_their_totals(notes, separator):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["first", "class", "meter_size", "gallons", "last"])
    notes = [(first.lstrip(" "), last.lstrip(" ")) for first, last in notes]
    writer.writerows([first, *HOME.split(","), last] for first, last in notes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(answers, "BATCH", 2)
        rows = quoted(text.getvalue())
    assert rows[1:] == [[as_written(first), *HOME.split(","), as_written(last), "148.45", ""] for first, last in notes]
