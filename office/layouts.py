"""Layouts that were saved by name, and files opened on the utility's own clock."""

from core.errors import Refusal
from core.tables.columns import FileKind
from core.tables.layouts import Layout
from core.tables.matching import MatchedTable
from core.words import slug

from . import clock
from .models import SavedLayout

LONGEST_NAME = 80


def layouts_for(kind: FileKind) -> dict[str, Layout]:
    """By name: the utility's own, the latest first, then those that Standpipe ships."""
    saved = {one.name: Layout(**one.choices) for one in SavedLayout.objects.filter(kind=kind.name)}
    return saved | {name: layout for name, layout in kind.shipped.items() if slug(name) not in map(slug, saved)}


def find_layout(kind: FileKind, name: str) -> Layout:
    layouts = layouts_for(kind)
    for known, layout in layouts.items():
        if slug(known) == slug(name):
            return layout
    known = f"There are: {', '.join(layouts)}" if layouts else "Save one with --save-layout, or on the import page"
    raise Refusal(f"No layout for {kind.name} is named {name}. {known}.")


def save_layout(name: str, table: MatchedTable) -> None:
    """With what was matched unasked too, so that the layout means the same whatever a later release proposes."""
    matched = {ours: " + ".join(map(table.heading, found)) for ours, found in table.match.sources.items()}
    layout = table.layout.under(Layout(matched, spans=list(table.spans), made_for=headings_of(table)))
    layout.given, layout.dates = table.layout.given, layout.dates or table.dates.shown_order
    keep_layout(table.kind, name, layout)


def keep_layout(kind: FileKind, name: str, layout: Layout) -> None:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise Refusal(f"A layout's name has from 1 to {LONGEST_NAME} characters.")
    forget_layout(kind, name)
    SavedLayout.objects.create(kind=kind.name, name=name, choices=layout.as_json())


def forget_layout(kind: FileKind, name: str) -> None:
    saved = SavedLayout.objects.filter(kind=kind.name)
    saved.filter(pk__in=[one.pk for one in saved if slug(one.name) == slug(name)]).delete()


def headings_of(table: MatchedTable) -> list[str]:
    """But for those that change from file to file, such as months."""
    return [slug(h) for n, h in enumerate(table.header) if n not in table.match.kept] if table.has_headings else []


def layout_made_for(table: MatchedTable) -> str:
    """The name of the layout that was saved for such a file, if it is plain which."""
    saved = SavedLayout.objects.filter(kind=table.kind.name)
    names = [one.name for one in saved if sorted(one.choices["made_for"]) == sorted(headings_of(table))]
    return names[0] if names and (table.has_headings or len(names) == 1) else ""


def open_table(name: str, content: bytes, kind: FileKind, layout: Layout | None = None) -> MatchedTable:
    now = clock.now()
    return MatchedTable(name, content, kind, layout, today=now.date(), zone=now.tzinfo)
