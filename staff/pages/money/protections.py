"""Payment plans and the other protections from shut-off, and the daily job."""

from datetime import timedelta

from django.db.models import Q
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from billing.collections import protections as rules
from billing.ledger.posting import balance_of
from billing.models import DailyRun, Protection
from billing.tasks import ask_for_daily_job
from core.errors import Refusal
from core.money import dollars
from office import clock
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.blocks import Facts, Grid, account_link, link, money, paged
from staff.common import find_account, to_account
from staff.history import history_grid
from staff.screens import Button, Menu, StaffRequest, page, show, url

Kind = Protection.Kind


@page("protections/", Duty.VIEW_ACCOUNTS, menu=Menu("Money", "Plans and protections", "shield", 50))
def protections(request: StaffRequest) -> HttpResponseBase:
    current = Protection.objects.filter(Q(last_date=None) | Q(last_date__gte=clock.today())).select_related("account")
    grid = paged(
        request,
        ["Account", "Protection", "Reason"],
        current.order_by("-pk"),
        lambda p: (account_link(p.account) if p.account else "Everyone", link(p, "protection", p.pk), p.reason),
        note="Each but a late-fee exemption stops shut-offs while it lasts. Start one from the account's page.",
    )
    return show(request, "Plans and protections", grid, buttons=[Button("Declare a moratorium", "new_moratorium")])


@page("protections/<int:pk>/", Duty.VIEW_ACCOUNTS)
def protection(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Protection, pk=pk)
    facts = [
        ("Reason", found.reason),
        ("Late fees", "Waived" if found.waives_late_fees else "Charged as usual"),
        ("Ended early", found.ending),
    ]
    parts = [(part.due_date, money(part.amount)) for part in found.installments.all()]
    note = f"Each may be {found.grace_days} days late. New bills must be paid on time too."
    running = found.last_date is None or found.last_date > clock.today()
    return show(
        request,
        str(found),
        Facts(facts),
        Grid(["Due", "Amount"], parts, title="Installments", note=note) if parts else None,
        history_grid([found.history.all()]),
        buttons=[Button("End it", "stop_protection", pk)] if running else [],
        back=to_account(found.account) if found.account else Button("Plans and protections", "protections"),
    )


def _protect(
    request: StaffRequest, account: Account | None, title: str, kinds: list[Kind], back: Button
) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        started = rules.start_protection(account, **values, on=clock.today(), by=request.user)
        return forms.Done(f"{started}.")

    fields = {
        "kind": forms.choice("Kind", [(kind.value, kind.label) for kind in kinds]),
        "start_date": forms.day("First day", future=True),
        "last_date": forms.day(
            "Last day",
            future=True,
            required=False,
            initial=None,
            help_text="Leave it empty if it lasts until you end it.",
        ),
        "reason": forms.reason(),
        "waives_late_fees": forms.tick("Charge no late fees meanwhile"),
    }
    note = "Any open disconnect order is canceled. Afterwards, a shut-off needs a new notice."
    if account:
        note += " A late-fee exemption only stops late fees: notices and shut-offs go on."
    return forms.form_page(request, title, fields, act, submit="Start it", back=back, note=note)


@page("accounts/<int:pk>/protect/", Duty.EDIT_ACCOUNTS)
def new_protection(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)
    kinds = [Kind.DISPUTE, Kind.MEDICAL, Kind.BANKRUPTCY, *rules.EXEMPTIONS]
    return _protect(request, account, "Protect from shut-off or late fees", kinds, to_account(account))


@page("protections/moratorium/", Duty.MANAGE_OFFICE)
def new_moratorium(request: StaffRequest) -> HttpResponseBase:
    return _protect(
        request, None, "Stop all shut-offs", [Kind.MORATORIUM], Button("Plans and protections", "protections")
    )


@page("accounts/<int:pk>/plan/", Duty.EDIT_ACCOUNTS)
def new_plan(request: StaffRequest, pk: int) -> HttpResponseBase:
    account, today = find_account(pk), clock.today()

    def act(values: forms.Values) -> forms.Done:
        plan = rules.start_payment_plan(account, **values, on=today, by=request.user)
        return forms.Done("The plan has started.", url("protection", plan.pk))

    fields = {
        "installments": forms.whole("Monthly installments", 1, rules.MOST_INSTALLMENTS, initial=3),
        "first_due_date": forms.day("First one due", future=True, initial=today + timedelta(14)),
        "grace_days": forms.whole("Days an installment may be late", 0, 60, initial=rules.GRACE_DAYS),
        "reason": forms.reason(),
        "waives_late_fees": forms.tick("Charge no late fees meanwhile"),
    }
    note = (
        f"The balance of {dollars(balance_of(account).owed)} is spread evenly. "
        "There is no shut-off while the plan and new bills are kept up."
    )
    return forms.form_page(
        request, "Payment plan", fields, act, submit="Start the plan", back=to_account(account), note=note
    )


@page("protections/<int:pk>/end/", Duty.EDIT_ACCOUNTS)
def stop_protection(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Protection, pk=pk)
    if found.account is None and not request.user.has_perm(Duty.MANAGE_OFFICE):
        raise Refusal("Only a supervisor ends a moratorium.")

    def act(values: forms.Values) -> forms.Done:
        rules.end_protection(found, on=clock.today(), reason=values["reason"], by=request.user)
        return forms.Done("Today is its last day.")

    return forms.form_page(
        request,
        "End a protection",
        {"reason": forms.reason()},
        act,
        submit="End it",
        back=Button(str(found), "protection", pk),
    )


@page("accounts/<int:pk>/turn-on/", Duty.MANAGE_ORDERS)
def turn_back_on(request: StaffRequest, pk: int) -> HttpResponseBase:
    account = find_account(pk)

    def act(values: forms.Values) -> forms.Done:
        rules.restore_service(account, on=clock.today(), by=request.user)
        return forms.Done("An urgent reconnection is ordered.")

    note = (
        "Paying what the account's page names orders the reconnection by itself. "
        "Use this for an account with a plan or another protection."
    )
    return forms.form_page(
        request, "Turn the water back on", {}, act, submit="Order the reconnection", back=to_account(account), note=note
    )


@page("daily-job/", Duty.VIEW_ACCOUNTS)
def daily_job(request: StaffRequest) -> HttpResponseBase:
    days = DailyRun.objects.order_by("-run_date").values_list("run_date", "started_at", "finished_at")
    note = (
        "It posts late fees, issues notices, opens disconnect orders and changes the class of unused meters. It runs "
        f"by itself from {Utility.current().daily_job_time:%H:%M} each day that Standpipe is running, "
        "and a missed day does no harm."
    )
    grid = paged(request, ["Day", "Started", "Finished"], days, tuple, note=note, empty="It has not run yet.")
    return show(
        request, "Daily job", grid, buttons=[Button("Run it now", "run_daily_job")], back=Button("Today", "home")
    )


@page("daily-job/run/", Duty.RUN_BILLING)
def run_daily_job(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        ask_for_daily_job(on=clock.today())
        return forms.Done("The daily job is starting. Reload this page to see it finish.")

    note = "Post the day's payments first. Running it again on the same day charges nothing twice."
    return forms.form_page(
        request, "Run the daily job", {}, act, submit="Run it now", back=Button("Daily job", "daily_job"), note=note
    )
