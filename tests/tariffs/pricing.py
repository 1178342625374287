"""Short ways to price one connection and to write a small tariff."""

from datetime import date, timedelta
from textwrap import dedent, indent

from core.money import plain
from core.periods import Period
from tariffs.files import read_tariff_file
from tariffs.rating.pricing import Service, price_service
from tests.office import bundled


def price(rates, usage=None, *, start="2026-03-01", days=30, bill_date=None, metered=True, changes=(), **inputs):
    rates = bundled(rates) if isinstance(rates, str) else rates
    first = date.fromisoformat(start)
    period = Period(first, first + timedelta(days))
    inputs = {"class": inputs.pop("kind", "residential"), **inputs}
    service = Service(period, inputs, usage, metered=metered, changes=changes)
    return price_service(rates, service, bill_date=date.fromisoformat(bill_date) if bill_date else period.end)


def amounts(priced):
    return [plain(line.amount) for line in priced.lines]


def parse_tariff(name, content):
    return read_tariff_file(name, content).rates


def tariff_text(body, *later):
    """Line 7 is the body's first. Each later version takes effect a year after the one before."""
    text = "format: 1\ncode: sample\nname: Sample\nversions:\n"
    for year, part in enumerate([body, *later], 2020):
        text += (
            f"  - effective: {year}-01-01\n    ordinance: Rule {year}\n" + indent(dedent(part).strip(), "    ") + "\n"
        )
    return text


def tariff(body, *later):
    return parse_tariff("sample.yaml", tariff_text(body, *later).encode())


def charge(price, name="base"):
    return f"charges:\n  {name}: {{label: {name.title()}, fund: water, cite: Section 1, {price}}}\n"


def charges(*prices):
    return "charges:\n" + "".join(charge(text, f"c{n}").removeprefix("charges:\n") for n, text in enumerate(prices, 1))


def table(name, *rows):
    return f"tables:\n  {name}:\n" + "".join(f"    - [{row}]\n" for row in rows)


def owrs_text(classes, **metadata):
    """Line 7 is the first class's name."""
    usual = {"effective_date": "07/01/2020", "utility_name": "Sample", "bill_frequency": "Monthly", "bill_unit": "ccf"}
    heading = "".join(f"  {key}: {value}\n" for key, value in (usual | metadata).items())
    return f"metadata:\n{heading}rate_structure:\n{indent(dedent(classes).strip(), '  ')}\n"


def owrs(classes, **metadata):
    return read_tariff_file("sample.owrs", owrs_text(classes, **metadata).encode())


def home(fields, **metadata):
    """A file with one class. Line 8 is its first field."""
    return owrs("RESIDENTIAL:\n" + indent(dedent(fields).strip(), "  "), **metadata)
