"""The sample town's accounts and their habits. Every name is plainly made up."""

import math
from dataclasses import dataclass
from datetime import date
from random import Random

from tariffs.files import BUNDLED, read_tariff_file
from tariffs.rating.tariff import Rates

TARIFF = "bryan-county-ga"
ACCOUNTS = 300
_LEAK_POLICY = "  leak: {water_percent: 50, least_percent_over: 50, cite: Sampleton's made-up leak policy}\n"

_STREETS = (
    "Sample Street",
    "Example Avenue",
    "Specimen Road",
    "Placeholder Lane",
    "Mockup Court",
    "Trial Drive",
    "Demo Circle",
    "Pretend Way",
)
_FAMILIES = (
    "Alder",
    "Birch",
    "Cedar",
    "Cypress",
    "Dogwood",
    "Hickory",
    "Juniper",
    "Laurel",
    "Magnolia",
    "Piñón",
    "Sweetgum",
    "Tupelo",
    "Willow",
)
_TRADES = ("Bakery", "Car Wash", "Clinic", "Diner", "Garage", "Laundry", "Motel", "Nursery", "Warehouse")
_PLACES = ("By the mailbox", "Left of the drive", "Behind the hedge", "At the curb", "")


@dataclass
class Tap:
    """One row of the accounts file, and how its customer behaves."""

    row: dict[str, str]
    usual_gallons: int
    reading: int
    # "prompt", "slow", or "story" for the accounts that `stories` takes over.
    payer: str

    def use_in(self, day: date, chance: Random) -> int:
        summer = 0.9 if self.row["services"] == "irrigation" else 0.22
        season = 1 + summer * math.cos((day.month - 7) * math.pi / 6)
        return int(self.usual_gallons * season * chance.uniform(0.85, 1.15)) // 10 * 10


def make_town(start: date, chance: Random) -> list[Tap]:
    taps = []
    for index in range(ACCOUNTS):
        street, is_business = index * len(_STREETS) // ACCOUNTS, index % 12 == 11
        number = f"{1001 + index:06d}"
        size = chance.choice(["1", "1-1/2", "2"]) if is_business else chance.choice(["5/8", "5/8", "3/4"])
        row = {
            "account": number,
            "name": f"Sample {chance.choice(_TRADES)} {index + 1}"
            if is_business
            else f"Sample {chance.choice(_FAMILIES)} Family {index + 1}",
            "service_address": f"{100 + 2 * index} {_STREETS[street]}\nSampleton, GA 0000{1 + street % 3}",
            "tariff": TARIFF,
            "class": "commercial" if is_business else "residential",
            "services": "water" if chance.random() < 0.12 and index > 20 else "water+sewer",
            "meter": f"M{number}",
            "meter_size": size,
            "dials": "7",
            "radio": f"7{number}",
            "start_date": str(start),
            "email": f"customer{number}@example.com" if index % 3 == 0 else "",
            "phone": f"(912) 555-01{index % 100:02d}",
            "route": f"R{1 + street // 2}",
            "walk_order": str(index + 1),
            "meter_location": chance.choice(_PLACES),
            "cycle": "Monthly",
            "deposit": "" if is_business else "150.00",
        }
        payer = "story" if 1 <= index <= 10 else "slow" if index > 20 and chance.random() < 0.07 else "prompt"
        usual = int(chance.lognormvariate(10.3 if is_business else 8.85, 0.35))
        taps.append(Tap(row, usual, chance.randrange(10_000, 900_000, 10), payer))
        if index % 25 == 0:
            taps.append(
                Tap(
                    row
                    | {"services": "irrigation", "meter": f"I{number}", "meter_size": "1", "deposit": "", "radio": ""},
                    6000,
                    0,
                    payer,
                )
            )
        if is_business and index % 48 == 11:
            taps.append(
                Tap(row | {"services": "fire_line", "meter": f"F{number}", "meter_size": "6", "radio": ""}, 0, 0, payer)
            )
    return taps


def town_rates() -> Rates:
    """The bundled tariff has no leak policy, so the sample town adds one of its own."""
    name = f"{TARIFF}.yaml"
    text = (BUNDLED / name).read_text(encoding="utf-8").replace("\nrules:\n", f"\nrules:\n{_LEAK_POLICY}")
    return read_tariff_file(name, text.encode()).rates
