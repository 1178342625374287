"""A draft's classes, areas, services, seasons, marks and funds."""

import re
from collections.abc import Iterator
from typing import Any

from core.errors import BadValue, Refusal
from core.words import slug, spell_services

from ..rating.funds import TAKEN, USUAL_FUNDS
from ..rating.inputs import find_word
from ..rating.terms import Input
from .charges import fund_labels
from .sheet import Entry, Sheet, as_list, moved, new_key, put

LONGEST_CHOICE = 40
SERVICES = ("water+sewer", "water", "sewer", "irrigation")
YES_OR_NO = ["yes", "no"]


def parse_name(typed: str) -> str:
    """`Multi-family` is kept as files write it, `multi_family`. `RV park` keeps its capitals."""
    if (
        len(typed) > LONGEST_CHOICE
        or slug(typed) in ("any", "none")
        or not typed[:1].isalnum()
        or set(typed) & set("=,")
    ):
        raise BadValue(
            f"'{typed}' can't be a name. Use up to {LONGEST_CHOICE} characters, with no comma or equals sign"
        )
    typed = re.sub(r"(?i)^(water|sewer) only$", r"\1", typed)
    return slug(typed) if typed[1:] == typed[1:].lower() or typed.istitle() else " ".join(typed.split())


def add_choice(sheet: Sheet, name: str, choice: str) -> None:
    if find_word(sheet.choices(name), choice):
        raise Refusal(f"The draft already has {spell_services(choice)}.")
    sheet.inputs.setdefault(name, {}).setdefault("choices", []).append(choice)


def move_choice(sheet: Sheet, name: str, choice: str, step: int) -> None:
    sheet.inputs[name]["choices"] = moved(sheet.choices(name), choice, step)


def rename_choice(sheet: Sheet, name: str, old: str, new: str) -> None:
    _need(sheet, name, old)
    if find_word([choice for choice in sheet.choices(name) if choice != old], new):
        raise Refusal(f"The draft already has {spell_services(new)}.")
    replace_choices(sheet, name, {old: new})


def remove_choice(sheet: Sheet, name: str, choice: str) -> None:
    _need(sheet, name, choice)
    if name != "area" and len(sheet.choices(name)) == 1:
        raise Refusal("The last one can't be removed. Rename it instead.")
    replace_choices(sheet, name, {choice: None})
    if not sheet.choices(name):
        del sheet.inputs[name]


def _need(sheet: Sheet, name: str, choice: str) -> None:
    if choice not in sheet.choices(name):
        raise Refusal("That is no longer in the draft.")


def replace_choices(sheet: Sheet, name: str, changes: dict[str, str | None]) -> None:
    """Wherever they are named. One that becomes None is removed, with its rows and columns."""
    by_slug = {slug(old): new for old, new in changes.items()}

    def changed(cell: Any) -> list[str]:
        return [new for option in as_list(cell) if (new := by_slug.get(slug(option), option))]

    for title, holder, key in _conditions(sheet):
        if name in holder.get(key, {}):
            if not (options := changed(holder[key][name])) and key == "when" and title:
                raise Refusal(f"{title} is only for that one. Change or remove the charge first.")
            holder[key][name] = options
    for section in ("refusals", "flags"):
        cases = sheet.section(section)
        sheet.document[section] = {key: case for key, case in cases.items() if case["when"].get(name) != []}
    for _, holder, key in _conditions(sheet):
        # An exception for nobody is no exception.
        if holder.get(key, {}).get(name) == []:
            del holder[key]
    for table, (header, *rows) in sheet.tables.items():
        if name in header:
            at = header.index(name)
            rows = [
                [*row[:at], new[0] if len(new) == 1 else new, *row[at + 1 :]]
                for row in rows
                if (new := changed(row[at]))
            ]
        titles = [
            "".join(f"{name}={new}" for new in changed(title.partition("=")[2].strip()))
            if title.partition("=")[0].strip() == name and "=" in title
            else title
            for title in header
        ]
        if not rows or (titles != header and not any("=" in title for title in titles)):
            raise Refusal("Some prices go by it alone. Change those charges first.")
        sheet.tables[table] = [
            [cell for cell, title in zip(row, titles, strict=True) if title] for row in (titles, *rows)
        ]
    spec = sheet.inputs[name]
    if "choices" in spec:
        spec["choices"] = changed(spec["choices"])
        put(spec, "default", "".join(changed(spec.get("default"))))
    if name == "class":
        rules = sheet.section("rules")
        put(rules, "by_class", {new: own for old, own in rules.get("by_class", {}).items() for new in changed(old)})
        if "classes" in rules.get("deposit", {}):
            rules["deposit"]["classes"] = changed(rules["deposit"]["classes"])
            if not rules["deposit"]["classes"]:
                del rules["deposit"]


def _conditions(sheet: Sheet) -> Iterator[tuple[str, Entry, str]]:
    for section in ("charges", "refusals", "flags"):
        for entry in sheet.section(section).values():
            yield from ((entry.get("label", ""), entry, key) for key in ("when", "unless"))


def set_seasons(sheet: Sheet, seasons: list[tuple[str, str, str]], by: str) -> None:
    """Each is its name until now, its name, and its first day. With none, the rates have no seasons."""
    name = sheet.input_of_type("season")
    if not seasons:
        if name in sheet.mentioned():
            raise Refusal("Some charges go by the season. Change those first.")
        sheet.inputs.pop(name, None)
        return
    if len({slug(new) for _, new, _ in seasons}) < max(2, len(seasons)):
        raise Refusal("Enter two seasons or more, each with a name of its own.")
    if name:
        replace_choices(sheet, name, dict.fromkeys(sheet.choices(name)) | {old: new for old, new, _ in seasons if old})
    spec = sheet.inputs[name or sheet.new_name("season")] = {
        "type": "season",
        "begins": {new: day for _, new, day in seasons},
    }
    put(spec, "by", by.removeprefix("days"))


def marks(sheet: Sheet) -> dict[str, str]:
    """Each one's name, and its title."""
    named = (name for name in sheet.inputs if sorted(sheet.choices(name)) == sorted(YES_OR_NO))
    return {name: Input.model_validate(sheet.inputs[name]).title(name) for name in named}


def add_mark(sheet: Sheet, label: str) -> str:
    """Something that a customer is or isn't, such as a senior. One that is already there is used."""
    name = next((name for name, title in marks(sheet).items() if slug(title) == slug(label)), "")
    if not name:
        name = sheet.new_name(label)
        sheet.inputs[name] = {"choices": list(YES_OR_NO), "default": "no", "follows": "customer"}
        put(sheet.inputs[name], "label", name != slug(label) and label)
    return name


def remove_mark(sheet: Sheet, name: str) -> None:
    if name in sheet.mentioned():
        raise Refusal("Some charges go by this mark. Change those first.")
    sheet.inputs.pop(name, None)


def save_fund(sheet: Sheet, key: str, *, label: str, kind: str, codes: dict[str, str]) -> None:
    """With no key it is a new one."""
    labels = fund_labels(sheet)
    if any(slug(other) == slug(label) for name, other in labels.items() if name != key):
        raise Refusal(f"The draft already has a fund named {label}.")
    fund: Entry = {"label": label}
    put(fund, "kind", kind.removeprefix("revenue"))
    put(fund, "codes", {name: code for name, code in codes.items() if code})
    sheet.section("funds")[key or new_key(label, {*labels, *TAKEN, "none"}, "fund")] = fund


def move_fund(sheet: Sheet, key: str, step: int) -> None:
    funds = sheet.section("funds")
    own = moved([name for name in funds if name not in USUAL_FUNDS], key, step)
    sheet.reorder("funds", [*(name for name in funds if name in USUAL_FUNDS), *own])


def remove_fund(sheet: Sheet, key: str) -> None:
    if users := [charge["label"] for charge in sheet.charges.values() if charge["fund"] == key]:
        raise Refusal(f"{users[0]} goes to this fund. Change or remove the charge first.")
    sheet.section("funds").pop(key, None)
