"""Tariff files: finding them, and reading one into rates."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from core.errors import BadValue, Refusal, did_you_mean
from core.periods import parse_date
from core.tables.decoding import decode
from core.tables.reader import read_file

from .owrs.faults import Fault, Weight
from .owrs.translation import RATES, Translation
from .rating.errors import BadTariff, Place, at
from .rating.tariff import Rates, Version
from .rating.terms import Document, Terms
from .samples import KnownBill, read_known_bill
from .yaml_text import YamlText

FORMAT = "1"
BUNDLED = Path(__file__).with_name("bundled")
SECTIONS = list(Terms.model_fields)
REMOVED = "none"
OLD_BILLS = "old_bills"
MOST_LINES = 10

_CODE = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_CODE_RULE = "a code has up to 60 small letters, digits and hyphens"


def bundled_codes() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def names_a_file(name: str) -> bool:
    return bool(re.search(r"[./\\]", name))


@dataclass(frozen=True)
class TariffFile:
    """A file as read. Only an OWRS file has faults of its own: any fault refuses a file in Standpipe's format."""

    name: str
    rates: Rates
    translation: Translation | None = None
    old_bills: Sequence[KnownBill] = ()

    def faults(self, *weights: Weight) -> list[str]:
        """One line each, naming the file and the line."""
        if self.translation is None:
            return []
        alike: dict[str, list[Fault]] = defaultdict(list)
        for fault in self.translation.faults:
            if fault.weight in weights:
                alike[fault.cause].append(fault)
        lines = []
        for first, *others in alike.values():
            numbers = ", ".join(str(self.translation.source.line_of(other.place)) for other in others[:MOST_LINES])
            also = f" (also at line {numbers}{'…' * (len(others) > MOST_LINES)})" if others else ""
            lines.append(f"{self.name}, {self.translation.spell(first)}{also}")
        return lines

    def billable(self) -> Rates:
        """The rates to publish, in which a doubtful class has no price."""
        if self.translation is None:
            return self.rates
        with _naming(self.name, self.translation.source):
            return Rates(code=self.rates.code, name=self.rates.name, versions=[self.translation.billable_version()])


def open_tariff(name: str, *, folder: Path = Path()) -> Rates:
    return open_tariff_file(name, folder=folder).rates


def open_tariff_file(name: str, *, folder: Path = Path(), code: str | None = None) -> TariffFile:
    """A bundled tariff by its name, or a file by its path from `folder`."""
    if names_a_file(name):
        return read_tariff_file(name, read_file(folder / name), code=code)
    codes = bundled_codes()
    if name.lower() not in codes:
        raise Refusal(f"There is no tariff named '{name}'. The bundled ones are {', '.join(codes)}.")
    return read_tariff_file(name, read_file(BUNDLED / f"{name.lower()}.yaml"), code=code)


def read_tariff_file(name: str, content: bytes, *, code: str | None = None) -> TariffFile:
    """`code` replaces the file's own, which for an OWRS file is the file's name."""
    if code:
        check_code(code)
    try:
        source = YamlText(decode(content))
    except Refusal as refusal:
        raise Refusal(f"{name}, {refusal}") from None
    with _naming(name, source):
        if name.lower().endswith(".owrs") or (isinstance(source.value, dict) and RATES in source.value):
            found = Translation(source)
            code = code or _code_for(name)
            return TariffFile(
                name, Rates(code=code, name=found.metadata.utility or code, versions=[found.version]), found
            )
        return TariffFile(name, _rates(source.value, code), old_bills=_old_bills(source.value))


@contextmanager
def _naming(name: str, source: YamlText) -> Iterator[None]:
    try:
        yield
    except BadTariff as fault:
        raise Refusal(f"{name}, {source.spell(fault.place, fault.cause)}") from None


def _code_for(name: str) -> str:
    stem = PureWindowsPath(name).stem
    code = re.sub(r"[^a-z0-9_]+", "-", stem.lower()).strip("-_")
    # Long names often differ only at the end, in the date.
    return code if _CODE.fullmatch(code) else f"{code[:51] or 'owrs'}-{zlib.crc32(stem.encode(errors='replace')):08x}"


def _rates(file: Document, code: str | None) -> Rates:
    _check_keys(file, texts=["format", "code", "name"], others=["versions", OLD_BILLS])
    if file["format"] != FORMAT:
        raise BadTariff(f"this Standpipe reads format {FORMAT}, not {file['format']}", ("format",))
    if not _CODE.fullmatch(file["code"]):
        raise BadTariff(_CODE_RULE, ("code",))
    if not isinstance(file.get("versions"), list) or not file["versions"]:
        raise BadTariff("a list of at least one version belongs here", ("versions",))
    origins: dict[Place, Place] = {}
    document = _amend({}, file, (), origins)
    versions: list[Version] = []
    for number, entry in enumerate(file["versions"]):
        place = ("versions", number)
        with at(*place):
            _check_keys(entry, texts=["effective", "ordinance"], others=["restates"])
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
    return Rates(code=code or file["code"], name=file["name"], versions=versions)


def _old_bills(file: Document) -> list[KnownBill]:
    if not isinstance(written := file.get(OLD_BILLS, []), list):
        raise BadTariff("a list belongs here", (OLD_BILLS,))
    bills = []
    for number, entry in enumerate(written):
        with at(OLD_BILLS, number):
            bills.append(read_known_bill(entry))
    return bills


def check_code(code: str) -> str:
    if not _CODE.fullmatch(code):
        raise BadValue(f"'{code}' can't be a tariff's code: {_CODE_RULE}")
    return code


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
    amended, restated = {}, changes.get("restates", [])
    if not isinstance(restated, list) or any(section not in SECTIONS for section in restated):
        raise BadTariff(f"a list of sections belongs here, from: {', '.join(SECTIONS)}", (*place, "restates"))
    for section in SECTIONS:
        entries, stated = {} if section in restated else dict(document.get(section, {})), changes.get(section, {})
        if not isinstance(stated, dict):
            raise BadTariff("keys and values belong here", (*place, section))
        for name, entry in stated.items():
            origins[section, name] = place
            if entry != REMOVED or section in restated:
                entries[name] = entry
            elif entries.pop(name, None) is None:
                raise BadTariff("there is nothing of this name to remove", (*place, section, name))
        if entries:
            amended[section] = entries
    return amended
