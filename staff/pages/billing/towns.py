"""Mail that has no town or no ZIP code."""

from django.db.models import QuerySet
from django.http import HttpResponseBase

from accounts.addresses import lacking_a_town
from accounts.models import Account
from billing.corrections.towns import give_the_home_town
from core.words import count
from office import clock
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.blocks import Message, account_link, paged
from staff.screens import Button, StaffRequest, page, show

NAMED = 3


def no_town_warning(mail: QuerySet, noun: str = "bill", *, all_on_paper: bool = False) -> Message | None:
    """`mail` is bills or notices that are about to be printed."""
    accounts = lacking_a_town(Account.objects.filter(pk__in=mail.values("account")))
    if not all_on_paper:
        accounts = accounts.exclude(customer__paperless=True, customer__email__gt="")
    if not (number := accounts.count()):
        return None
    first = ", ".join(accounts.order_by("number").values_list("number", flat=True)[:NAMED])
    text = f"{count(number, noun)} would go to an address with no town or no ZIP code: {first}"
    return Message(
        text + (" and more." if number > NAMED else "."), "warn", buttons=[Button("Put them right", "no_town")]
    )


@page("mail/no-town/", Duty.EDIT_ACCOUNTS)
def no_town(request: StaffRequest) -> HttpResponseBase:
    def act(values: forms.Values) -> forms.Done:
        return forms.Done(give_the_home_town(on=clock.today(), by=request.user).summary(), request.path)

    found = lacking_a_town(Account.objects.exclude(number__contains="-undone-"))
    grid = paged(
        request,
        ["Account", "Name", "Mail goes to", ""],
        found.select_related("customer", "premises").order_by("closed_date", "number"),
        lambda a: (account_link(a), a.customer.name, a.mailing_address, Button("Change", "edit_account", a.pk)),
        empty="Every address has its town and ZIP code.",
        buttons=[Button("Import changes", "import_file", "account-changes")],
    )
    title, back, home = "Addresses with no town or ZIP", Button("Bill runs", "runs"), Utility.current().home_town
    if not (home.city and grid.cells):
        return show(request, title, grid, back=back)
    note = f"Those that are only a street can all be given {home}. You can undo it under Import, Changes to accounts."
    return forms.form_page(request, title, {}, act, submit="Give them our town", back=back, note=note, below=[grid])
