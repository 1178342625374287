"""Checking, publishing and downloading tariff files."""

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from core.words import count
from office.duties import Duty
from staff import forms
from staff.blocks import (
    Grid,
    Message,
    actions,
    badge,
    download,
    link,
)
from staff.screens import Button, Menu, StaffRequest, page, show
from tariffs.export import export_rates
from tariffs.files import TariffFile, read_tariff_file
from tariffs.models import OldBill, Tariff
from tariffs.old_bills import old_bills_of
from tariffs.published import load_tariff, rates_of
from tariffs.review import Review, review_file
from tariffs.yaml_text import MOST_CHARACTERS

from .studies import posted


@page("tariffs/files/", Duty.VIEW_TARIFFS, menu=Menu("Rates", "Tariff files", "rule", 40))
def tariff_files(request: StaffRequest) -> HttpResponseBase:
    fields = {"file": forms.upload("A .yaml or .owrs file")}
    if request.user.has_perm(Duty.EDIT_TARIFFS):
        choices = [("", "Only check it"), ("-", "Publish it under its own name")]
        choices += [(found.code, f"Publish it as rates of {found.name}") for found in Tariff.objects.kept()]
        fields["publish"] = forms.choice(
            "Then", choices, required=False, initial="" if Tariff.objects.published().exists() else "-"
        )
        if OldBill.objects.filter(tariff__deleted=False).exists():
            fields["despite"] = forms.tick("Publish even if the tariff's old bills don't match")

    def check(values: forms.Values) -> list[object]:
        file: UploadedFile = values["file"]
        publish = values.get("publish", "")
        found = read_tariff_file(file.name or "", file.read(MOST_CHARACTERS * 4 + 1), code=publish.removeprefix("-"))
        review = review_file(found)
        return [
            _publish(request, found, review, values.get("despite", False)) if publish else None,
            _findings(found.name, review),
        ]

    results, form = posted(request, fields, check, "Check", title="Check a file")
    rows = [
        (
            link(found.name, "tariff", found.pk),
            actions(Button("Check", "tariff_findings", found.pk), Button("Download", "download_tariff", found.pk)),
        )
        for found in Tariff.objects.published()
    ]
    published = Grid(["Tariff", ""], rows, title="Published tariffs", empty="No tariff is loaded yet.")
    return show(request, "Tariff files", *(results or []), form, published)


def _publish(request: StaffRequest, file: TariffFile, review: Review, despite: bool) -> Message:
    if review.stops:
        return Message("Nothing was published, because the tariff has errors.", "bad")
    loaded = load_tariff(
        review.rates,
        by=request.user,
        reason=f"Loaded from {file.name}",
        old_bills=file.old_bills,
        despite_old_bills=despite,
    )
    text = f"{count(len(loaded.added + loaded.revised), 'version')} of {review.rates.name} published."
    text += f" In import files its name is {review.rates.code}."
    text += " A connection that has no price will be held, not billed." * bool(review.gaps)
    text += f" {count(len(loaded.kept), 'version')} revised since an earlier load stayed as revised." * bool(
        loaded.kept
    )
    onward = [] if Account.objects.exists() else [Button("Import accounts", "import_file", "accounts", primary=True)]
    return Message(text, "warn" if review.gaps or loaded.kept else "good", buttons=onward)


def _findings(title: str, review: Review) -> Grid:
    rows = [(badge("Error", "bad"), line.removeprefix("error: ")) for line in review.errors]
    rows += [(badge("Warning", "warn"), line.removeprefix("warning: ")) for line in review.warnings]
    return Grid(["Kind", "Finding"], rows, title=title, empty="No errors, and no figure looks out of place.")


@page("tariffs/<int:pk>/check/", Duty.VIEW_TARIFFS)
def tariff_findings(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Tariff.objects.published(), pk=pk)
    findings = _findings(found.name, review_file(TariffFile(found.code, rates_of(pk), old_bills=old_bills_of(found))))
    return show(request, "Tariff check", findings, back=Button("Tariff files", "tariff_files"))


@page("tariffs/<int:pk>/download/", Duty.VIEW_TARIFFS)
def download_tariff(request: StaffRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Tariff.objects.published(), pk=pk)
    return download(export_rates(rates_of(pk), old_bills_of(found)).encode(), f"{found.code}.yaml", "application/yaml")
