"""From a file's bytes to text."""

import codecs
import re

from ..errors import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What the accents of Mac, DOS, Cyrillic or UTF-8 text turn into when they are read as Windows-1252.
_GARBLED = re.compile(r"[‚ƒ„†‡ˆ‰‹›¤¢£¥¡˜¨¸¯]|[a-z][ŽŠŒŸÀ-Þ]|[ÃÂ][\xa0-\xbf]|â€|[a-zA-Z][–—][a-z]|[À-ÿ]{4}")
_SAVE_AGAIN = "Save it as CSV UTF-8 or as an Excel workbook"


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content.count(b"\n", 0, error.start) + 1
            raise Refusal(f"line {line}: the text is marked as {encoding} but isn't. {_SAVE_AGAIN}") from None
        text = _windows_text(content)
    if "\0" in text:
        raise Refusal(f"this is not a text file. {_SAVE_AGAIN}")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) * 0.4:
            return encoding
    return None


def _windows_text(content: bytes) -> str:
    text = content.decode("cp1252", errors="replace")
    if "\0" not in text and (odd := re.search("\ufffd", text) or _GARBLED.search(text)):
        line = text.count("\n", 0, odd.start()) + 1
        # Without figures, which could be a bank account's.
        near = re.sub(r"[0-9]", "#", text[max(odd.start() - 8, 0) : odd.end() + 8])
        raise Refusal(f"line {line}: the letters near {near!r} are in an unknown encoding. {_SAVE_AGAIN}")
    return text
