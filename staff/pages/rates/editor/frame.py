"""An editor page: a form on the left, and on the right what a bill would be with it saved."""

import copy
import zlib
from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase, JsonResponse, QueryDict
from django.template.loader import render_to_string
from django.template.response import TemplateResponse

from core.errors import Refusal
from staff import forms
from staff.screens import Button, StaffRequest
from tariffs.building.prices import dimensions
from tariffs.building.sheet import Sheet
from tariffs.drafts import change_draft, changed_draft
from tariffs.models import TariffVersion

from ..tariffs import find_version
from .sample import first_error, sample_panel
from .sections import Section, Typed, fields_of, hidden, laid_out

TEMPLATE = "staff/rates/editor.html"

Panel = dict[str, Any]
# Given the draft, the form's values and the form as it was sent.
Change = Callable[[Sheet, forms.Values, QueryDict], object]


def find_draft(pk: int) -> TariffVersion:
    record = find_version(pk)
    if not record.is_draft:
        raise Refusal("A published version is never edited. Copy it to make a new revision.")
    return record


def sheet_of(record: TariffVersion) -> Sheet:
    return Sheet(copy.deepcopy(record.terms))


def to_draft(record: TariffVersion) -> Button:
    return Button(str(record), "draft_rates", record.pk)


def is_live(request: StaffRequest) -> bool:
    """The page asks this way, as the clerk types, and nothing is saved."""
    return "live" in request.POST


def live_answer(request: StaffRequest, panel: Panel, form: dict[str, Any] | None = None) -> HttpResponseBase:
    parts = {"form": form, "questions": panel.get("questions")}
    html = {
        name: render_to_string("staff/rates/sections.html", {"layout": part}, request)
        for name, part in parts.items()
        if part
    }
    return JsonResponse(html | {"bill": render_to_string("staff/rates/bill.html", {"bill": panel["bill"]}, request)})


def beside_a_sample(response: HttpResponseBase, panel: Panel, **context: Any) -> HttpResponseBase:
    if isinstance(response, TemplateResponse):
        response.template_name = TEMPLATE
        response.context_data = (response.context_data or {}) | {"panel": panel} | context
    return response


def live_form_page(
    request: StaffRequest,
    title: str,
    sections: list[Section],
    act: Callable[[forms.Values], forms.Done],
    panel_for: Callable[[Any], Panel],
    *blocks: object,
    **more: Any,
) -> HttpResponseBase:
    """`panel_for` is given the form as it stands, which may have errors."""
    fields = fields_of(sections)
    current = forms.build(fields, Typed(request).data(fields))
    if is_live(request):
        # Drawn from the values alone: an error would only nag while she is still typing.
        quiet = forms.build(fields)
        quiet.initial = {name: current[name].data for name in fields}
        return live_answer(request, panel_for(current), laid_out(sections, quiet))
    response = forms.form_page(request, title, fields, act, *blocks, layout="staff/rates/sections.html", **more)
    if not isinstance(response, TemplateResponse):
        return response
    block = next(block for block in (response.context_data or {})["blocks"] if isinstance(block, forms.FormBlock))
    return beside_a_sample(response, panel_for(current), layout=laid_out(sections, block.form))


def editor_page(
    request: StaffRequest,
    record: TariffVersion,
    title: str,
    sections: list[Section],
    change: Change,
    *,
    back: Button | None = None,
    shows: Callable[[Sheet], object] = lambda sheet: None,
    saved: Callable[[forms.Values], None] = lambda values: None,
) -> HttpResponseBase:
    """`shows` gives the part of the draft that the form was drawn from. If that has changed, the form is refused."""

    def stamp(sheet: Sheet) -> str:
        return str(zlib.crc32(repr(([sheet.choices(name) for name in dimensions(sheet)], shows(sheet))).encode()))

    def checked(sheet: Sheet, values: forms.Values) -> None:
        if values["stamp"] not in ("", stamp(sheet)):
            raise Refusal(
                "Nothing was saved: the draft was changed after this page was opened. Go back and open it again."
            )
        change(sheet, values, request.POST)

    sections[0].fields["stamp"] = hidden(stamp(sheet_of(record)))

    def act(values: forms.Values) -> forms.Done:
        change_draft(record, lambda sheet: checked(sheet, values), reason=title, by=request.user)
        saved(values)
        return forms.Done("The draft is saved.")

    def panel_for(form: Any) -> Panel:
        try:
            if not form.is_valid():
                raise Refusal(first_error(form))
            return sample_panel(
                request, changed_draft(record, lambda sheet: change(sheet, form.cleaned_data, form.data))
            )
        except Refusal as refusal:
            panel = sample_panel(request, record)
            panel["bill"]["waiting"] = str(refusal)
            return panel

    return live_form_page(request, title, sections, act, panel_for, submit="Save", back=back or to_draft(record))
