"""How a kind of file declares its columns, and the headings that other systems give them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..errors import BadValue
from ..words import humanize, parse_choice
from .headings import heading_key, keys_of
from .layouts import Layout
from .sheets import Sheet

# Patterns, as `headings.keys_of` reads them, that several kinds of file share.
ACCOUNT_HEADINGS = "utility|customer|water|bill|ub? account number|code|reference?"
ACCOUNT_FALLBACK = "customer number|code|reference, member|consumer number"
METER_HEADINGS = "water? meter number|code?"
METER_FALLBACK = "meter serial number?, serial number?, meter badge number?, badge|device number"


@dataclass(frozen=True)
class Column:
    name: str
    label: str = ""
    # Its common headings, in the patterns of `headings.keys_of`. Two of them in one file are asked about.
    headings: str = ""
    # Taken only if the file has none of the above, and no other column has a better claim.
    fallback: str = ""
    # Never taken unasked: the file is refused until someone says whether this is the column.
    doubtful: str = ""
    # Beside the heading that was taken, one of these puts it in doubt, as `Current` does `Previous`.
    contested_by: str = ""
    # Money and quantities are checked against a total row. Several headings may be joined into words or lines.
    holds: Literal["text", "words", "lines", "date", "money", "quantity"] = "text"
    # For money that another system may keep in parts: the headings that may be added up. A whole never is.
    parts: str = ""
    # For a column of codes: our values, with their labels. Any other value in the file is asked about.
    choices: Mapping[str, str] = field(default_factory=dict)
    # Raises BadValue for a code that we don't know. By default, one that isn't among the choices.
    parse: Callable[[str], object] | None = None
    # If the file lacks this column, the codes of that one may give it, as a rate code gives the services.
    coded_by: str = ""
    # The column that takes the unit from a heading such as `Reading (CCF)`. Without one, that heading is not ours.
    unit_column: str = ""
    # For a unit: the column whose figures are in it. If the file has those and no unit, a clerk is asked.
    unit_of: str = ""
    # If the file has that other column, this one is known only by our own name.
    unless: str = ""
    # Of two headings, such as two phone numbers, take the first and don't ask.
    first_will_do: bool = False
    # What a page offers if the file lacks it.
    suggested: str = ""
    # Such as a bank account's number: samples and errors show only its last figures.
    secret: bool = False

    @property
    def title(self) -> str:
        return self.label or humanize(self.name)

    def knows(self, code: str) -> bool:
        try:
            self.parse(code) if self.parse else parse_choice(code, self.choices)
        except BadValue:
            return False
        return True


@dataclass(frozen=True)
class FileKind:
    # Its layouts are saved under this.
    name: str
    columns: Sequence[Column]
    # The columns that it can't do without. Of `meter|account`, either will do.
    needs: Sequence[str]
    # True for a heading that the import reads for itself, such as a month's. Such a column may meet a need for `*`.
    keeps: Callable[[str], object] | None = None
    shipped: Mapping[str, Layout] = field(default_factory=dict)
    # For files that are not tables. Each is given the bytes, and if they are its own, returns the rows after a header.
    readers: Sequence[Callable[[bytes], Sheet | None]] = ()

    @cached_property
    def named(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def joins(self, name: str, headings: Iterable[str]) -> bool:
        """Whether that column can be read from all of these together."""
        column = self.named[name]
        return column.holds in ("words", "lines") or all(
            heading_key(heading, self.vocabulary) in keys_of(column.parts) for heading in headings
        )

    @property
    def has_secrets(self) -> bool:
        return any(column.secret for column in self.columns)

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        patterns = (
            text
            for c in self.columns
            for text in (c.name.replace("_", " "), c.headings, c.fallback, c.doubtful, c.contested_by, c.parts)
        )
        return frozenset(word for text in patterns for key in keys_of(text) for word in key)
