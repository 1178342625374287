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
    layout.given = table.layout.given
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
    return [slug(heading) for heading in table.header] if table.has_headings else []


def open_table(name: str, content: bytes, kind: FileKind, layout: Layout | None = None) -> MatchedTable:
    now = clock.now()
    return MatchedTable(name, content, kind, layout, today=now.date(), zone=now.tzinfo)
