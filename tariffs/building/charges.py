"""Adding, copying, moving and removing a draft's charges."""

import copy
from graphlib import CycleError, TopologicalSorter

from core.errors import Refusal

from ..rating.funds import USUAL_FUNDS
from ..rating.terms import Charge
from .sheet import Entry, Sheet, as_list, moved, new_key, put

WATER, SEWER = ["water+sewer", "water"], ["water+sewer", "sewer"]

# Offered beside the funds that every tariff has. One is declared when a charge first goes to it.
COMMON_FUNDS = {
    "trash": {"label": "Trash"},
    "stormwater": {"label": "Stormwater"},
    "sales_tax": {"label": "Sales tax", "kind": "liability"},
}

# What a rate sheet usually has: the words on the button, and the charge before its figures are typed.
USUAL_CHARGES: dict[str, tuple[str, Entry]] = {
    "water-base": ("Water base charge", {"label": "Water base charge", "fund": "water", "fixed": ""}),
    "water-use": ("Water use", {"label": "Water use", "fund": "water", "rate": "", "after_included": "true"}),
    "sewer-base": ("Sewer base charge", {"label": "Sewer base charge", "fund": "sewer", "fixed": ""}),
    "sewer-use": ("Sewer use", {"label": "Sewer use", "fund": "sewer", "rate": "", "after_included": "true"}),
    "daily": ("A price for each day", {"label": "Daily service charge", "fund": "water", "fixed": "", "every": "day"}),
    "minimum": ("Minimum bill", {"label": "Minimum bill", "fund": "water", "minimum": ""}),
    "trash": ("Trash", {"label": "Trash", "fund": "trash", "fixed": ""}),
    "stormwater": ("Stormwater", {"label": "Stormwater", "fund": "stormwater", "fixed": ""}),
    "flat": ("Another flat fee", {"label": "", "fund": "fees", "fixed": ""}),
    "on-use": ("Another fee on use", {"label": "", "fund": "fees", "rate": ""}),
    "tax": ("Tax", {"label": "Sales tax", "fund": "sales_tax", "share": ""}),
    "discount": ("Discount", {"label": "Discount", "fund": "shared", "share": "-"}),
    "percent": ("Another percentage", {"label": "", "fund": "shared", "share": ""}),
}


def usual_charge(sheet: Sheet, kind: str) -> Entry:
    """A water or sewer charge starts out for those who have the service, and any other flat one once an account."""
    charge = copy.deepcopy(USUAL_CHARGES[kind][1])
    wanted = {"water": [*WATER, "irrigation"], "sewer": SEWER}.get(charge["fund"], [])
    if "minimum" not in charge and (payers := [service for service in sheet.choices("services") if service in wanted]):
        charge["when"] = {"services": payers}
    put(charge, "once_per", "fixed" in charge and not wanted and "account")
    return charge


def rests_on(charge: Entry) -> list[str]:
    return as_list(charge.get("of")) + as_list(charge.get("credit"))


def may_count(sheet: Sheet, key: str) -> list[str]:
    """The charges that a percentage or a minimum may be of: all but itself and those that rest on it."""
    barred = {key}
    for name, charge in sheet.charges.items():
        if barred.intersection(rests_on(charge)):
            barred.add(name)
    return [name for name in sheet.charges if name not in barred]


def add_charge(sheet: Sheet, charge: Entry) -> str:
    key = new_key(charge["label"], {*sheet.charges, "none"}, "charge")
    sheet.charges[key] = charge
    return key


def count_alike(sheet: Sheet, original: str, key: str) -> None:
    """A copy is taxed and discounted as its original is."""
    for name, other in sheet.charges.items():
        if name != key and original in as_list(other.get("of")) and name not in rests_on(sheet.charges[key]):
            other["of"] = [*as_list(other["of"]), key]


def settle_charge(sheet: Sheet, key: str) -> None:
    """After a change: declare its fund, and keep every charge below those that it is worked out from."""
    charge = sheet.charge(key)
    order_of_keys = list(Charge.model_fields)
    sheet.charges[key] = dict(sorted(charge.items(), key=lambda entry: order_of_keys.index(entry[0])))
    if charge["fund"] in COMMON_FUNDS:
        sheet.section("funds").setdefault(charge["fund"], dict(COMMON_FUNDS[charge["fund"]]))
    waiting, order = list(sheet.charges), list[str]()
    try:
        TopologicalSorter({name: rests_on(sheet.charges[name]) for name in waiting}).prepare()
    except CycleError:
        raise Refusal("Two charges can't each be worked out from the other.") from None
    while waiting:
        ready = next(name for name in waiting if not set(waiting).intersection(rests_on(sheet.charges[name])))
        waiting.remove(ready)
        order.append(ready)
    sheet.reorder("charges", order)


def refuse_a_twin(sheet: Sheet, key: str) -> None:
    """One entered twice would be billed twice."""
    charge = sheet.charge(key)
    for name, other in sheet.charges.items():
        if (
            name != key
            and other["label"].casefold() == charge["label"].casefold()
            and _same_payers(sheet, other, charge)
        ):
            raise Refusal(
                f"The draft already has {charge['label']} for the same customers. "
                "Change that one, or say who pays this one."
            )


def _same_payers(sheet: Sheet, one: Entry, other: Entry) -> bool:
    def payers(charge: Entry, key: str) -> dict[str, set[str]]:
        named = {name: set(as_list(cell)) for name, cell in charge.get(key, {}).items()}
        return {name: options for name, options in named.items() if options != set(sheet.choices(name))}

    return all(payers(one, key) == payers(other, key) for key in ("when", "unless"))


def move_charge(sheet: Sheet, key: str, step: int) -> None:
    order = moved(sheet.charges, key, step)
    for position, name in enumerate(order):
        if later := [other for other in rests_on(sheet.charges[name]) if other in order[position:]]:
            labels = sheet.charges[name]["label"], sheet.charges[later[0]]["label"]
            raise Refusal("{} is worked out from {}, so it must stay below it.".format(*labels))
    sheet.reorder("charges", order)


def remove_charge(sheet: Sheet, key: str) -> None:
    label = sheet.charge(key)["label"]
    for other in sheet.charges.values():
        if rests_on(other) == [key]:
            raise Refusal(f"{other['label']} is worked out from {label} alone. Change or remove that first.")
        if key in as_list(other.get("of")):
            other["of"] = [name for name in other["of"] if name != key]
    del sheet.charges[key]


def fund_labels(sheet: Sheet) -> dict[str, str]:
    return {key: fund.label for key, fund in USUAL_FUNDS.items()} | {
        key: fund["label"] for key, fund in sheet.section("funds").items()
    }
