"""A made-up tariff whose every bill is $100, under whichever rules a test writes."""

from tariffs.files import FORMAT, read_tariff_file
from tariffs.published import load_tariff

TARIFF = """
format: {format}
code: own
name: Sample Village
inputs:
  class: {{choices: [residential, commercial]}}
charges:
  base: {{label: Base, fund: water, cite: Sec. 1, fixed: $100.00}}
rules:
{rules}
versions:
  - {{effective: 2024-01-01, ordinance: Ordinance 7}}
{later}
"""


def rates_under(*rules, later=""):
    text = TARIFF.format(format=FORMAT, rules="\n".join(f"  {rule}" for rule in rules), later=later)
    return read_tariff_file("own.yaml", text.encode()).rates


def publish_rules(*rules, later=""):
    return load_tariff(rates_under(*rules, later=later), reason="For a test").tariff


def billed_under(office, *rules, on="2026-04-01", **columns):
    publish_rules(*rules)
    office.open(tariff="own", **columns)
    office.read("2026-03-29", M1=1000)
    office.bill(on)
    return office.account().bills.get()
