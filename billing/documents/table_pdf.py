"""A report on paper, with room to sign it."""

from collections.abc import Sequence

from .paper import BLUE, BOTTOM, GRAY, LEFT, RIGHT, Paper

SIZE, LINE, GAP, WIDEST = 8.5, 11.0, 8.0, 45


def table_pdf(
    title: str,
    subtitle: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    figures: Sequence[bool],
    total: Sequence[str] = (),
    signed_by: str = "",
) -> bytes:
    """`figures` says which columns are set to the right."""
    paper = Paper(title)
    lengths = [min(WIDEST, max(map(len, column))) + 3 for column in zip(header, *rows, total or header, strict=True)]
    widths = [(RIGHT - LEFT) * length / sum(lengths) for length in lengths]

    def put(row: Sequence[str], y: float, *, bold: bool = False) -> float:
        x, tallest = LEFT, 1
        for text, width, is_figure in zip(row, widths, figures, strict=True):
            lines = [text] if is_figure or bold else paper.wrap(text, width - GAP, SIZE)
            at, align = (x + width - GAP / 2, "right") if is_figure else (x + GAP / 2, "left")
            for number, line in enumerate(lines):
                paper.text(at, y + LINE * number, line, SIZE, bold=bold, align=align, width=width - GAP)
            x, tallest = x + width, max(tallest, len(lines))
        paper.rule(y + LINE * tallest - 6)
        return y + LINE * tallest + 5

    def start_page() -> float:
        paper.letterhead(title, BLUE)
        paper.text(RIGHT, 76, subtitle, color=GRAY, align="right")
        paper.box(LEFT, 124, RIGHT - LEFT, 17)
        return put(header, 136, bold=True)

    y = start_page()
    for row in rows:
        if y > BOTTOM - 110:
            paper.end_page()
            y = start_page()
        y = put(row, y)
    if total:
        y = put(total, y, bold=True)
    if signed_by:
        paper.text(LEFT, y + 36, f"{signed_by}: ______________________________   Date: ______________", 10.5)
    paper.end_page()
    return paper.finish()
