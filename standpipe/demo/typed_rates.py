"""A made-up village's rates, as a clerk would have them just before she publishes."""

from datetime import date

from tariffs.naming import start_tariff
from tariffs.old_bills import keep_old_bills
from tariffs.samples import KnownBill
from tariffs.yaml_text import YamlText

from .sample import Demo

TERMS = """
inputs:
  class: {choices: [residential, commercial]}
  services: {choices: [water+sewer, water], default: water+sewer}
  area: {choices: [inside, outside]}
  winter: {type: past_use, months: [December, January, February], default: 4000, follows: customer}
  carts: {type: number, default: 1}
funds:
  trash: {label: Trash}
  sales_tax: {label: Sales tax, kind: liability}
tables:
  water_use_prices:
    - [block, area=inside, area=outside]
    - [0 to 10000, $4.80, $7.20]
    - [over 10000, $5.60, $8.40]
charges:
  water_base: {label: Water base charge, fund: water, cite: Sample section 1, fixed: $21.00, includes: 1500}
  water_use: {label: Water use, fund: water, cite: Sample section 1, blocks: water_use_prices,
              per: 1000, after_included: true}
  sewer_use: {label: Sewer use, fund: sewer, cite: Sample section 2, when: {services: water+sewer},
              rate: $6.25, per: 1000, assumed: average(winter)}
  trash: {label: Trash, fund: trash, cite: Sample section 3, fixed: $16.00, times: carts}
  sales_tax: {label: Sales tax, fund: sales_tax, cite: Sample section 4, when: {class: commercial},
              share: 6%, of: [water_base, water_use]}
rules:
  due: {days: 20, next_working_day: true}
  late_fee: {percent: 10, minimum: $3.00, cite: Sample section 5}
"""
OLD_BILLS = [
    ({"class": "residential", "area": "inside", "usage": "5000"}, 78_80),
    ({"class": "commercial", "area": "outside", "usage": "12000", "winter": "8000"}, 170_94),
]


def add_to_demo(demo: Demo) -> None:
    first, by = date(demo.today.year, 1, 1), demo.staff["rates"]
    draft = start_tariff(
        name="Sample Village", effective_date=first, ordinance="Sample ordinance", terms=YamlText(TERMS).value, by=by
    )
    keep_old_bills(draft.tariff, [KnownBill(facts, total, first) for facts, total in OLD_BILLS], by=by)
