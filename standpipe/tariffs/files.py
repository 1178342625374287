"""Tariff files: finding them, and reading one into rates."""

import re
from pathlib import Path

from standpipe.core.errors import BadValue, Refusal, did_you_mean
from standpipe.core.periods import parse_date
from standpipe.core.tables.decoding import decode
from standpipe.core.tables.reader import read_file

from .rating.errors import BadTariff, Place, at
from .rating.tariff import Rates, Version
from .rating.terms import Document, Terms
from .yaml_text import YamlText

FORMAT = "1"
BUNDLED = Path(__file__).with_name("bundled")
SECTIONS = list(Terms.model_fields)
REMOVED = "none"


def bundled_codes() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def names_a_file(name: str) -> bool:
    return bool(re.search(r"[./\\]", name))


def open_tariff(name: str, *, folder: Path = Path()) -> Rates:
    """A bundled tariff by its name, or a file by its path from `folder`."""
    if names_a_file(name):
        return parse_tariff(name, read_file(folder / name))
    codes = bundled_codes()
    if name.lower() not in codes:
        raise Refusal(f"There is no tariff named '{name}'. The bundled ones are {', '.join(codes)}.")
    return parse_tariff(name, read_file(BUNDLED / f"{name.lower()}.yaml"))


def parse_tariff(name: str, content: bytes) -> Rates:
    try:
        source = YamlText(decode(content))
    except Refusal as refusal:
        raise Refusal(f"{name}, {refusal}") from None
    try:
        return _rates(source.value)
    except BadTariff as fault:
        where = " > ".join(str(key) for key in fault.place if isinstance(key, str) and key != "versions")
        raise Refusal(
            f"{name}, line {source.line_of(fault.place)}: {where + ': ' if where else ''}{fault.cause}"
        ) from None


def _rates(file: Document) -> Rates:
    _check_keys(file, texts=["format", "code", "name"], others=["versions"])
    if file["format"] != FORMAT:
        raise BadTariff(f"this Standpipe reads format {FORMAT}, not {file['format']}", ("format",))
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", file["code"]):
        raise BadTariff("a code has up to 60 small letters, digits and hyphens", ("code",))
    if not isinstance(file.get("versions"), list) or not file["versions"]:
        raise BadTariff("a list of at least one version belongs here", ("versions",))
    origins: dict[Place, Place] = {}
    document = _amend({}, file, (), origins)
    versions: list[Version] = []
    for number, entry in enumerate(file["versions"]):
        place = ("versions", number)
        with at(*place):
            _check_keys(entry, texts=["effective", "ordinance"], others=[])
            with at("effective"):
                effective = parse_date(entry["effective"])
                if versions and effective <= versions[-1].effective_date:
                    raise BadValue(f"versions go in order of date, and {effective} is not after the one before it")
        document = _amend(document, entry, place, origins)
        try:
            versions.append(Version(effective_date=effective, ordinance=entry["ordinance"], document=document))
        except BadTariff as fault:
            origin = origins.get(fault.place[:2], place)
            raise BadTariff(fault.cause, origin + fault.place) from None
    return Rates(code=file["code"], name=file["name"], versions=versions)


def _check_keys(mapping: object, *, texts: list[str], others: list[str]) -> None:
    if not isinstance(mapping, dict):
        raise BadTariff(f"keys and values belong here, starting with {', '.join(texts)}")
    known = texts + others + SECTIONS
    for key in mapping:
        if key not in known:
            raise BadTariff(f"no such key is known here.{did_you_mean(key, known)}", (key,))
    for key in texts:
        if not isinstance(mapping.get(key), str) or not 0 < len(mapping[key]) <= 200:
            raise BadTariff("this key is required, with up to 200 characters of text", (key,))


def _amend(document: Document, changes: Document, place: Place, origins: dict[Place, Place]) -> Document:
    """Like an amending ordinance: what a version restates is replaced, and the rest stands."""
    amended = {}
    for section in SECTIONS:
        entries, stated = dict(document.get(section, {})), changes.get(section, {})
        if not isinstance(stated, dict):
            raise BadTariff("keys and values belong here", (*place, section))
        for name, entry in stated.items():
            origins[section, name] = place
            if entry != REMOVED:
                entries[name] = entry
            elif entries.pop(name, None) is None:
                raise BadTariff("there is nothing of this name to remove", (*place, section, name))
        if entries:
            amended[section] = entries
    return amended
