"""What-if studies and parallel runs."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar
from uuid import uuid4

from django.core.cache import cache
from django.db.models import Max
from django.http import HttpResponseBase

from billing.models import Bill, Cancellation
from billing.studies import report
from billing.studies.report_pdf import council_report
from billing.studies.spread import signed
from billing.studies.what_if import Customer, Study, study_rates
from core.errors import Refusal
from core.money import dollars
from core.numbers import format_number, parse_number
from core.periods import spell_date
from office import clock
from office.duties import Duty
from staff import forms
from staff.blocks import (
    Cell,
    Chart,
    Columns,
    Grid,
    Message,
    Tile,
    Tiles,
    link,
    pdf,
)
from staff.screens import Button, Menu, StaffRequest, page, show
from tariffs.models import Tariff, TariffVersion
from tariffs.published import compile_version, rates_of, versions_in_force

# Results are kept only in the cache, for paging and printing.
KEPT_SECONDS = 4 * 3600

T = TypeVar("T")


def posted(
    request: StaffRequest, fields: forms.Fields, work: Callable[[forms.Values], T], submit: str, **more: Any
) -> tuple[T | None, forms.FormBlock]:
    """A form with a file, whose work is safe to do twice."""
    form = forms.build(fields, request.POST, request.FILES) if request.method == "POST" else forms.build(fields)
    result = None
    if form.is_valid():
        try:
            result = work(form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    return result, forms.FormBlock(form, submit, str(uuid4()), **more)


def _study_fields() -> forms.Fields:
    in_force = [pk for versions in versions_in_force().values() for pk, _ in versions]
    records = TariffVersion.objects.select_related("tariff").defer("terms").order_by("-effective_date", "-pk")
    records = records.filter(tariff__in=Tariff.objects.published())
    versions = [*records.filter(revision=None), *records.filter(pk__in=in_force)]
    percent = forms.Parsed(
        lambda text: parse_number(text.removesuffix("%")), "Raise every price by (%)", required=False
    )
    return {
        "version": forms.choice(
            "Proposed rates",
            [(v.pk, f"{'Draft, ' * v.is_draft}{spell_date(v.effective_date)}: {v.tariff}") for v in versions],
        ),
        "rise": percent,
        "target": forms.amount("Or revenue target ($)", required=False),
        "through": forms.day("Twelve months to", required=False),
    }


def _study(values: forms.Values) -> Study:
    record, through = TariffVersion.objects.get(pk=values["version"]), values["through"] or clock.today()
    current = rates_of(record.tariff_id).nearest_version(through)
    asked = {"through": through, "rise": values["rise"] or 0, "target": values["target"]}
    books = (Bill.objects.aggregate(Max("pk")), Cancellation.objects.count(), record.tariff.name)
    facts = (asked, books, record.pk, record.effective_date, record.terms, current.record_id, current.document)
    study: Study | None = cache.get_or_set(
        "study:" + hashlib.sha256(repr(facts).encode()).hexdigest(),
        lambda: study_rates(record.tariff, current=current, proposed=compile_version(record), **asked),
        KEPT_SECONDS,
    )
    assert study
    return study


@page("studies/what-if/", Duty.VIEW_REPORTS, menu=Menu("Rates", "What-if study", "query_stats", 20))
def what_if_study(request: StaffRequest) -> HttpResponseBase:
    note = "Prices the last twelve months of real bills again, and compares with the rates in force. Nothing is posted."
    fields = _study_fields()
    form = forms.build(fields, request.GET) if "version" in request.GET else forms.build(fields)
    question = forms.FormBlock(form, "Study", note=note)
    if not form.is_valid():
        return show(request, "What-if study", question)
    try:
        study = _study(form.cleaned_data)
    except Refusal as refusal:
        return show(request, "What-if study", question, Message(str(refusal), "bad"))
    if "print" in request.GET:
        return pdf(council_report(study, printed_on=clock.today()), "rate-study.pdf")
    query = {name: request.GET.get(name, "") for name in fields}
    buttons = [Button("Report for the council", "what_if_study", primary=True, print=1, **query)]
    return show(request, "What-if study", question, *_study_blocks(study), buttons=buttons)


def _study_blocks(study: Study) -> list[object]:
    revenue, bands = study.revenue, report.histogram_section(study)
    tiles = [
        Tile("Revenue at current rates", dollars(revenue.before)),
        Tile("At proposed rates", dollars(revenue.after)),
        Tile("Change", signed(revenue.difference), report.percent(revenue)),
    ]
    if study.target is not None:
        tiles.append(
            Tile("Rise that meets the target", f"{format_number(study.rise, least=1)}%", "on top of the rates chosen")
        )
    labels, customers = zip(*study.histogram, strict=True)
    hardest = {customer.number: customer for customer in study.most_dollars + study.most_percent}
    return [
        *(Message(caution, "warn") for caution in report.cautions(study)),
        Tiles(tiles),
        Message(" ".join(report.summary(study))),
        *(_grid(section, {}) for section in report.revenue_sections(study)),
        Columns(Chart(labels, {"Customers": customers}, title=bands.title), _grid(bands, {}, title="")),
        *(_grid(section, hardest) for section in report.customer_sections(study)),
    ]


def _grid(section: report.Section, customers: dict[str, Customer], title: str | None = None) -> Grid:
    def cells(row: list[str]) -> list[object]:
        shown: list[object] = [Cell(text, style="number" * (n >= section.words)) for n, text in enumerate(row)]
        if section.header[0] == "Account" and row:
            shown[0] = link(row[0], "account", customers[row[0]].account_id)
        return shown

    title = section.title if title is None else title
    return Grid(section.header, map(cells, section.rows), total=cells(section.total), title=title, note=section.note)
