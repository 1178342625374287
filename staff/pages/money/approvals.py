"""What waits for a second person."""

from datetime import date

from django.forms import Field
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.models import Act, Adjustment
from office.duties import Duty
from staff import approvals, forms
from staff.blocks import Facts, Grid, account_link, money
from staff.screens import Button, StaffRequest, page, work_item


@work_item("Approvals waiting", "adjustments", position=30)
def _waiting(today: date) -> int:
    return sum(kind.objects.filter(status="waiting").count() for kind in (Act, Adjustment))


def waiting_grid() -> Grid | None:
    waiting = Act.objects.filter(status=Act.Status.WAITING).select_related("account", "requested_by").order_by("pk")
    rows = [
        (
            a.requested_date,
            account_link(a.account),
            a.title,
            a.requested_by,
            money(a.amount),
            Button("Decide", "decide_act", a.pk),
        )
        for a in waiting
    ]
    return (
        Grid(["Date", "Account", "What", "Asked by", "Amount", ""], rows, title="Waiting for approval")
        if rows
        else None
    )


def decision_fields() -> dict[str, Field]:
    return {
        "decision": forms.choice("Decision", [("approve", "Approve"), ("reject", "Reject")]),
        "note": forms.reason("Note", required=False),
    }


@page("approvals/<int:pk>/", Duty.APPROVE_ADJUSTMENTS)
def decide_act(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Act, pk=pk)

    def act(values: forms.Values) -> forms.Done:
        approving = values["decision"] == "approve"
        (approvals.approve if approving else approvals.reject)(request, pk, note=values["note"])
        return forms.Done(f"{found}: {'approved and done' if approving else 'rejected'}.")

    facts = [
        ("Account", account_link(found.account)),
        ("Asked by", found.requested_by),
        ("Asked on", found.requested_date),
        ("Reason", " ".join(found.form.get("typed", {}).get("reason", []))),
        ("Status", found.get_status_display()),
    ]
    effects = Grid(
        ["Account", "Entry", "Change in the balance"],
        [(number, text, money(cents)) for number, text, cents in found.effects],
        title="What it does",
    )
    back = Button("Adjustments", "adjustments")
    return forms.form_page(
        request, str(found), decision_fields(), act, Facts(facts), effects, submit="Decide", back=back, is_approval=True
    )
