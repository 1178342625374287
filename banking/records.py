"""Reading a bank's file of fixed-width records, with errors that name the line and columns."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256

from core.errors import Refusal
from core.tables.decoding import decode


@dataclass(frozen=True, slots=True)
class Record:
    """Columns count from 1 and include their end, as banks' specifications have them."""

    file_name: str
    line: int
    content: str

    @property
    def kind(self) -> str:
        return self.content[0]

    def text(self, first: int, last: int) -> str:
        return self.content[first - 1 : last].strip()

    def number(self, first: int, last: int, meaning: str) -> int:
        digits = self.content[first - 1 : last]
        if len(digits) != last - first + 1 or not (digits.isascii() and digits.isdigit()):
            raise self.refusal(f"columns {first} to {last} should hold the {meaning} in digits")
        return int(digits)

    def day(self, first: int, meaning: str) -> date:
        year, rest = divmod(self.number(first, first + 5, meaning), 10_000)
        try:
            return date(2000 + year, *divmod(rest, 100))
        except ValueError:
            raise self.refusal(f"columns {first} to {first + 5} should hold the {meaning} as YYMMDD") from None

    def expect(self, first: int, last: int, meaning: str, counted: int) -> None:
        if (stated := self.number(first, last, meaning)) != counted:
            raise self.refusal(f"the {meaning} is given as {stated}, but the records come to {counted}")

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"{self.file_name}, line {self.line}: {cause}. Nothing was imported.")


def read_records(file_name: str, content: bytes, *, width: int | None = None) -> list[Record]:
    """With a width, a file that has no line breaks is cut into records of it."""
    try:
        text = decode(content).replace("\xa0", " ")
    except Refusal:
        raise Refusal(
            f"{file_name} is not plain text in a known encoding. Import it just as the bank sent it."
        ) from None
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    filled = [line for line in lines if line.strip()]
    if width and len(filled) == 1:
        lines = [filled[0][start : start + width] for start in range(0, len(filled[0]), width)]
    if not filled:
        raise Refusal(f"{file_name} is empty.")
    return [Record(file_name, number, line) for number, line in enumerate(lines, 1) if line.strip()]


def source_key(*parts: object) -> str:
    return sha256("\n".join(map(str, parts)).encode()).hexdigest()
