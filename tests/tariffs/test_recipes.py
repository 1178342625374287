"""Each recipe in the manual loads, passes the check, and gives the bills that the manual says."""

import re
from datetime import date
from pathlib import Path

import pytest
import yaml

from core.money import dollars
from tariffs.lint import check_rates
from tariffs.samples import price_sample
from tests.tariffs.pricing import parse_tariff

MANUAL = (Path(__file__).parents[2] / "docs" / "tariff-format.md").read_text(encoding="utf-8")
FRAME, *RECIPES = MANUAL.partition("## Recipes")[2].partition("\n## ")[0].split("\n### ")


def yaml_in(text):
    return re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1]


@pytest.mark.parametrize("recipe", RECIPES, ids=[recipe.splitlines()[0] for recipe in RECIPES])
def test_a_recipe_gives_its_bills(recipe):
    rates = parse_tariff("recipe.yaml", (yaml_in(FRAME) + yaml_in(recipe)).encode())
    examples = re.findall(r"With `(.*?)`[^$]*(\$[\d,]+\.\d\d)", recipe)
    assert examples and check_rates(rates) == []
    for facts, total in examples:
        priced = price_sample(rates, yaml.load(f"{{{facts}}}", yaml.BaseLoader), rates_date=date(2026, 1, 1))
        assert dollars(priced.total) == total
