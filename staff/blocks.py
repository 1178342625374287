"""The parts that staff pages are made of. Each has a template in `templates/staff/blocks`."""

import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from accounts.models import Account
from core.money import Cents, dollars, plain
from core.periods import spell_date
from core.tables.workbook import write_template
from core.tables.writer import write_csv

from .screens import Button, StaffRequest, url

PAGE_SIZE = 50


@dataclass(frozen=True)
class Cell:
    text: str
    url: str = ""
    # number, muted, or a badge: good, warn, bad, plain
    style: str = ""
    # What a CSV file gets, if not the text.
    value: object = None
    buttons: Sequence[Button] = ()


def cell(value: object) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, Button):
        return actions(value)
    if isinstance(value, datetime):
        local = timezone.localtime(value)
        return Cell(
            f"{spell_date(local.date())}, {local:%I:%M %p}".replace(", 0", ", "), style="date", value=local.isoformat()
        )
    if isinstance(value, date):
        return Cell(spell_date(value), style="date", value=value.isoformat())
    if isinstance(value, int):
        return Cell(f"{value:,}", style="number", value=value)
    return Cell("" if value is None else str(value))


def money(cents: Cents | None, link: str = "") -> Cell:
    return Cell(dollars(int(cents or 0)), link, "number", plain(int(cents or 0)))


def link(text: object, name: str, *args: object, **query: object) -> Cell:
    shown = cell(text)
    return Cell(shown.text, url(name, *args, **query), shown.style, shown.value)


def account_link(account: Account) -> Cell:
    return link(account.number, "account", account.pk)


def badge(text: str, style: str = "plain") -> Cell:
    return Cell(text, style=f"badge {style}")


def actions(*buttons: Button | None) -> Cell:
    return Cell("", style="actions", buttons=[button for button in buttons if button])


@dataclass
class Block:
    template: ClassVar[str]
    title: str = field(default="", kw_only=True)
    note: str = field(default="", kw_only=True)
    buttons: Sequence[Button] = field(default=(), kw_only=True)


@dataclass
class Grid(Block):
    template = "staff/blocks/grid.html"
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    empty: str = "None."
    total: Sequence[object] = ()
    previous_url: str = ""
    next_url: str = ""

    def __post_init__(self) -> None:
        self.cells = [[cell(value) for value in row] for row in self.rows]
        self.total = [cell(value) for value in self.total]
        numeric = {n for row in self.cells[:PAGE_SIZE] for n, shown in enumerate(row) if shown.style == "number"}
        self.titles = [Cell(title, style="number" * (n in numeric)) for n, title in enumerate(self.header)]


def paged(
    request: StaffRequest,
    header: Sequence[str],
    items: QuerySet | Sequence[Any],
    row: Callable[[Any], Sequence[object]],
    prepare: Callable[[list[Any]], None] | None = None,
    **more: Any,
) -> Grid:
    """One page of a long list. It never counts the whole, which is slow on a big table.

    `prepare` is given the page's items first, to look up what their rows need.
    """
    asked = request.GET.get("page", "")
    number = int(asked) if asked.isascii() and asked.isdigit() and 0 < int(asked[:9]) == int(asked) else 1
    found = list(items[(number - 1) * PAGE_SIZE : number * PAGE_SIZE + 1])
    if prepare:
        prepare(found)

    def to(other: int) -> str:
        query = request.GET.copy()
        query["page"] = str(other)
        return f"?{query.urlencode()}"

    before, after = to(number - 1) if number > 1 else "", to(number + 1) if len(found) > PAGE_SIZE else ""
    return Grid(header, map(row, found[:PAGE_SIZE]), previous_url=before, next_url=after, **more)


@dataclass
class Facts(Block):
    """Labels with their values. One whose value is empty is left out."""

    template = "staff/blocks/facts.html"
    facts: Iterable[tuple[str, object]]

    def __post_init__(self) -> None:
        self.facts = [(label, cell(value)) for label, value in self.facts if value not in (None, "")]


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    note: str = ""
    url: str = ""
    style: str = ""


@dataclass
class Tiles(Block):
    template = "staff/blocks/tiles.html"
    tiles: Sequence[Tile]


@dataclass
class Message(Block):
    template = "staff/blocks/message.html"
    text: str
    style: str = "plain"


@dataclass
class Meter(Block):
    """A progress bar. While it is short of its end, the page reloads itself."""

    template = "staff/blocks/progress.html"
    done: int
    total: int


@dataclass
class Tabs(Block):
    template = "staff/blocks/tabs.html"
    # Each label with its address.
    tabs: dict[str, str]
    current: str


@dataclass
class Chart(Block):
    template = "staff/blocks/chart.html"
    labels: Sequence[str]
    # Figures for drawing only.
    series: dict[str, Sequence[float | None]]

    @property
    def data(self) -> str:
        colors = ["var(--color-primary-600)", "var(--color-primary-300)", "var(--color-base-400)"]
        datasets = [
            {"label": name, "data": list(figures), "backgroundColor": color, "borderRadius": 3}
            for (name, figures), color in zip(self.series.items(), colors, strict=False)
        ]
        return json.dumps({"labels": list(self.labels), "datasets": datasets})

    @property
    def options(self) -> str:
        legend = {"display": len(self.series) > 1, "position": "bottom", "labels": {"boxWidth": 12}}
        scales = {
            "x": {"grid": {"display": False}},
            "y": {"grid": {}, "beginAtZero": True, "ticks": {"maxTicksLimit": 6}},
        }
        return json.dumps(
            {"animation": False, "maintainAspectRatio": False, "plugins": {"legend": legend}, "scales": scales}
        )


class Columns:
    """Blocks side by side, or one above another on a narrow screen."""

    template = "staff/blocks/columns.html"

    def __init__(self, *blocks: object) -> None:
        self.blocks = [block for block in blocks if block]


def download(content: bytes, name: str, content_type: str, *, inline: bool = False) -> HttpResponse:
    disposition = content_disposition_header(not inline, name) or ""
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def pdf(content: bytes, name: str) -> HttpResponse:
    return download(content, name, "application/pdf", inline=True)


def csv_file(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponse:
    out = io.StringIO()
    cells = (map(cell, row) for row in rows)
    write_csv(out, header, ([shown.text if shown.value is None else shown.value for shown in row] for row in cells))
    return download(out.getvalue().encode("utf-8-sig"), name, "text/csv; charset=utf-8")


def workbook_file(name: str, header: Sequence[str]) -> HttpResponse:
    out = io.BytesIO()
    write_template(out, header)
    return download(out.getvalue(), name, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
