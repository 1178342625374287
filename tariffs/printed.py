"""A tariff version as people read it: the ordinance's tables, and its rules in words."""

import re
from dataclasses import dataclass

from core.numbers import format_number
from core.words import humanize

from .printed_charges import spell_charge, spell_payers, spell_per, spell_rounding
from .printed_rules import spell_rules as spell_rules
from .rating.tariff import Version
from .rating.terms import Charge
from .rating.units import IN_WORDS


@dataclass(frozen=True)
class PrintedTable:
    name: str
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def cell_text(cell: str | list[str]) -> str:
    return cell if isinstance(cell, str) else ", ".join(cell)


def column_title(name: str) -> str:
    return humanize(name.rpartition("=")[2])


def _with_commas(text: str) -> str:
    return re.sub(r"(?<![\d.,])[1-9]\d{3,}", lambda found: f"{int(found[0]):,}", text)


def priced_per(version: Version, table: str) -> str:
    """What a table leaves unsaid: the unit of its prices, and of any blocks."""
    unit = IN_WORDS[version.settings.unit]
    for charge in version.terms.charges.values():
        if table in (charge.blocks, charge.rate):
            by_use = table == charge.blocks or "usage" in version.catalog.tables[table].keys
            return f"Use is in {unit}. " * by_use + f"Prices are {spell_per(version, charge.per)}."
        if table in (charge.fixed, charge.minimum):
            return f"Prices are per {version.settings.period_name if charge.every == 'period' else charge.every}."
        if table == charge.includes:
            return f"In {unit}."
    return ""


def printed_charges(version: Version) -> PrintedTable:
    rows = [[c.label, spell_payers(version, c), spell_charge(version, c)] for c in version.terms.charges.values()]
    note = f"Use is measured in {IN_WORDS[version.settings.unit]}. {spell_rounding(version)}".strip()
    return PrintedTable("charges", "The lines of a bill", ["Charge", "Who pays", "Price"], rows, note)


def printed_seasons(version: Version) -> list[PrintedTable]:
    return [
        PrintedTable(
            name, "Seasons", ["Season", "Begins"], [[humanize(season), str(day)] for season, day in spec.begins.items()]
        )
        for name, spec in version.catalog.seasons.items()
    ]


def printed_tables(version: Version) -> list[PrintedTable]:
    """The single figures first, under the name `values`, and then each table."""
    terms = version.terms
    singles = [[humanize(name), text] for name, text in terms.values.items() if text.startswith("$")]
    singles += [[c.label, price] for c in terms.charges.values() if (price := c.fixed or c.rate or "").startswith("$")]
    tables = [PrintedTable("values", "Single prices", ["Charge", "Price"], singles)] if singles else []
    for name, (header, *rows) in terms.tables.items():
        titles = [column_title(cell_text(cell)) for cell in header]
        cells = [[_with_commas(cell_text(cell).replace("_", " ")) for cell in row] for row in rows]
        tables.append(PrintedTable(name, humanize(name), titles, cells, priced_per(version, name)))
    return tables


def spell_conditions(charge: Charge) -> str:
    def spell(when: dict[str, list[str]]) -> str:
        return "; ".join(f"{name}: {' or '.join(options)}" for name, options in when.items()).replace("_", " ")

    unless = f", except {spell(charge.unless)}" if charge.unless else ""
    return (spell(charge.when) or f"every {charge.once_per}") + unless


def spell_price(charge: Charge) -> str:
    if charge.share:
        return f"{charge.share} of {', '.join(charge.of)}".replace("_", " ")
    if charge.credit:
        return f"credit of {charge.credit} above {charge.above}".replace("_", " ")
    blocks = (
        charge.blocks if isinstance(charge.blocks, str | None) else " then ".join(block.rate for block in charge.blocks)
    )
    per = f" per {format_number(charge.per, commas=True)}" if charge.per != 1 else ""
    times = f" × {charge.times}" if charge.times != "1" else ""
    return f"{charge.fixed or charge.minimum or charge.formula or charge.rate or blocks}{per}{times}".replace("_", " ")
