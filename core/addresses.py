"""A United States address in its parts, and as the whole text that goes on an envelope."""

import re
from functools import lru_cache
from typing import NamedTuple

from .errors import BadValue

_STATES = """
    AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
    DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas,
    KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi,
    MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York,
    NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
    SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
    WV West Virginia, WI Wisconsin, WY Wyoming, AS American Samoa, GU Guam, MP Northern Mariana Islands,
    PR Puerto Rico, VI Virgin Islands, AA, AE, AP
"""
_CODE_OF = {
    name.lower(): state.strip()[:2]
    for state in _STATES.split(",")
    for name in (state.strip()[:2], state.strip()[3:])
    if name
}
_LAST_WORDS = {name.split()[-1] for name in _CODE_OF} | {"us", "usa", "states"}
_ENDING = re.compile(
    rf"(?:(?:^|[\s,])(?P<state>{'|'.join(sorted(_CODE_OF, key=len, reverse=True))})\.?)?"
    r"(?:(?:^|[\s,]+)(?P<zip>\d{5}(?:[- ]?\d{4})?))?(?:[\s,]+(?:usa?|united states))?\W*$",
    re.IGNORECASE,
)
_WITHIN_A_STREET = re.compile(r"\d|.*\b(box|apt|apartment|suite|ste|unit|lot|route|rr|hwy|highway|floor)\b|#", re.I)
_STREET_THEN_TOWN = re.compile(
    r"(.*?\b(?:st|street|rd|road|ave|avenue|dr|drive|ln|lane|ct|blvd|way|cir|pl|\D\d+)\.?) (\D+)", re.IGNORECASE
)


class Town(NamedTuple):
    city: str = ""
    state: str = ""
    zip_code: str = ""

    def __str__(self) -> str:
        return f"{', '.join(filter(None, self[:2]))} {self.zip_code}".strip()

    def or_as_in(self, home: "Town") -> "Town":
        """What it leaves out is the home town's, unless what it gives shows that it is somewhere else."""
        ours = (self.city.casefold(), self.state, self.zip_code[:5])
        homes = (home.city.casefold(), home.state, home.zip_code[:5])
        if any(part and part != theirs for part, theirs in zip(ours, homes, strict=True)):
            return self
        return Town(self.city or home.city, self.state or home.state, self.zip_code or home.zip_code)


def parse_state(text: str) -> str:
    """Its postal code. Another country's province stays as it was written."""
    return _CODE_OF.get(text.replace(".", "").strip().lower(), text.strip())


def parse_zip(text: str) -> str:
    """With the leading zeros that a spreadsheet drops. Another country's code stays as it was written."""
    digits = re.sub(r"[- ]", "", text)
    if not (digits.isascii() and digits.isdigit()):
        if len(text) > 10:
            raise BadValue(f"'{text}' is not a ZIP code")
        return text
    if len(digits) in (6, 7) or len(digits) > 9:
        raise BadValue(f"'{text}' is not a ZIP code, which has five figures or nine")
    first, last = (digits, "") if len(digits) <= 5 else (digits[:-4], digits[-4:])
    return (first.zfill(5) + (f"-{last}" if last.strip("0") else "")) if first.strip("0") else ""


def split_address(whole: str) -> tuple[str, Town]:
    """Its street lines and its town. One whose end can't be told for a town is all street."""
    text = whole.strip()
    # A town's line is the same on thousands of addresses, and most streets plainly end in no state or ZIP code.
    street, _, last_line = text.rpartition("\n")
    if street and (town := _whole_town(last_line)):
        return street.strip(), town
    last_word = text.rpartition(" ")[2].lower()
    return (text, Town()) if not text or (last_word.isalpha() and last_word not in _LAST_WORDS) else _split(text)


@lru_cache(maxsize=4096)
def _whole_town(line: str) -> Town | None:
    street, town = _split(line.strip())
    return town if all(town) and not street else None


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, Town]:
    # Only the end can hold a state and a ZIP code, and a search from each earlier letter would be slow.
    ending = _ENDING.search(text, max(len(text) - 60, 0))
    if not ending or not (ending["state"] or ending["zip"]):
        return text, Town()
    before = text[: ending.start()].rstrip(" ,")
    state, zip_code = parse_state(ending["state"] or ""), parse_zip(ending["zip"] or "")
    if text[ending.start()] == "\n" and "\n" not in before:
        return (before, Town("", state, zip_code)) if zip_code else (text, Town())
    cut = max(before.rstrip().rfind("\n"), before.rfind(","))
    street, city = before[: max(cut, 0)].strip(), before[cut + 1 :].strip()
    if _WITHIN_A_STREET.match(city):
        if not (state and zip_code):
            return text, Town()
        run_on = _STREET_THEN_TOWN.fullmatch(city)
        street, city = (before[: -len(run_on[2])].strip(), run_on[2]) if run_on else (before, "")
    elif not zip_code and "," not in text[len(before) :] and ending["state"] in ("Ct", "NE"):
        return text, Town()
    return street, Town(city, state, zip_code)


def join_address(street: str, town: Town, home: Town = Town()) -> str:  # noqa: B008
    """A street that already ends in a town is left as it is."""
    if not street or any(split_address(street)[1]) or (not any(town) and _may_end_in_a_town(street)):
        return street
    return f"{street}\n{town.or_as_in(home)}".strip()


def _may_end_in_a_town(street: str) -> bool:
    *before, last = re.split(r"[,\n]", street)
    return bool(before) and not _WITHIN_A_STREET.match(last.strip())
