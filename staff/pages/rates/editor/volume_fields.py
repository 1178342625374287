"""The sections of a charge's form that say what it is charged on: which use, or how many of what."""

from dataclasses import replace

from django.forms import Field

from core.errors import Refusal
from core.words import count, humanize
from staff import forms
from tariffs.building.sheet import Entry, Sheet, as_list, is_on, new_key, put
from tariffs.building.volumes import Times, Volume, read_times, read_volume
from tariffs.rating.months import NAMES, in_season_order, months_between, parse_month
from tariffs.rating.terms import Settings
from tariffs.rating.units import IN_WORDS

from .payer_fields import once_an_account
from .sections import MONTHS, Section, Typed, as_written, figure, parse_percent, parse_positive, pick

_BASES = {
    "all": "Metered use",
    "winter": "The winter average",
    "lesser": "Use, capped at winter's",
    "set": "A set volume",
}
_STATISTICS = {"average": "Their average", "max": "The highest of them", "min": "The lowest of them"}
_NEWCOMERS = {"default": "A set volume", "actual": "Their actual use", "hold": "Nothing: hold the bill"}
_AREA = "impervious_area"


def _month(text: str | None) -> str:
    return NAMES[parse_month(text) - 1] if text else ""


def volume_sections(sheet: Sheet, charge: Entry, typed: Typed) -> list[Section]:
    unit, stored = IN_WORDS[sheet.settings.unit], read_volume(charge.get("assumed", ""))
    winter_name = (stored and stored.winter) or sheet.input_of_type("past_use")
    if stored is None or (stored.winter and sheet.inputs.get(stored.winter, {}).get("type") != "past_use"):
        written = Section("What it is charged on", {"assumed": as_written("The use", charge["assumed"])})
        written.write = lambda sheet, charge, values: put(charge, "assumed", values["assumed"])
        return [written]
    basis = typed("basis", stored.basis)
    fields = {"basis": pick("Charged on", _BASES, stored.basis)}
    if basis == "set":
        fields["volume"] = figure(f"The volume, in {unit}", stored.limit * (stored.basis == "set"), required=True)
    else:
        fields["percent"] = figure("Percent of it", stored.percent or "100", parse_percent)
        fields["least"] = figure(f"At least, in {unit}", stored.least)
        fields["limit"] = figure(
            f"At most, in {unit}", stored.limit * (stored.basis != "set"), help_text="Empty for no limit."
        )
    if is_on(charge.get("after_included")) or any("includes" in other for other in sheet.charges.values()):
        fields["after_included"] = forms.tick(
            "Leave out the use that this fund's base charge includes", initial=is_on(charge.get("after_included"))
        )
    by_winter = basis in ("winter", "lesser")

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        volume = Volume(
            basis if basis in _BASES else "all",
            values.get("percent") or "",
            values.get("volume") or values.get("limit") or "",
        )
        if by_winter:
            name = _own_winter(sheet, charge, values)
            if bool(values["from_month"]) != bool(values["to_month"]):
                raise Refusal("Give both the first and the last month in which it is used, or neither.")
            months = (
                (parse_month(values["from_month"]), parse_month(values["to_month"])) if values["from_month"] else None
            )
            statistic = values["statistic"] or "average"
            volume = replace(
                volume, winter=name, statistic=statistic, or_actual=values["newcomers"] == "actual", months=months
            )
        put(charge, "assumed", replace(volume, least=values.get("least") or "").formula())
        if "after_included" in values:
            put(charge, "after_included", values["after_included"])

    sections = [Section("What it is charged on", fields, write=write)]
    if by_winter:
        own = _winter_fields(sheet.inputs.get(winter_name, {}), stored, typed, unit)
        note = "For a summer cap, give the months in which it is used. The others are then on actual use."
        sections.append(Section("The winter average", own, note, write=write))
    return sections


def _winter_fields(spec: Entry, stored: Volume, typed: Typed, unit: str) -> dict[str, Field]:
    months = [
        NAMES[month - 1]
        for month in in_season_order([parse_month(m) for m in as_list(spec.get("months")) or ("12", "2")])
    ]
    newcomers = (
        "actual"
        if stored.or_actual and "default" not in spec
        else "hold"
        if stored.winter and "default" not in spec
        else "default"
    )
    first, last = (NAMES[month - 1] for month in stored.months) if stored.months else ("", "")
    fields = {
        "winter_from": pick("Winter's first month", MONTHS, months[0]),
        "winter_to": pick("Winter's last month", MONTHS, months[-1]),
        "by": pick(
            "Those are the months",
            {"": "Of the use", "bill_date": "Of the bills' dates"},
            spec.get("by", "").removeprefix("middle_day"),
        ),
        "statistic": pick("From those bills, take", _STATISTICS, stored.statistic),
        "starts": pick(
            "Starts with the bill of",
            [("", "The month after winter"), *MONTHS],
            _month(spec.get("starts")),
        ),
        "fewest": forms.whole(
            "Winter bills needed",
            1,
            12,
            initial=spec.get("fewest", "1" if spec else ""),
            required=False,
            help_text="Empty for all of them.",
        ),
        "newcomers": pick("With too few, charge on", _NEWCOMERS, newcomers),
    }
    if typed("newcomers", newcomers) == "default":
        fields["default"] = figure(f"That volume, in {unit}", spec.get("default", ""), required=True)
    occupants = {"customer": "Starts afresh", "premises": "Keeps the last one's"}
    return fields | {
        "follows": pick("A new occupant", occupants, spec.get("follows", "premises" if spec else "customer")),
        "from_month": pick("Used from", [("", "All year"), *MONTHS], first),
        "to_month": pick("Used through", [("", "All year"), *MONTHS], last),
    }


def _own_winter(sheet: Sheet, charge: Entry, values: forms.Values) -> str:
    """Charges share a winter only while its settings are the same for all of them."""
    own = (read_volume(charge.get("assumed", "")) or Volume()).winter
    charge.pop("assumed", None)
    spec = dict(sheet.inputs.get(own or sheet.input_of_type("past_use"), {"type": "past_use"}))
    _write_winter(spec, values, sheet.settings)
    name = next((name for name, other in sheet.inputs.items() if other == spec), "")
    name = name or (own if own and not sheet.times_named(own) else sheet.new_name("winter"))
    sheet.inputs[name] = spec
    return name


def _write_winter(spec: Entry, values: forms.Values, settings: Settings) -> None:
    first, last = parse_month(values["winter_from"]), parse_month(values["winter_to"])
    had = in_season_order([parse_month(month) for month in spec["months"]]) if "months" in spec else [0]
    if (had[0], had[-1]) != (first, last):
        spec["months"] = [NAMES[month - 1] for month in months_between(first, last)]
    put(spec, "by", values["by"])
    put(spec, "starts", values["starts"])
    bills = settings.bills_in(len(spec["months"]))
    if (fewest := values["fewest"] or bills) > bills:
        raise Refusal(f"That winter has only {count(bills, 'bill')}.")
    put(spec, "fewest", fewest != 1 and str(fewest))
    put(spec, "default", values.get("default"))
    put(spec, "follows", values["follows"].removeprefix("premises"))


def times_section(sheet: Sheet, charge: Entry, typed: Typed, usual: str) -> Section:
    """`usual` is how a new charge of its kind is counted."""
    stored = read_times(charge.get("times", ""))
    if stored is None or stored.name not in ("", "units", *sheet.inputs):
        written = Section("How many", {"times": as_written("The number", charge["times"])})
        written.write = lambda sheet, charge, values: put(charge, "times", values["times"])
        return written
    was = usual or ("area" if stored.size else stored.name if stored.name in ("", "units") else "count")
    kinds = {
        "": "Bill",
        "units": "Home or business",
        "count": "Cart, or other thing",
        "area": "Unit of paved area",
    }
    fields, kind = {"each": pick("Charged for each", kinds, was)}, typed("each", was)
    own = stored.name if kind == was and stored.name != "units" else ""
    if kind == "count":
        fields["counted"] = forms.text(
            "What is counted",
            28,
            initial=humanize(own or "carts"),
            help_text="Each account then has a box for its number.",
        )
        usually = sheet.inputs[own].get("default", "") if own else "1"
        fields["usually"] = figure(
            "How many, unless the account says", usually, help_text="Empty: hold the bill until it does."
        )
    elif kind == "area":
        roundings = {
            "up": "Round up",
            "nearest": "Round to the nearest",
            "down": "Round down",
            "exact": "Charge its exact share",
        }
        fields["size"] = figure("Square feet in a unit", stored.size, parse_positive, required=True)
        fields["unit_rounding"] = pick("For part of a unit", roundings, stored.rounding)
        fields["least"] = figure("Fewest units", stored.least)

    fields["once_an_account"] = once_an_account(charge)

    def write(sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        put(charge, "once_per", values["once_an_account"] and "account")
        times = Times("units" * (kind == "units"))
        if kind == "count":
            times = Times(_number_input(sheet, values["counted"]))
            put(sheet.inputs[times.name], "default", values["usually"])
        elif kind == "area":
            name = own or _number_input(sheet, _AREA, "paved or roofed area, in square feet")
            times = Times(name, values["size"], values["unit_rounding"] or "up", values["least"] or "")
        put(charge, "times", times.formula())

    return Section("How many", fields, write=write)


def _number_input(sheet: Sheet, title: str, label: str = "") -> str:
    name = new_key(title, ())
    if sheet.inputs.get(name, {}).get("type") not in ("number", "count"):
        name = sheet.new_name(title)
        sheet.inputs[name] = {"type": "number"}
        put(sheet.inputs[name], "label", label)
    return name
