import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Refusal
from core.money import plain
from tariffs.export import export_rates
from tariffs.files import bundled_codes, open_tariff
from tariffs.lint import check_rates
from tariffs.rating.errors import NoPrice
from tariffs.rating.tariff import Rates, Version
from tests.office import bundled

from .pricing import amounts, charge, parse_tariff, price, table, tariff, tariff_text

FLAT = charge("fixed: $5.00")
BY_BLOCK = charge("blocks: steps")


def said(rates):
    versions = [(v.effective_date, v.ordinance, json.dumps(v.document)) for v in rates.versions]
    return rates.code, rates.name, versions


def reloaded(rates):
    return parse_tariff("export.yaml", export_rates(rates).encode())


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (table("steps", "block, rate", "0 to 10, $1", "over 20, $2") + BY_BLOCK, 11, "leaves a gap after 10"),
        (table("steps", "block, rate", "0 to 10, $1", "over 5, $2") + BY_BLOCK, 11, "overlaps 10"),
        (table("steps", "block, rate", "0 to 10, $1") + BY_BLOCK, 10, "must have no end"),
        (table("sizes", "meter_size, price", "1, $1,200.00") + FLAT, 10, "Write 1200, not 1,200"),
        (table("sizes", "meter_size, price", "big, $1") + FLAT, 10, "not a size"),
        (charge("fixed: unit * $2"), 8, "Did you mean units?"),
        (charge("fixd: $2"), 8, "fixd: no such key"),
        (charge("fixed: $2, rate: $1"), 8, "exactly one of"),
        (charge("fixed: $2, per: 1000"), 8, "per has no meaning"),
        (charge("fixed: $2, when: {colour: red}"), 8, "'colour' is not an input"),
        (charge("share: 10%, of: later"), 8, "a charge above this one"),
        (charge("fixed: 1 / 0"), 8, "divides by zero"),
        (charge("fixed: 9 ^ 9 ^ 9 ^ 9"), 8, "a power must be"),
        (charge("fixed: units ** 1000000"), 8, "a power must be"),
        (charge("fixed: open(units)"), 8, "not allowed in a formula"),
        (charge("fixed: 2#5"), 8, "has a # in it"),
        (charge(f"fixed: {'-' * 500}1"), 8, "nest at most"),
        ("values: {a: b ^ 100, b: 99 ^ 100}\n" + FLAT, 7, "too large"),
        ("values: {a: b, b: a}\n" + FLAT, 7, "depends on itself"),
        ("values: {a: 1, a: 2}\n" + FLAT, 7, "the key a is there twice"),
        ("values: {usage: 1}\n" + FLAT, 7, "already in use"),
        ("values: {a: none}\n" + FLAT, 7, "nothing of this name to remove"),
        ("values: {a: *b}\n" + FLAT, 7, "nothing above is marked &b"),
        ("settings: {standard_days: [35, 25]}\n" + FLAT, 7, "shortest standard period"),
        ("rules: {late_fee: {flat: $1.005, cite: x}}\n" + FLAT, 7, "fraction of a cent"),
        (FLAT + "values: a: b", 9, "not valid YAML"),
        (FLAT + "values:\n\ta: 1", 10, "indented with a tab"),
        (FLAT + "```", 9, "line of ``` marks"),
        ("settings: {period: Monthly}\n" + FLAT, 7, "'Monthly' is not a choice here. Write 'monthly'"),
        (FLAT + "values: " + "[" * 100_000, 9, "nest"),
        (FLAT + "values: " + "[" * 30 + "]" * 30, 9, "nests more than"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_fault_is_refused_with_its_line_and_cause(body, line, cause):
    with pytest.raises(Refusal) as refusal:
        tariff(body)
    assert str(refusal.value).startswith(f"sample.yaml, line {line}: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2021-01-01", "2020-01-01", "line 9: effective: versions go in order of date"),
        ("2021-01-01", "2021-02-30", "not a day of the calendar"),
        ("format: 1", "format: 2", "reads format 1"),
        ("code: sample", "code: My Town", "line 2: code"),
    ],
)
def test_a_fault_in_the_heading_or_the_dates_is_refused(old, new, cause):
    with pytest.raises(Refusal, match=cause):
        parse_tariff("sample.yaml", tariff_text(FLAT, FLAT).replace(old, new).encode())


@pytest.mark.parametrize(
    "content", [b"", b"- a list", b"just words", b"\x00\x01\x02\xff", b"a: 1\n---\nb: 2", b"a: \x07"]
)
def test_what_is_no_tariff_at_all_is_refused_by_name(content):
    with pytest.raises(Refusal, match=r"^odd\.yaml, "):
        parse_tariff("odd.yaml", content)


def test_an_alias_bomb_is_refused_and_a_plain_alias_is_followed():
    bomb = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(15))
    with pytest.raises(Refusal, match=r"line \d+: the aliases"):
        parse_tariff("bomb.yaml", bomb.encode())
    twice = "charges:\n  a: &usual {label: A, fund: water, cite: x, fixed: $1}\n  b: {<<: *usual, fixed: $2}"
    assert amounts(price(tariff(twice))) == ["1.00", "2.00"]


def test_tables_that_each_name_the_next_many_times_are_priced_at_once():
    tables = "".join(f"  t{n}: [[units, x], [any, {'+'.join([f't{n + 1}.x'] * 30)}]]\n" for n in range(8))
    rates = tariff(f"tables:\n{tables}  t8: [[units, x], [any, 1]]\n" + charge("fixed: t0.x"))
    assert price(rates).total == 30**8 * 100


def test_a_missing_file_or_name_is_refused(tmp_path):
    with pytest.raises(Refusal, match="No such file"):
        open_tariff("gone.yaml", folder=tmp_path)
    with pytest.raises(Refusal, match="The bundled ones are"):
        open_tariff("atlantis")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    text = tariff_text(FLAT).replace("Sample", "Cañon")
    assert parse_tariff("a.yaml", text.replace("\n", "\r\n").encode(encoding)).name == "Cañon"


def test_a_version_keeps_what_it_does_not_restate():
    rates = tariff(
        FLAT + "  extra: {label: X, fund: fees, cite: x, fixed: $1}", charge("fixed: $6"), "charges: {extra: none}"
    )
    assert [amounts(price(rates, start=f"{year}-03-01")) for year in (2020, 2021, 2022)] == [
        ["5.00", "1.00"],
        ["6.00", "1.00"],
        ["6.00"],
    ]


@pytest.mark.parametrize(("rule", "cost"), [("exact", "5.00"), ("down", "4.00"), ("up", "6.00")])
def test_part_of_a_thousand_gallons_is_priced_as_the_setting_says(rule, cost):
    rates = tariff(f"settings: {{partial_units: {rule}}}\n" + charge("rate: $2.00, per: 1000"))
    assert amounts(price(rates, 2_500)) == [cost]


def test_a_row_may_say_that_it_has_no_price():
    rates = tariff(table("sizes", "meter_size, price", "1, no price", "any, $9") + charge("fixed: sizes"))
    assert price(rates, meter_size="2").total == 900
    with pytest.raises(NoPrice, match="has no price for meter_size 1"):
        price(rates, meter_size="1")


@pytest.mark.parametrize("code", bundled_codes())
def test_an_exported_tariff_loads_back_unchanged(code):
    assert said(reloaded(bundled(code))) == said(bundled(code))


def test_an_export_keeps_charges_that_changed_places_in_order():
    first = tariff(FLAT + "  extra: {label: X, fund: fees, cite: x, fixed: $1}").versions[0]
    swapped = {"charges": dict(reversed(first.document["charges"].items()))}
    second = Version(effective_date=first.effective_date.replace(2021), ordinance="Next", document=swapped)
    rates = Rates(code="sample", name="Sample", versions=[first, second])
    assert said(reloaded(rates)) == said(rates)


@given(st.text(st.characters(codec="utf-8") | st.sampled_from(" ,:#[]{}'\"-*&$\n"), min_size=1, max_size=12))
def test_any_text_survives_an_export(text):
    document = {
        "inputs": {"area": {"choices": [text]}},
        "sections": {"first": text},
        "charges": {"base": {"label": text, "fund": "water", "cite": "x", "fixed": "$1"}},
    }
    version = Version(effective_date=bundled("mason-oh").dates[0], ordinance=text, document=document)
    rates = Rates(code="sample", name=text, versions=[version])
    assert said(reloaded(rates)) == said(rates)


def test_the_manuals_example_costs_what_the_manual_says():
    manual = (Path(__file__).parents[2] / "docs" / "tariff-format.md").read_text(encoding="utf-8")
    rates = parse_tariff(
        "example.yaml", manual.split("## A whole file")[1].split("```yaml\n")[1].split("```")[0].encode()
    )
    priced = price(rates, 12_000, meter_size="5/8")
    assert all(f"${amount}" in manual for amount in [*amounts(priced), plain(priced.total)])
    assert check_rates(rates) == []


def test_no_break_spaces_from_a_web_page_are_read_as_spaces():
    text = tariff_text(FLAT)
    pasted = text.replace(": ", ":\xa0").replace("\n  ", "\n\xa0\xa0")
    assert said(parse_tariff("pasted.yaml", pasted.encode())) == said(parse_tariff("clean.yaml", text.encode()))
