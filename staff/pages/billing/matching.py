"""Matching a file's columns to ours: one page for every import, and for the parallel run."""

from dataclasses import dataclass, replace
from itertools import groupby, islice
from pathlib import Path
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.forms import BoundField, Field, Form
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect

from core.errors import BadValue, Refusal
from core.tables import asks
from core.tables.decoding import decode
from core.tables.layouts import Layout, span_of
from core.tables.matching import MatchedTable
from core.tables.questions import samples
from core.words import slug
from office.duties import Duty
from office.layouts import LONGEST_NAME, layouts_for, save_layout
from office.models import User
from staff import forms, uploads
from staff.blocks import Block, Message
from staff.importers import IMPORTERS
from staff.models import Upload
from staff.screens import Button, StaffRequest, page, show, url

_HEADINGS = {"": None, "yes": True, "no": False}


def find_upload(request: StaffRequest, kind: str, token: UUID) -> Upload:
    if kind not in IMPORTERS:
        raise Http404
    if not request.user.has_perm(IMPORTERS[kind].duty):
        raise Refusal("Your role doesn't include this kind of file. A supervisor can change that.")
    if (upload := Upload.objects.filter(pk=token, kind=kind).first()) is None:
        raise Refusal("That upload is no longer kept. Choose the file again.")
    return upload


def first_page(upload: Upload, *, by: User) -> str:
    """The matching is passed over if there is nothing to ask and no heading is left to wonder about."""
    table = uploads.table_of(upload)
    left_over = set(table.spare) - set(table.match.kept)
    unseen = left_over and not upload.layout_name and not asks.is_ours(table)
    if unseen or asks.still_open(table, asks.asks_about(table)):
        return url("match_columns", upload.kind, upload.pk)
    return _on_to_the_preview(upload, by)


def _on_to_the_preview(upload: Upload, by: User) -> str:
    preview = IMPORTERS[upload.kind].preview
    if upload.is_long and preview == "import_preview":
        uploads.start(upload, Upload.Stage.CHECKING, by=by)
    return url(preview, upload.kind, upload.pk)


@dataclass
class Matching(Block):
    template = "staff/blocks/matching.html"
    form: Form
    # For each of the file's columns: its sample values, its field, and what it could be.
    columns: list[tuple[list[str], BoundField, str]]
    groups: list[tuple[str, list[BoundField]]]
    # The start of a fixed-width file, under a ruler.
    ruled: str


@page("import/<str:kind>/<uuid:token>/columns/", Duty.VIEW_REPORTS)
def match_columns(request: StaffRequest, kind: str, token: UUID) -> HttpResponseBase:
    upload = find_upload(request, kind, token)
    if upload.stage in (Upload.Stage.IMPORTING, Upload.Stage.DONE):
        return redirect(url(IMPORTERS[kind].preview, kind, token))
    table = uploads.table_of(upload)
    asked = asks.asks_about(table)
    fields = _column_fields(table) | {_name_of(ask): _field_for(ask) for ask in asked} | _other_fields(table)
    if request.user.has_perm(Duty.EDIT_ACCOUNTS):
        fields["save_as"] = forms.text(
            "Save these choices as",
            LONGEST_NAME,
            required=False,
            initial=upload.layout_name or _free_name(table),
            help_text="The next such file then goes straight through. Leave it empty to save nothing.",
        )
    form = forms.build(fields, request.POST) if request.method == "POST" else forms.build(fields)
    if form.is_valid():
        try:
            return redirect(_take_answers(request, upload, table, asked, form))
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    could_be = {n: f"Could be: {table.kind.named[name].title}" for name, at in table.match.doubts.items() for n in at}
    columns = [(values, form[f"column_{n}"], could_be.get(n, "")) for n, values in enumerate(samples(table))]
    groups = [(title, [form[_name_of(ask)] for ask in own]) for title, own in groupby(asked, lambda ask: ask.group)]
    lacking = asks.still_open(table, [replace(ask, answer="-") for ask in asked])
    note = "Check what each of your columns is. Several can be joined into one name or address."
    importer = IMPORTERS[kind]
    start = ("import_file", kind) if importer.preview == "import_preview" else (importer.then,)
    return show(
        request,
        f"Match the columns of {upload.name}",
        Message("\n".join(lacking), "warn") if lacking else None,
        Matching(form, columns, groups, _ruled(upload, table), note=note),
        back=Button("Choose another file", *start),
    )


def _take_answers(request: StaffRequest, upload: Upload, table: MatchedTable, asked: list[asks.Ask], form: Form) -> str:
    values, here = form.cleaned_data, url("match_columns", upload.kind, upload.pk)
    uses = [values[f"column_{n}"] for n in range(len(table.header))]
    layout = asks.answered(table, uses, [(ask, values[_name_of(ask)]) for ask in asked])
    if values["other_column"] and values["other_value"]:
        layout.given[values["other_column"]] = values["other_value"]
    shape: dict[str, Any] = {"first_line": values["first_line"] or 1, "header": _HEADINGS[values["header"]]}
    shape["spans"] = values.get("spans") or list(table.spans)
    reshaped = any(getattr(layout, name) != value for name, value in shape.items())
    if reshaped:
        same_fields = {name: at for name, at in layout.columns.items() if at in shape["spans"]}
        layout = Layout(same_fields, layout.given, dates=layout.dates, **shape)
    upload.layout, upload.stage = layout.as_json(), Upload.Stage.NEW
    table = uploads.table_of(upload)
    now_asked = asks.asks_about(table)
    settled = not reshaped and not asks.still_open(table, now_asked)
    if settled and values.get("save_as"):
        save_layout(values["save_as"], table)
    upload.layout_name = values.get("save_as", "")
    unstarted = Upload.objects.filter(pk=upload.pk).exclude(stage__in=[Upload.Stage.IMPORTING, Upload.Stage.DONE])
    unstarted.update(layout=upload.layout, stage=upload.stage, layout_name=upload.layout_name)
    if settled:
        return _on_to_the_preview(upload, request.user)
    if open_now := [f"“{ask.label}”" for ask in now_asked if ask.is_open]:
        messages.warning(request, f"Still to answer: {', '.join(open_now[:5])}{' and more' * (len(open_now) > 5)}.")
    return here


def _column_fields(table: MatchedTable) -> dict[str, Field]:
    ours = sorted(((column.name, column.title) for column in table.kind.columns), key=lambda pair: pair[1])
    special = {asks.KEPT: "Read by its heading", asks.UNDECIDED: "Choose…"}
    return {
        f"column_{n}": forms.choice(
            _title(table, n),
            [*([(use, special[use])] if use in special else []), (asks.NOT_USED, "Not used"), *ours],
            initial=use,
            required=False,
        )
        for n, use in enumerate(asks.uses_of(table))
    }


def _title(table: MatchedTable, position: int) -> str:
    if table.spans:
        return f"Characters {table.header[position]}"
    heading, numbered = table.header[position].strip(), table.heading(position).startswith("#")
    if not table.has_headings or not heading:
        return f"Column {position + 1}"
    return f"{heading} (column {position + 1})" if numbered and heading != table.heading(position) else heading


def _name_of(ask: asks.Ask) -> str:
    return f"{ask.about}_{ask.column}_{ask.code.encode().hex()}"


def _field_for(ask: asks.Ask) -> Field:
    """None is required here: a question lapses if its column is matched anew."""
    options = {"initial": ask.answer or ask.proposal, "required": False}
    if not ask.choices:
        return forms.text(ask.label, 200, **options)
    choices = {"": "Choose…" if ask.required else "Leave it unsaid"} | dict(ask.choices)
    return forms.choice(ask.label, ({ask.answer: ask.answer} | choices).items(), **options)


def _other_fields(table: MatchedTable) -> dict[str, Field]:
    lacked = sorted((c.title, c.name) for c in table.kind.columns if c.name not in table.positions and not c.secret)
    header = next(word for word, value in _HEADINGS.items() if value == table.layout.header)
    fields = {
        "other_column": forms.choice("Give every row this", [("", ""), *((n, t) for t, n in lacked)], required=False),
        "other_value": forms.text("With this value", 200, required=False),
        "first_line": forms.whole(
            "The table begins on line", 1, 10**6, initial=table.layout.first_line, required=False
        ),
        "header": forms.choice(
            "It has headings", [("", "Work it out"), ("yes", "Yes"), ("no", "No")], initial=header, required=False
        ),
    }
    if table.spans:
        fields["spans"] = forms.Parsed(
            _spans,
            "The characters of each field",
            initial=" ".join(table.spans),
            required=False,
            help_text="As in 1-10 13-42 43-48. Change them and go on, to see the new fields.",
        )
    return fields


def _spans(text: str) -> list[str]:
    words = text.replace(",", " ").split()
    if wrong := next((word for word in words if not span_of(word)), None):
        raise BadValue(f"'{wrong}' is not a first and a last character, such as 13-42")
    return sorted(set(words), key=lambda word: span_of(word) or (0, 0))


def _ruled(upload: Upload, table: MatchedTable) -> str:
    if not table.spans or table.kind.has_secrets:
        return ""
    text = decode(uploads.content_of(upload))[:20_000]
    lines = [line[:400] for line in islice(text.splitlines(), table.header_line, table.header_line + 3)]
    tens = range(10, max(map(len, lines), default=0) + 10, 10)
    return "\n".join(["".join(f"{ten:>10}" for ten in tens), "....:....|" * len(tens), *lines])


def _free_name(table: MatchedTable) -> str:
    stem, taken = Path(table.title).stem[: LONGEST_NAME - 4], set(map(slug, layouts_for(table.kind)))
    return next(name for n in range(1, 999) if slug(name := f"{stem} {n}" if n > 1 else stem) not in taken)
