"""The home page: today's work, and how the money and the water are going."""

from datetime import date

from django.http import HttpResponseBase

from accounts.models import Account
from billing.documents.measures import measure_for_totals
from billing.models import DailyRun
from billing.reports.trends import current_trends
from core.periods import spell_date
from office import clock
from office.duties import Duty
from staff.blocks import Chart, Columns, Message, Tile, Tiles, cell
from staff.screens import PAGES, WORK, Menu, StaffRequest, page, show, url

from ..office.setup import is_moving_in, setup_steps


@page("", None, menu=Menu("", "Today", "home", 0))
def home(request: StaffRequest) -> HttpResponseBase:
    user, today = request.user, clock.today()
    if not user.has_perm(Duty.VIEW_ACCOUNTS):
        return show(request, "Today", Message("Your work is on your field device. This sign-in opens no office pages."))
    if not Account.objects.exists():
        return show(request, "Set up Standpipe", setup_steps())
    counts = [
        (work, work.count(today))
        for work in sorted(WORK, key=lambda work: work.position)
        if PAGES[work.page_name].allows(user)
    ]
    tiles = [
        Tile(
            work.label,
            f"{count:,}",
            url=url(work.page_name, **work.query),
            style=("bad" if work.urgent else "") if count else "quiet",
        )
        for work, count in counts
    ]
    charts = _charts(today) if user.has_perm(Duty.VIEW_REPORTS) else []
    steps = setup_steps() if is_moving_in() and user.has_perm(Duty.EDIT_ACCOUNTS) else None
    return show(request, f"Today, {spell_date(today)}", steps, Tiles([*tiles, _daily_job(today)]), *charts)


def _daily_job(today: date) -> Tile:
    last = DailyRun.objects.exclude(finished_at=None).order_by("run_date").last()
    if last is None:
        return Tile("Daily job", "Never run", url=url("daily_job"), style="warn")
    days = (today - last.run_date).days
    figure = ("Ran today", "Yesterday")[days] if days in (0, 1) else f"{days} days ago"
    return Tile("Daily job", figure, cell(last.finished_at).text, url("daily_job"), "bad" if days > 1 else "")


def _charts(today: date) -> list[object]:
    figures = current_trends(today)
    if figures is None:
        return []
    months, measure = figures.months, measure_for_totals()
    money = {
        "Billed": [cents / 100 for cents in figures.billed],
        "Collected": [cents / 100 for cents in figures.collected],
    }
    return [
        Chart(months, dict(money), title="Billed and collected, in dollars"),
        Columns(
            Chart(months, {measure.title: list(map(measure.whole, figures.gallons))}, title=f"{measure.title} billed"),
            Chart(
                list(figures.aging),
                {"Owed": [cents / 100 for cents in figures.aging.values()]},
                title="Dollars owed, by the age of the charge",
            ),
        ),
    ]
