"""The funds that a tariff's charges go to."""

import re
from typing import Annotated, Literal

from pydantic import Field

from core.errors import BadValue

from .fields import Part

# In place of a fund: among the funds of whatever the charge was figured on.
SHARED = "shared"
LONGEST_KEY = 32
# The ledger's other books.
TAKEN = (SHARED, "receivable", "cash", "deposits", "write_offs", "opening", "transfers", "over_short")


class Codes(Part):
    """Account codes in the utility's general ledger."""

    revenue: str = ""
    receivable: str = ""
    cash: str = ""


class Fund(Part):
    label: Annotated[str, Field(min_length=1)]
    kind: Literal["revenue", "liability"] = "revenue"
    codes: Codes = Codes()


USUAL_FUNDS = {"water": Fund(label="Water"), "sewer": Fund(label="Sewer"), "fees": Fund(label="Fees")}


def check_key(key: str) -> None:
    if not re.fullmatch(rf"[a-z][a-z0-9_]{{0,{LONGEST_KEY - 1}}}", key):
        raise BadValue(f"a fund's name has up to {LONGEST_KEY} small letters, digits and underscores")
    if key in TAKEN:
        raise BadValue(f"'{key}' has another meaning in the books. Give the fund another name")


def check_named(key: str, funds: dict[str, Fund]) -> None:
    if key != SHARED and key not in funds:
        raise BadValue(f"'{key}' is not a fund. Write one of {', '.join(funds)}, or declare it under `funds`")
