"""The sections of a charge's form that say who pays it, and its rarer options."""

from django.forms import Field

from core.errors import Refusal
from core.words import humanize
from staff import forms
from tariffs.building.customers import add_mark, marks
from tariffs.building.prices import SIZES
from tariffs.building.sheet import Entry, Sheet, as_list, is_on, put
from tariffs.building.volumes import read_volume
from tariffs.printed_charges import spell_choice
from tariffs.rating.inputs import DEDUCT_METER

from .sections import Section, Typed, pick, ticks

ROUNDINGS = {
    "exact": "Charge its exact share",
    "down": "Round down",
    "up": "Round up",
    "nearest": "Round to the nearest",
}
_TITLES = {"class": "Classes", "services": "Customers who have", "area": "Areas"}
_METERS = {"": ("", ""), "yes": ("metered", "yes"), "no": ("metered", "no"), "deduct": (DEDUCT_METER, "yes")}
_MARKED = {"": "Makes no difference", "yes": "Only those", "no": "All but those"}


def payers_section(sheet: Sheet, charge: Entry, typed: Typed) -> Section:
    when = {name: as_list(cell) for name, cell in charge.get("when", {}).items()}
    fields, yes_or_no = {}, marks(sheet)
    listed = [
        name
        for name in sheet.inputs
        if len(sheet.choices(name)) > 1 and set(when.get(name, [])) <= set(sheet.choices(name))
    ]
    for name in listed:
        if name in yes_or_no:
            chosen = when.get(name, [])
            fields[f"who_{name}"] = pick(
                f"Marked {yes_or_no[name].lower()}", _MARKED, chosen[0] if len(chosen) == 1 else ""
            )
        else:
            choices = [(choice, spell_choice(choice)) for choice in sheet.choices(name)]
            fields[f"who_{name}"] = ticks(
                _TITLES.get(name, humanize(name)), choices, when.get(name) or sheet.choices(name)
            )
    fields["new_mark"] = pick("Customers with a new mark", _MARKED, "", help_text="Such as senior, or tax exempt.")
    if typed("new_mark", ""):
        fields["mark"] = forms.text("The mark", 28)

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        new = dict(charge.get("when", {}))
        for name in listed:
            chosen = as_list(values[f"who_{name}"] or None)
            if not chosen and name not in yes_or_no:
                raise Refusal(f"Nobody would pay it. Tick at least one under {fields[f'who_{name}'].label}.")
            # With all ticked, a class that is added later pays too. A service that is added later doesn't.
            everyone = set(chosen) == set(sheet.choices(name)) and not (name == "services" and name in new)
            put(new, name, not everyone and (chosen[0] if len(chosen) == 1 else chosen))
        if values.get("mark") and values["new_mark"]:
            new[add_mark(sheet, values["mark"])] = values["new_mark"]
        put(charge, "when", new)

    unshown = [
        name
        for name in when
        if name not in (*listed, "metered", DEDUCT_METER, "meter_size") and len(sheet.choices(name)) != 1
    ]
    others = ", ".join(humanize(name).lower() for name in (*unshown, *charge.get("unless", {})))
    return Section(
        "Who pays",
        fields,
        f"Its tariff file also has a condition on {others}, which is kept." * bool(others),
        write=write,
    )


def once_an_account(charge: Entry) -> Field:
    return forms.tick("Only once, for an account that has several meters", initial=charge.get("once_per") == "account")


def _size_range(options: list[str]) -> tuple[str, str] | None:
    ends = [(low, high) for low in ("", *SIZES) for high in ("", *SIZES)]
    return next((both for both in ends if as_list(_sizes(*both) or None) == options), None)


def _sizes(low: str, high: str) -> str:
    if low and high:
        return low if low == high else f"{low} to {high}"
    return f"{low} or more" if low else high and f"{high} or less"


def options_section(sheet: Sheet, charge: Entry, typed: Typed) -> Section:
    when = charge.get("when", {})
    meter = next((key for key, (name, word) in _METERS.items() if as_list(when.get(name)) == [word]), "")
    meters = {"": "Makes no difference", "yes": "Only with a meter", "no": "Only with no meter"}
    if meter == "deduct" or any(is_on(other.get("net_of_deducts")) for other in sheet.charges.values()):
        meters["deduct"] = "Only deduct meters"
    fields = {"meter": pick("A meter", meters, meter)}
    if sizes := _size_range(as_list(when.get("meter_size"))):
        choices = [("", "Any"), *((size, f"{size} inch") for size in SIZES)]
        fields |= {
            "smallest": pick("Smallest meter", choices, sizes[0]),
            "largest": pick("Largest meter", choices, sizes[1]),
        }
    switches = {}
    if "rate" in charge or "blocks" in charge:
        fields["partial_units"] = pick(
            "For part of a unit of use", {"": "As for the other charges", **ROUNDINGS}, charge.get("partial_units", "")
        )
        switches["net_of_deducts"] = "Take off the use of deduct meters, such as one on a sprinkler line"
        if typed("down", "block" * ("blocks" in charge)) == "block" and charge.get("edges_times", "units") == "units":
            fields["by_units"] = forms.tick(
                "The blocks grow with the number of homes served", initial="edges_times" in charge
            )
    if "fixed" in charge:
        switches["in_advance"] = "Billed in advance, and left off the final bill"
    fields |= {key: forms.tick(label, initial=is_on(charge.get(key))) for key, label in switches.items()}
    if charge.keys().isdisjoint(("fixed", "minimum")):
        fields["once_an_account"] = once_an_account(charge)

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        new = dict(charge.get("when", {}))
        if values["meter"] != meter:
            new.pop(_METERS[meter][0], None)
            put(new, *_METERS[values["meter"]])
        if sizes:
            put(new, "meter_size", _sizes(values["smallest"], values["largest"]))
        put(charge, "when", new)
        if "once_an_account" in fields:
            put(charge, "once_per", values["once_an_account"] and "account")
        for key in [key for key in ("partial_units", *switches) if key in values]:
            put(charge, key, values[key])
        if "by_units" in values:
            put(charge, "edges_times", values["by_units"] and "blocks" in charge and "units")
        if (volume := read_volume(charge.get("assumed", ""))) and volume.winter in sheet.inputs:
            put(sheet.inputs[volume.winter], "net_of_deducts", values["net_of_deducts"])

    in_use = any(one.initial for one in fields.values())
    return Section("More options", fields, folded=not in_use, write=write)
