"""A what-if study as a report for a council meeting. It names no customer."""

from datetime import date

from core.money import dollars
from core.periods import spell_date

from ..documents.paper import BLUE, BOTTOM, GRAY, LEFT, RED, RIGHT, TOP, Paper
from .report import Section, cautions, customer_sections, histogram_section, percent, revenue_sections, summary
from .spread import signed
from .what_if import Study

WIDTH = RIGHT - LEFT
ROW = 15.0
FIGURE_WIDTH = {1: 82.0, 2: 56.0}
LAST_LINE = BOTTOM - 20


def council_report(study: Study, *, printed_on: date) -> bytes:
    report = _Report(f"Rate study for {study.tariff_name}, printed {spell_date(printed_on)}")
    report.opening(study)
    for section in revenue_sections(study):
        report.table(section)
    report.bars(histogram_section(study), [band.customers for band in study.histogram])
    for section in customer_sections(study, public=True):
        if section.rows:
            report.table(section)
    return report.finish()


class _Report:
    def __init__(self, title: str) -> None:
        self.paper, self.title = Paper(title), title
        self.y, self.page = TOP, 1

    def finish(self) -> bytes:
        self._end_page()
        return self.paper.finish()

    def _end_page(self) -> None:
        self.paper.text(LEFT, BOTTOM + 8, self.title, 8, color=GRAY, width=WIDTH - 50)
        self.paper.text(RIGHT, BOTTOM + 8, f"Page {self.page}", 8, color=GRAY, align="right")
        self.paper.end_page()
        self.y, self.page = TOP, self.page + 1

    def opening(self, study: Study) -> None:
        paper, revenue = self.paper, study.revenue
        paper.letterhead("Rate study")
        paper.text(RIGHT, TOP + 20, study.tariff_name, color=GRAY, align="right", width=170)
        figures = {
            "Revenue at current rates": dollars(revenue.before),
            "At proposed rates": dollars(revenue.after),
            f"Change {percent(revenue)}": signed(revenue.difference),
        }
        paper.box(LEFT, 132, WIDTH, 58)
        for number, (label, figure) in enumerate(figures.items()):
            middle = LEFT + WIDTH * (2 * number + 1) / 6
            paper.text(middle, 151, label, 10, align="center")
            paper.text(middle, 175, figure, 18, bold=True, color=BLUE, align="center", width=WIDTH / 3 - 12)
        self.y = 212
        for caution in cautions(study):
            self.y = paper.paragraph(LEFT, self.y, WIDTH, caution, 10, color=RED) + 4
        for text in summary(study):
            self.y = paper.paragraph(LEFT, self.y, WIDTH, text, 10) + 4

    def _heading(self, section: Section) -> None:
        # A section stays on one page unless it is too long for any.
        if self.y + 50 + ROW * min(len(section.rows) + 2, 22) > LAST_LINE:
            self._end_page()
        self.y += 18
        self.paper.text(LEFT, self.y, section.title, 12, bold=True, color=BLUE)
        if section.note:
            self.y += 13
            self.paper.text(LEFT, self.y, section.note, 8.5, color=GRAY, width=WIDTH)
        self.y += ROW + 2

    def table(self, section: Section) -> None:
        self._heading(section)
        self._row(section, section.header, bold=True)
        for row in section.rows:
            if self.y > LAST_LINE:
                self._end_page()
                self._row(section, section.header, bold=True)
            self._row(section, row)
        if section.total:
            self._row(section, section.total, bold=True)

    def _row(self, section: Section, cells: list[str], *, bold: bool = False) -> None:
        words, figures = cells[: section.words], cells[section.words :]
        step = FIGURE_WIDTH[section.words]
        # The first column takes whatever the others leave.
        first = WIDTH - step * (len(cells) - 1)
        for number, text in enumerate(words):
            left = LEFT + (first + step * (number - 1) if number else 0)
            self.paper.text(left, self.y, text, bold=bold, width=(step if number else first) - 6)
        for number, text in enumerate(reversed(figures)):
            self.paper.text(RIGHT - step * number, self.y, text, bold=bold, align="right", width=step - 4)
        self.paper.rule(self.y + 4)
        self.y += ROW

    def bars(self, section: Section, counts: list[int]) -> None:
        self._heading(section)
        left, longest = LEFT + 120, WIDTH - 210
        for (label, customers, share), count in zip(section.rows, counts, strict=True):
            length = longest * count / max(counts)
            self.paper.text(left - 8, self.y, label, align="right", width=112)
            self.paper.box(left, self.y - 9, max(length, 0.5), 11, BLUE)
            self.paper.text(left + length + 6, self.y, f"{customers} ({share})")
            self.y += ROW
