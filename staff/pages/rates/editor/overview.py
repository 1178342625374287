"""A draft's own pages: its charges, and its customers and funds."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from django.http import HttpResponseBase

from core.words import humanize
from office.duties import Duty
from staff.blocks import Block, Facts, Grid, Message
from staff.screens import Button, StaffRequest, page, url
from tariffs.building.charges import USUAL_CHARGES
from tariffs.building.prices import read_grid
from tariffs.checks.slips import doubts_about
from tariffs.lint import check_rates
from tariffs.models import TariffVersion
from tariffs.printed import printed_charges, printed_seasons, printed_tables
from tariffs.printed_charges import spell_rounding
from tariffs.printed_rules import spell_rules
from tariffs.published import compile_version, rates_with
from tariffs.rating.funds import USUAL_FUNDS
from tariffs.rating.units import IN_WORDS

from ..tariffs import show_version, table_grid
from .frame import beside_a_sample, find_draft, is_live, live_answer, sheet_of
from .lists import KINDS
from .sample import sample_panel


@dataclass
class Item:
    title: str
    buttons: list[Button]
    move_url: str = ""
    details: list[str] = field(default_factory=list)
    tables: list[Grid] = field(default_factory=list)


@dataclass
class Items(Block):
    template = "staff/rates/items.html"
    items: list[Item]
    empty: str = "None."
    offers: list[Button] = field(default_factory=list)


def findings(record: TariffVersion) -> Iterator[Message]:
    for finding in check_rates(rates_with(record)):
        if finding.effective_date == record.effective_date:
            subject = humanize(finding.subject.removeprefix("table ").removeprefix("charge "))
            yield Message(f"{subject}: {finding.cause.replace('_', ' ')}.", "bad" if finding.is_error else "warn")
    yield from (Message(doubt, "warn") for doubt in doubts_about(compile_version(record)))


def _show(request: StaffRequest, record: TariffVersion, tab: str, *blocks: object) -> HttpResponseBase:
    return beside_a_sample(show_version(request, record, tab, *blocks), sample_panel(request, record))


@page("tariffs/versions/<int:pk>/draft/", Duty.EDIT_TARIFFS)
def draft_rates(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    if is_live(request):
        return live_answer(request, sample_panel(request, record))
    version, sheet = compile_version(record), sheet_of(record)
    tables = {table.name: table for table in printed_tables(version)}
    items = []
    for (key, charge), (label, payers, price) in zip(sheet.charges.items(), printed_charges(version).rows, strict=True):
        named = [charge.get(name) for name in ("fixed", "minimum", "rate", "blocks", "includes")]
        own = [
            tables.pop(name) for name in named if isinstance(name, str) and name in tables and read_grid(sheet, name)
        ]
        buttons = [
            Button("Change", "edit_charge", pk, item=key),
            Button("Copy", "copy_charge", pk, item=key),
            Button("Remove", "remove_from_draft", pk, "charge", item=key),
        ]
        items.append(
            Item(
                label,
                buttons,
                url("move_in_draft", pk, "charge", item=key),
                [price, payers],
                list(map(table_grid, own)),
            )
        )
    if not version.terms.values:
        tables.pop("values", None)
    settings = version.settings
    basics = [
        ("Takes effect", record.effective_date),
        ("Ordinance", record.ordinance),
        ("Bills", humanize(settings.period)),
        ("Use", f"In {IN_WORDS[settings.unit]}. {spell_rounding(version)}"),
    ]
    return _show(
        request,
        record,
        "Rates",
        *findings(record),
        Items(
            items,
            "Work down your rate sheet, and add each line of a bill.",
            [Button(title, "new_charge", pk, kind) for kind, (title, _) in USUAL_CHARGES.items()],
            title="The lines of a bill",
        ),
        *(
            table_grid(
                table,
                [Button("Edit", "edit_prices", pk) if name == "values" else Button("Edit", "edit_table", pk, name)],
            )
            for name, table in tables.items()
        ),
        Facts(
            spell_rules(version.rules),
            title="Due date, penalty, shut-off and deposit",
            buttons=[Button("Edit", "edit_rules", pk)],
        ),
        Facts(basics, title="Dates and units", buttons=[Button("Edit", "edit_basics", pk)]),
    )


_LISTS = {
    "class": ("Classes", "Add a class", "Any class pays the same."),
    "services": ("Services that a customer can have", "Add a service", "None are listed."),
    "area": ("Areas", "Add an area", "Add Inside and Outside if your prices differ beyond the limits."),
    "mark": ("Marks on a customer", "Add a mark", "For a discount or an exemption, such as Senior."),
    "fund": ("Funds", "Add a fund", ""),
}


@page("tariffs/versions/<int:pk>/customers/", Duty.EDIT_TARIFFS)
def draft_customers(request: StaffRequest, pk: int) -> HttpResponseBase:
    record = find_draft(pk)
    if is_live(request):
        return live_answer(request, sample_panel(request, record))
    sheet, blocks = sheet_of(record), []
    for kind, (title, add, empty) in _LISTS.items():
        route = ("edit_fund", pk) if kind == "fund" else ("name_in_draft", pk, kind)
        items = []
        for name, label in KINDS[kind].items(sheet).items():
            own = kind != "fund" or name not in USUAL_FUNDS
            buttons = [Button("Change" if kind == "fund" else "Rename", *route, item=name)] * (kind != "mark")
            buttons += [Button("Remove", "remove_from_draft", pk, kind, item=name)] * own
            items.append(
                Item(label, buttons, url("move_in_draft", pk, kind, item=name) * bool(own and KINDS[kind].move))
            )
        blocks.append(Items(items, empty, title=title, buttons=[Button(add, *route)]))
    seasons = [
        Item(name, [], details=[f"From {day}"])
        for table in printed_seasons(compile_version(record))
        for name, day in table.rows
    ]
    blocks.insert(
        3,
        Items(
            seasons,
            "Prices are the same all year.",
            title="Seasons",
            buttons=[Button("Set the seasons", "edit_seasons", pk)],
        ),
    )
    return _show(request, record, "Customers and funds", *blocks)
