import pytest

from tariffs.files import BUNDLED, bundled_codes
from tariffs.lint import check_rates
from tariffs.rating.tariff import Rates
from tests.office import bundled

from .pricing import charge, parse_tariff, table, tariff

AREAS = "inputs: {area: {choices: [north, south]}, load: {type: number}}\n"


def findings(rates, *, errors):
    return [str(finding) for finding in check_rates(rates) if finding.is_error == errors]


def sizes(*rows, header="meter_size, price"):
    return AREAS + table("prices", header, *rows) + charge("fixed: prices")


def mistyped(code, right, wrong):
    """The findings that one slip adds."""
    text = (BUNDLED / f"{code}.yaml").read_text()
    assert right in text
    before = check_rates(bundled(code))
    return [
        f for f in check_rates(parse_tariff("slip.yaml", text.replace(right, wrong, 1).encode())) if f not in before
    ]


@pytest.mark.parametrize("code", bundled_codes())
def test_the_bundled_tariffs_have_no_errors_and_few_warnings(code):
    assert findings(bundled(code), errors=True) == []
    assert len(findings(bundled(code), errors=False)) <= 3


def test_sumters_misprints_are_found_with_the_figures_that_would_fit():
    cliff, first, second = findings(bundled("sumter-sc"), errors=False)
    assert "$146.10 breaks the pattern" in first and "$137.86" in first
    assert "$411.12 breaks the pattern" in second and "$441.12" in second
    assert "drops from $3.15 to $2.38 as strength passes 2000" in cliff


@pytest.mark.parametrize(
    ("code", "right", "wrong"),
    [
        ("sumter-sc", "$375.25", "$357.25"),
        ("sumter-sc", "$2872.40", "$2782.40"),
        ("sumter-sc", "$8960.25", "$8690.25"),
        ("harford-county-md", "$206.22", "$260.22"),
        ("harford-county-md", "$169.22", "$1692.20"),
        ("mason-oh", "$0.442", "$0.424"),
        ("bryan-county-ga", "$768.00", "$786.00"),
        ("bryan-county-ga", "$8.25", "$82.50"),
    ],
)
def test_one_slip_adds_a_warning_that_names_it_and_little_else(code, right, wrong):
    added = mistyped(code, right, wrong)
    assert any(wrong in finding.cause for finding in added)
    assert len(added) <= 2 and not any(finding.is_error for finding in added)


def test_a_row_left_out_of_any_version_is_reported():
    row = "        - [4,           $438.70]\n"
    assert "no row for meter_size 4" in mistyped("bryan-county-ga", row, "")[0].cause
    row = "        - [4,           $374.85]\n"
    assert "meter_size 4" in mistyped("bryan-county-ga", row, "")[0].cause


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (sizes("1, $1", "2, $2", "1, $3"), "the row for meter_size 1 is never used"),
        (sizes("north, $1", header="area, price"), "no row for area south"),
        (sizes("1, $1", header="meter_size, area=north"), "no column for area south"),
        (
            sizes("1, north, $1", "1, south, $2", "2, north, $3", header="meter_size, area, price"),
            "no row for meter_size 2 with area south",
        ),
        (sizes("0 to 10, $1", "over 20, $2", header="load, price"), "a gap between the rows"),
        (sizes("0 to 10, $1", "5 to 20, $2", header="load, price"), "overlap"),
        (charge("blocks: [{up_to: 10, rate: $1}, {up_to: 5, rate: $2}, {rate: $3}]"), "the blocks overlap"),
    ],
)
def test_what_leaves_a_bill_with_no_price_or_two_is_an_error(body, cause):
    (error,) = findings(tariff(body), errors=True)
    assert error.startswith("error: 2020-01-01, ") and cause in error


def test_a_row_that_is_left_out_on_purpose_is_no_error():
    assert findings(tariff(sizes("1, $1", "2, $2"), sizes("1, $1", "2, no price")), errors=True) == []
    only_north = AREAS + table("prices", "area, price", "north, $1") + charge("fixed: prices, when: {area: north}")
    assert findings(tariff(only_north), errors=True) == []


def test_two_versions_on_one_day_are_an_error():
    (version,) = tariff(charge("fixed: $1")).versions
    assert "two versions" in findings(Rates(code="a", name="A", versions=[version, version]), errors=True)[0]


def test_a_larger_meter_that_costs_less_is_a_warning():
    (warning,) = findings(tariff(sizes("1, $10.00", "2, $25.00", "3, $4.50", "4, $70.00")), errors=False)
    assert "drops from $25.00 at meter_size 2 to $4.50 at meter_size 3" in warning


@pytest.mark.parametrize(("rates", "warnings"), [("3 2 1", 0), ("1 2 3", 0), ("1 3 2", 1)])
def test_blocks_may_fall_all_the_way_but_not_dip(rates, warnings):
    rows = [f"{block}, ${rate}" for block, rate in zip(["0 to 5", "6 to 9", "over 9"], rates.split(), strict=True)]
    body = table("steps", "block, rate", *rows) + charge("blocks: steps")
    assert len(findings(tariff(body), errors=False)) == warnings
