"""The first start, and the utility's own settings."""

import io
from typing import NamedTuple
from zoneinfo import available_timezones

from django import forms as django_forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponseBase
from PIL import Image
from unfold import widgets

from accounts.models import Account
from billing.ledger.funds import Funds, code_key
from billing.models import Bill, Book
from billing.payments.interest import pays_interest
from core.addresses import split_address
from core.errors import BadValue, Refusal
from meters.models import ImportedUse
from office import audit
from office.duties import Duty
from office.models import Utility
from staff import forms
from staff.blocks import Grid, actions, badge
from staff.history import history_grid
from staff.models import Upload
from staff.screens import Button, Menu, StaffRequest, page
from tariffs.models import Tariff, TariffVersion
from tariffs.published import all_rates

OLD_BILLS = "old-bills"
LOGO_PIXELS = 400
LARGEST_LOGO = 5 * 2**20


class Step(NamedTuple):
    title: str
    what: str
    done: bool
    # Each a label, a page's name and its arguments.
    links: list[tuple[str, ...]]


def is_moving_in() -> bool:
    """Until the first bill is issued."""
    return not Bill.objects.exists()


def setup_steps() -> Grid:
    proof = Upload.objects.filter(kind=OLD_BILLS, stage=Upload.Stage.COMPARED).order_by("sent_at").last()
    has_accounts = Account.objects.filter(closed_date=None).exists()
    draft = TariffVersion.objects.filter(revision=None, based_on=None, tariff__deleted=False).defer("terms").last()
    steps = [
        Step(
            "Your utility",
            "Its name, address, time zone and letterhead.",
            Utility.objects.exists(),
            [("Enter the details", "utility_settings")],
        ),
        Step(
            "Your rates",
            "Type them in from your rate sheet, or bring a tariff file.",
            Tariff.objects.published().exists(),
            [
                ("Go on typing", "draft_rates", str(draft.pk)) if draft else ("Type in my rates", "type_in_rates"),
                ("Add a tariff", "add_tariff"),
                ("Upload a tariff file", "tariff_files"),
            ],
        ),
        Step(
            "Your accounts",
            "Bring your old system's customer list, or open them one at a time.",
            has_accounts,
            [("Import accounts", "import_file", "accounts"), ("Open an account", "new_account")],
        ),
        Step(
            "Past use",
            "If you have it. It lets the very first run catch a mistyped read.",
            ImportedUse.objects.exists(),
            [("Import past use", "import_file", "history")],
        ),
        Step(
            "Prove it",
            f"{proof.result['verdict']}."
            if proof
            else "Price last month's bills again, and see which match to the cent.",
            bool(proof),
            [("Compare last month's bills", "parallel_run")],
        ),
    ]
    # A later step that is done means that an earlier one was passed over on purpose.
    current = max((number + 1 for number, step in enumerate(steps) if step.done and number > 1), default=0)
    current = next((number for number, step in enumerate(steps) if not step.done and number >= current), len(steps))
    rows = [
        (
            f"{number + 1}. {step.title}",
            step.what,
            badge("Done", "good") if step.done else badge("Next", "warn") if number == current else "",
            actions(
                *(Button(*link, primary=number == current) for link in step.links if has_accounts or number <= current)
            ),
        )
        for number, step in enumerate(steps)
    ]
    onward = [Button("Import this month's reads", "import_file", "reads", primary=current == len(steps))]
    return Grid(
        ["Step", "", "", ""],
        rows,
        title="Five steps to your first bills",
        note="After these, import meter reads and start a bill run.",
        buttons=onward if has_accounts else [],
    )


def _time_zone(utility: Utility) -> django_forms.Field:
    zones = {zone for zone in available_timezones() if zone.startswith(("America/", "Pacific/", "US/"))}
    # Until it is saved the zone is the machine's. A server's is often UTC, which would date evening payments tomorrow.
    zones |= {utility.time_zone} if Utility.objects.exists() else set()
    return forms.choice("Time zone", [("", "Choose one"), *((zone, zone.replace("_", " ")) for zone in sorted(zones))])


@page("settings/", Duty.MANAGE_OFFICE, menu=Menu("Office", "Settings", "settings", 90))
def utility_settings(request: StaffRequest) -> HttpResponseBase:
    utility = Utility.current()
    time_widget = django_forms.TimeInput({"type": "time", "class": " ".join(widgets.INPUT_CLASSES)}, "%H:%M")
    fields = {
        "name": forms.text("Utility's name", 120),
        "time_zone": _time_zone(utility),
        "address": forms.address("Address for payments"),
        "town": forms.Parsed(
            _town,
            "Town of your customers",
            required=False,
            max_length=120,
            help_text="With its state and ZIP, for addresses that name none. Empty: the town above.",
        ),
        "phone": forms.text("Phone", 40, required=False),
        "email": forms.email(required=False, help_text="Emailed bills come from this address."),
        "web_address": django_forms.URLField(
            label="Web address",
            required=False,
            max_length=200,
            assume_scheme="https",
            widget=widgets.UnfoldAdminURLInputWidget,
            help_text="Where customers sign in. Printed on bills.",
        ),
        "bill_message": forms.lines("Message on bills", 400, required=False),
        "daily_job_time": django_forms.TimeField(
            label="Time of the daily job", widget=time_widget, help_text="It posts late fees and issues notices."
        ),
        "notices_count_from_printing": forms.tick(
            "A notice counts only once it is printed",
            help_text="Turn this off only if notices are mailed from an export.",
        ),
        "review_afterwards": forms.tick(
            "One person runs this office",
            help_text="Nothing waits for approval. Each month a board member signs a list of what lowered a debt.",
        ),
    }
    for name, field in fields.items():
        field.initial = getattr(utility, name)
    plain_names = list(fields)
    fields["approval_limit"] = forms.amount(
        "Approval limit",
        utility.approval_limit,
        help_text="Lowering a debt or paying out more than this needs a second person.",
    )
    fields["logo"] = forms.upload("Logo for the letterhead", required=False, help_text="PNG or JPEG.")
    if utility.logo:
        fields["no_logo"] = forms.tick("Remove the logo")

    def act(values: forms.Values) -> forms.Done:
        changes = {name: values[name] for name in [*plain_names, "approval_limit"]}
        changes["town"] = values["town"] or ""
        if values["logo"] or values.get("no_logo"):
            changes["logo"] = _logo(values["logo"]) if values["logo"] else b""
        audit.save(utility, by=request.user, reason="Settings saved", **changes)
        return forms.Done("The settings are saved.")

    history = history_grid([Utility.history.all()], limit=15)
    return forms.form_page(
        request,
        "Settings",
        fields,
        act,
        submit="Save",
        back=Button("Today", "home"),
        below=[history if history.cells else None],
    )


def _town(text: str) -> str:
    town = split_address(text)[1]
    if not (town.city and town.state):
        raise BadValue("write it as in Sampleton, OH 00001")
    return str(town)


def _logo(file: UploadedFile) -> bytes:
    out = io.BytesIO()
    try:
        with Image.open(file, formats=["PNG", "JPEG"]) as image:
            if (file.size or 0) > LARGEST_LOGO or image.width * image.height > 30_000_000:
                raise Refusal(f"The logo must be under {LARGEST_LOGO // 2**20} MB and 30 megapixels.")
            image.thumbnail((LOGO_PIXELS, LOGO_PIXELS))
            image.convert("RGBA").save(out, "PNG")
    except (OSError, Image.DecompressionBombError):
        raise Refusal("The logo is not a PNG or JPEG picture.") from None
    return out.getvalue()


@page("reports/ledger-codes/", Duty.MANAGE_OFFICE)
def ledger_codes(request: StaffRequest) -> HttpResponseBase:
    utility = Utility.objects.first()
    if utility is None:
        raise Refusal("Enter the utility's details under Settings first.")
    funds = Funds()
    books = [*Book.values, *(key for key in funds.declared if key not in Book.values)]
    if not any(map(pays_interest, all_rates().values())):
        books.remove(Book.DEPOSIT_INTEREST)
    codes = [(book, "revenue", funds.book_label(book)) for book in books]
    codes += [
        (key, side, f"{fund.label}: its own {side}, if any")
        for key, fund in funds.declared.items()
        for side in ("receivable", "cash")
    ]
    fields = {
        code_key(book, side): forms.text(label, 40, required=False, initial=funds.code(book, side))
        for book, side, label in codes
    }

    def act(values: forms.Values) -> forms.Done:
        audit.save(utility, by=request.user, reason="Ledger codes saved", ledger_codes=utility.ledger_codes | values)
        return forms.Done("The journal now uses these codes.")

    note = "Your general ledger's codes. A fund with a code for its receivable or its cash gets its own journal line."
    return forms.form_page(
        request,
        "General ledger codes",
        fields,
        act,
        submit="Save",
        back=Button("Journal", "report", "journal"),
        note=note,
    )
