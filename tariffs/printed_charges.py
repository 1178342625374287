"""A version's charges in the words of a rate sheet."""

import re

from core.numbers import Number, format_number, parse_number
from core.words import humanize, spell_services

from .building.prices import is_figure
from .building.volumes import Volume, read_times, read_volume
from .rating.inputs import DEDUCT_METER
from .rating.months import NAMES
from .rating.tariff import Version
from .rating.terms import Charge, Input, When
from .rating.units import IN_WORDS

_WHO = {
    ("metered", "yes"): "with a meter",
    ("metered", "no"): "with no meter",
    (DEDUCT_METER, "yes"): "deduct meters",
    ("used", "yes"): "with some use",
    ("used", "no"): "with no use",
}
_ROUNDED = {
    "up": "rounded up",
    "down": "rounded down",
    "nearest": "rounded to the nearest",
    "carry": "rounded down, and the rest is carried to the next bill",
}


def _listed(words: list[str], joiner: str) -> str:
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def spell_choice(choice: str) -> str:
    return spell_services(choice) + " only" * (choice in ("water", "sewer"))


def spell_volume(version: Version, volume: Number | str) -> str:
    number = parse_number(volume) if isinstance(volume, str) else volume
    return f"{format_number(number, commas=True)} {IN_WORDS[version.settings.unit]}"


def spell_per(version: Version, per: Number) -> str:
    one = re.sub(r"^(gallon|kiloliter)s$", r"\1", IN_WORDS[version.settings.unit])
    one = re.sub(r"^(cubic |acre-)feet", r"\1foot", one)
    return f"per {spell_volume(version, per) if per != 1 else one}"


def spell_rounding(version: Version) -> str:
    how = _ROUNDED.get(version.settings.partial_units)
    return f"Use is {how}." if how else ""


def spell_payers(version: Version, charge: Charge) -> str:
    def spell(when: When) -> str:
        parts = []
        for name, options in when.items():
            choices = version.catalog.kinds[name].choices
            words = _listed([spell_choice(option).lower() for option in options], "or")
            if (name, options[0]) in _WHO and len(options) == 1:
                parts.append(_WHO[name, options[0]])
            elif sorted(choices) == ["no", "yes"] and len(options) == 1:
                parts.append(f"{'not ' * (words == 'no')}{version.catalog.kinds[name].title(name).lower()}")
            elif not choices or set(options) != set(choices):
                parts.append(
                    words
                    if choices and name in ("class", "services", "area", *version.seasons)
                    else f"{humanize(name).lower()} {words}"
                )
        return "; ".join(parts)

    payers = spell(charge.when) or "everyone"
    return humanize(
        payers
        + (f", except {spell(charge.unless)}" if charge.unless else "")
        + ", once an account" * (charge.once_per == "account")
    )


def spell_charge(version: Version, charge: Charge) -> str:
    counted = _listed([version.terms.charges[name].label for name in charge.of], "and")
    if charge.share:
        return f"{charge.share.removeprefix('-')} {'off' if charge.share.startswith('-') else 'of'} {counted}"
    if charge.credit:
        return f"What {version.terms.charges[charge.credit].label} costs above {_figure(version, charge.above or '')}"
    if charge.formula:
        return humanize(_figure(version, charge.formula))
    if charge.by_volume:
        return humanize(_by_volume(version, charge))
    every = version.settings.period_name if charge.every == "period" else charge.every
    text = f"{_figure(version, charge.fixed or charge.minimum or '')} per {every}{_times(version, charge.times)}"
    if charge.minimum:
        return f"A minimum for {counted}: {text}"
    if charge.includes:
        included = (
            spell_volume(version, charge.includes)
            if is_figure(charge.includes)
            else f"use {_figure(version, charge.includes)}".rstrip(",")
        )
        text += f", which includes {included}"
    return humanize(text + ", billed in advance" * charge.in_advance)


def _figure(version: Version, text: str) -> str:
    if text in version.terms.tables:
        table = version.catalog.tables[text]
        keys = ["block"] * table.of_blocks + [*table.keys, *{key for key, _ in table.across}]
        return f"by {_listed([key.replace('_', ' ') for key in keys], 'and')} (see “{humanize(text)}”),"
    value = version.terms.values.get(text, "")
    return value if is_figure(value) else text.replace("_", " ")


def _times(version: Version, formula: str) -> str:
    times = read_times(formula)
    if times and times.size:
        feet = " square feet" * ("square feet" in version.catalog.kinds.get(times.name, Input()).label)
        return (
            f", for each {format_number(parse_number(times.size), commas=True)}{feet} of {humanize(times.name).lower()}"
        )
    return (
        ""
        if formula == "1"
        else f", times the number of {formula.replace('_', ' ')}"
        if times
        else f" × {formula.replace('_', ' ')}"
    )


def _by_volume(version: Version, charge: Charge) -> str:
    per = spell_per(version, charge.per)
    if isinstance(charge.blocks, list):
        ends = (
            f" up to {spell_volume(version, b.up_to) if is_figure(b.up_to) else _figure(version, b.up_to)}"
            if b.up_to
            else ""
            for b in charge.blocks
        )
        text = ", then ".join(
            _figure(version, block.rate) + end for block, end in zip(charge.blocks, ends, strict=True)
        )
        text = f"{text}, {per}"
    else:
        price = _figure(version, charge.blocks or charge.rate or "")
        text = f"{price} {per}"
    if charge.assumed:
        volume = read_volume(charge.assumed)
        text += f", on {_volume(version, volume) if volume else _figure(version, charge.assumed)}"
    includes = any(other.includes and other.fund == charge.fund for other in version.terms.charges.values())
    return (
        text
        + ", after what is included" * (charge.after_included and includes)
        + ", less deduct meters" * charge.net_of_deducts
    )


def _volume(version: Version, volume: Volume) -> str:
    if volume.basis == "set":
        return spell_volume(version, volume.limit)
    share = f"{volume.percent}% of " if volume.percent else ""
    text = f"{share}the use"
    if volume.basis != "all":
        spec: Input = version.catalog.inputs[volume.winter]
        months = f"{NAMES[spec.months[0] - 1]} to {NAMES[spec.months[-1] - 1]}"
        statistic = {"max": "highest", "min": "lowest"}.get(volume.statistic, volume.statistic)
        text = f"{'the use, up to ' * (volume.basis == 'lesser')}{share}the {statistic} use of {months}"
        if volume.months:
            text += f" (from {NAMES[volume.months[0] - 1]} to {NAMES[volume.months[1] - 1]})"
        if spec.default and is_figure(spec.default):
            text += f", or {spell_volume(version, spec.default)} until there is one"
    text += f", at least {spell_volume(version, volume.least)}" if volume.least else ""
    return text + (f", and at most {spell_volume(version, volume.limit)}" if volume.limit else "")
