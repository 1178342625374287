"""What every printed document shares: the letterhead, the window for the address, and the stub."""

import io
from functools import cache
from importlib.resources import files

from reportlab import rl_config
from reportlab.graphics.barcode.code128 import Code128
from reportlab.lib.colors import Color, HexColor, black
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.utils import ImageReader, simpleSplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from accounts.models import Account
from office.models import Utility

WIDTH, HEIGHT = LETTER
LEFT, RIGHT = 45.0, WIDTH - 45
TOP, BOTTOM = 54.0, HEIGHT - 40
BODY_TOP = 262.0
STUB_TOP = HEIGHT - 170
SUMMARY_LEFT = 392.0
# Folded in three, this box stays inside the window of a #10 envelope however the sheet slides.
WINDOW_LEFT, WINDOW_TOP, WINDOW_WIDTH, WINDOW_HEIGHT = 68.0, 164.0, 268.0, 60.0

BLUE, GRAY, PALE, RULE = HexColor("#0b5a8a"), HexColor("#555f69"), HexColor("#eaf2f7"), HexColor("#c5ccd2")
RED = HexColor("#a3251b")
REGULAR, BOLD = "SourceSansPro-Regular", "SourceSansPro-Semibold"

rl_config.useA85 = 0


@cache
def _load_fonts() -> None:
    """The fonts built into PDF lack most accents."""
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, str(files("font_source_sans_pro") / "files" / f"{name}.ttf")))


class Paper:
    """Positions are in points from the top left of a letter-size page."""

    def __init__(self, title: str) -> None:
        _load_fonts()
        self.utility = Utility.current()
        self._out = io.BytesIO()
        self._canvas = Canvas(self._out, pagesize=LETTER, initialFontName=REGULAR, lang="en-US")  # type: ignore[arg-type]
        self._canvas.setTitle(title)
        self._logo = ImageReader(io.BytesIO(self.utility.logo)) if self.utility.logo else None
        self._forms: set[str] = set()
        self._style: tuple[object, ...] = ()

    def finish(self) -> bytes:
        self._canvas.save()
        return self._out.getvalue()

    def end_page(self) -> None:
        self._canvas.showPage()
        self._style = ()

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 9.5,
        *,
        bold: bool = False,
        color: Color = black,
        align: str = "left",
        width: float = 0,
    ) -> None:
        """Text wider than `width` is set smaller, and cut only when it would be too small to read."""
        font, text = BOLD if bold else REGULAR, " ".join(text.split())
        if width and len(text) * size * 0.9 > width and (natural := pdfmetrics.stringWidth(text, font, size)) > width:
            size = max(6, size * width / natural)
            while len(text) > 1 and pdfmetrics.stringWidth(text, font, size) > width + 0.1:
                text = text[:-2] + "…"
        if self._style != (font, size, color):
            self._style = (font, size, color)
            self._canvas.setFont(font, size)
            self._canvas.setFillColor(color)
        if align != "left":
            x -= pdfmetrics.stringWidth(text, font, size) / (1 if align == "right" else 2)
        self._canvas.drawString(x, HEIGHT - y, text)

    @staticmethod
    def wrap(text: str, width: float, size: float) -> list[str]:
        return simpleSplit(text, REGULAR, size, width)

    def paragraph(
        self, x: float, y: float, width: float, text: str, size: float = 10.5, *, color: Color = black
    ) -> float:
        """Returns where the next line would go."""
        for line in self.wrap(text, width, size):
            self.text(x, y, line, size, color=color, width=width)
            y += size * 1.3
        return y

    def rule(self, y: float, left: float = LEFT, right: float = RIGHT, color: Color = RULE) -> None:
        self.box(left, y, right - left, 0.5, color)

    def box(self, x: float, y: float, width: float, height: float, color: Color = PALE) -> None:
        self._style = ()
        self._canvas.setFillColor(color)
        self._canvas.rect(x, HEIGHT - y - height, width, height, stroke=0, fill=1)

    def letterhead(self, title: str, color: Color = BLUE) -> None:
        # Drawn once for the file and then reused, which keeps a print file small and quick to make.
        if "letterhead" not in self._forms:
            self._forms.add("letterhead")
            self._canvas.beginForm("letterhead")
            self._style = ()
            self._draw_letterhead()
            self._canvas.endForm()
            self._style = ()
        self._canvas.doForm("letterhead")
        width = RIGHT - SUMMARY_LEFT
        fits = pdfmetrics.stringWidth(title, BOLD, 12) <= width
        # A long title goes on two lines, so that it stays large enough to be noticed.
        lines = [title] if fits else _in_halves(title)
        for number, line in enumerate(reversed(lines)):
            self.text(RIGHT, TOP + 4 - 16 * number, line, 15, bold=True, color=color, align="right", width=width)

    def _draw_letterhead(self) -> None:
        utility, left = self.utility, LEFT
        if self._logo:
            self._canvas.drawImage(
                self._logo, LEFT, HEIGHT - 100, 58, 58, mask="auto", preserveAspectRatio=True, anchor="nw"
            )
            left += 68
        width = SUMMARY_LEFT - left - 10
        self.text(left, TOP + 4, str(utility), 15, bold=True, color=BLUE, width=width)
        contact = "  ·  ".join(filter(None, [utility.phone, utility.email]))
        for number, line in enumerate([*utility.address.splitlines()[:4], contact]):
            self.text(left, TOP + 20 + 12 * number, line, color=GRAY, width=width)

    def addressee(self, account: Account) -> None:
        self.address(account.customer.name, account.mailing_address)

    def address(self, name: str, address: str) -> None:
        lines = [name, *envelope_lines(address)]
        size = min(11, WINDOW_HEIGHT / len(lines) / 1.2)
        for number, line in enumerate(lines):
            self.text(
                WINDOW_LEFT, WINDOW_TOP + size * (1 + 1.2 * number), line, size, bold=not number, width=WINDOW_WIDTH
            )

    def summary(self, facts: list[tuple[str, str]], label: str, amount: str, *below: str, color: Color = BLUE) -> None:
        """The panel at the top right, clear of the window so that no amount shows through it."""
        for number, (name, value) in enumerate(facts):
            self.text(SUMMARY_LEFT, 80 + 13 * number, name, color=GRAY)
            self.text(RIGHT, 80 + 13 * number, value, align="right", width=RIGHT - SUMMARY_LEFT - 62)
        middle, width = (SUMMARY_LEFT + RIGHT) / 2, RIGHT - SUMMARY_LEFT
        self.box(SUMMARY_LEFT, 140, width, 92)
        self.text(middle, 159, label, 10.5, align="center")
        self.text(middle, 187, amount, 26, bold=True, color=color, align="center", width=width - 12)
        for number, line in enumerate(below):
            self.text(
                middle, 205 + 14 * number, line, 9 if number else 11, bold=not number, align="center", width=width - 12
            )

    def stub(self, account: Account, facts: list[tuple[str, str]], *, name: str = "") -> None:
        canvas, y = self._canvas, STUB_TOP
        canvas.setDash(4, 3)
        canvas.setStrokeColor(GRAY)
        canvas.setLineWidth(0.5)
        canvas.line(20, HEIGHT - y, WIDTH - 20, HEIGHT - y)
        canvas.setDash()
        self.text(
            WIDTH / 2, y + 12, "Tear off this stub and return it with your payment", 8, color=GRAY, align="center"
        )
        self.text(LEFT, y + 36, "Make checks payable to", 8.5, color=GRAY)
        for number, line in enumerate([str(self.utility), *self.utility.address.splitlines()[:3]]):
            self.text(LEFT, y + 49 + 12 * number, line, 10, bold=not number, width=270)
        left = 340
        rows = [("Account", account.number), ("Name", name or account.customer.name), *facts]
        for number, (label, value) in enumerate(rows):
            self.text(left, y + 36 + 15 * number, label, color=GRAY)
            self.text(RIGHT, y + 36 + 15 * number, value, 10, bold=number == 2, align="right", width=135)
        self.text(left, y + 130, "Amount enclosed", color=GRAY)
        self.text(left + 110, y + 130, "$", 11)
        self.rule(y + 133, left + 108, color=black)
        self.barcode(LEFT, y + 100, account.number)

    def barcode(self, x: float, y: float, number: str) -> None:
        """Code 128, which a counter's scanner types into the search box. It holds only ASCII."""
        if number.isascii():
            self._style = ()
            self._canvas.setFillColor(black)
            Code128(number, barHeight=28, barWidth=min(1.1, 24 / (len(number) + 4)), quiet=False).drawOn(
                self._canvas, x, HEIGHT - y - 28
            )
        self.text(x, y + 39, number, 8.5)


def _in_halves(title: str) -> list[str]:
    words = title.split()
    splits = [[" ".join(words[:cut]), " ".join(words[cut:])] for cut in range(1, len(words))]
    return min(splits, key=lambda lines: max(map(len, lines)), default=[title])


def unprintable(text: str) -> str:
    """The characters that the font lacks."""
    _load_fonts()
    known = pdfmetrics.getFont(REGULAR).face.charToGlyph  # type: ignore[attr-defined]
    return "".join(dict.fromkeys(letter for letter in text if not letter.isspace() and ord(letter) not in known))


def envelope_lines(address: str) -> list[str]:
    """An address typed on one line is broken before its town."""
    lines = address.splitlines()
    if len(lines) == 1 and "," in address:
        parts = [part.strip() for part in address.split(",")]
        cut = max(1, len(parts) - 2)
        return [", ".join(parts[:cut]), ", ".join(parts[cut:])]
    return lines
