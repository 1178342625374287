"""Publishing tariff versions, and compiling the ones in force."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache

from django.db import transaction
from django.utils import timezone

from core.errors import Refusal
from office import audit
from office.models import User

from .lint import check_rates
from .models import Tariff, TariffVersion
from .old_bills import check_old_bills, keep_old_bills
from .rating.tariff import Rates, Version
from .samples import KnownBill


def compile_version(record: TariffVersion) -> Version:
    return Version(
        effective_date=record.effective_date,
        ordinance=record.ordinance,
        document=record.terms,
        record_id=record.pk,
        draft=record.is_draft,
    )


def versions_in_force() -> dict[int, list[tuple[int, datetime | None]]]:
    """For each tariff, the id and time of the latest revision of each version."""
    published = TariffVersion.objects.filter(revision__isnull=False)
    latest = {
        (tariff_id, effective): (None if withdrawn else (pk, at))
        for tariff_id, effective, withdrawn, pk, at in published.values_list(
            "tariff_id", "effective_date", "withdrawn", "pk", "published_at"
        )
    }
    by_tariff = defaultdict(list)
    for (tariff_id, _), version in latest.items():
        if version:
            by_tariff[tariff_id].append(version)
    return by_tariff


@lru_cache(maxsize=32)
def _compiled(code: str, name: str, versions: tuple[tuple[int, datetime | None], ...]) -> Rates:
    """Published rows never change, so their ids and times are all that the cache needs."""
    records = TariffVersion.objects.filter(pk__in=[pk for pk, _ in versions])
    return Rates(code=code, name=name, versions=map(compile_version, records))


def all_rates() -> dict[int, Rates]:
    """Every tariff that has a published version, by its id."""
    in_force = versions_in_force()
    tariffs = Tariff.objects.kept().filter(pk__in=in_force).values_list("pk", "code", "name")
    return {pk: _compiled(code, name, tuple(in_force[pk])) for pk, code, name in tariffs}


def rates_of(tariff_id: int) -> Rates:
    return all_rates()[tariff_id]


def rates_with(draft: TariffVersion) -> Rates:
    """The tariff as it would be with this draft published."""
    rates, tariff = all_rates().get(draft.tariff_id), draft.tariff
    others = [v for v in (rates.versions if rates else ()) if v.effective_date != draft.effective_date]
    return Rates(code=tariff.code, name=tariff.name, versions=[*others, compile_version(draft)])


@dataclass
class Loaded:
    tariff: Tariff
    added: list[date] = field(default_factory=list)
    revised: list[date] = field(default_factory=list)
    # Versions in the file that staff have revised since it was loaded.
    kept: list[date] = field(default_factory=list)


@transaction.atomic
def load_tariff(
    rates: Rates,
    *,
    by: User | None = None,
    reason: str,
    replace: bool = False,
    old_bills: Iterable[KnownBill] = (),
    despite_old_bills: bool = False,
) -> Loaded:
    """Publish each version that is new or changed. Loading a file again never undoes a later revision."""
    tariff = Tariff.objects.select_for_update().filter(code=rates.code).first() or Tariff(code=rates.code)
    if tariff.name != rates.name:
        audit.save(tariff, by=by, reason=reason, name=rates.name)
    loaded = Loaded(tariff)
    for version in rates.versions:
        revisions = _revisions(tariff, version.effective_date)
        alike = [record for record in revisions if not record.withdrawn and _says_the_same(record, version)]
        if alike and alike[-1] == revisions[-1]:
            continue
        if alike and not replace:
            loaded.kept.append(version.effective_date)
            continue
        record = TariffVersion(
            tariff=tariff, effective_date=version.effective_date, ordinance=version.ordinance, terms=version.document
        )
        _publish(record, by=by, reason=reason)
        (loaded.revised if revisions else loaded.added).append(version.effective_date)
    keep_old_bills(tariff, old_bills, by=by)
    if loaded.added or loaded.revised:
        _check_whole(tariff, despite_old_bills, by, reason)
    return loaded


@transaction.atomic
def publish(
    draft: TariffVersion, *, by: User | None, reason: str, ordinance: str, despite_old_bills: bool = False
) -> TariffVersion:
    tariff = Tariff.objects.select_for_update().get(pk=draft.tariff_id)
    draft.refresh_from_db()
    if not draft.is_draft:
        raise Refusal("This version is already published.")
    if not reason.strip() or not ordinance.strip():
        raise Refusal("Publishing needs a reason and the ordinance that set the rates.")
    if not draft.terms.get("charges"):
        raise Refusal("These rates have no charges yet.")
    for finding in check_rates(rates_with(draft)):
        if finding.is_error and finding.effective_date == draft.effective_date:
            raise Refusal(f"These rates can't be published. {finding}")
    draft.ordinance = ordinance
    _publish(draft, by=by, reason=reason)
    _check_whole(tariff, despite_old_bills, by, reason)
    return draft


@transaction.atomic
def withdraw(version: TariffVersion, *, by: User | None, reason: str) -> TariffVersion:
    """Take back a version that was published for the wrong date. The one before it then stays in force."""
    tariff = Tariff.objects.select_for_update().get(pk=version.tariff_id)
    in_force = [pk for pk, _ in versions_in_force()[tariff.pk]]
    if version.pk not in in_force or len(in_force) == 1:
        raise Refusal("Only a version in force can be withdrawn, and not a tariff's only one.")
    record = TariffVersion(
        tariff=tariff,
        effective_date=version.effective_date,
        ordinance=version.ordinance,
        terms=version.terms,
        withdrawn=True,
    )
    _publish(record, by=by, reason=reason)
    return record


def _revisions(tariff: Tariff, effective_date: date) -> list[TariffVersion]:
    return list(tariff.versions.filter(effective_date=effective_date, revision__isnull=False))


def _says_the_same(record: TariffVersion, version: Version) -> bool:
    # Compared as text, because the order of the charges is the order of a bill's lines.
    return record.ordinance == version.ordinance and json.dumps(record.terms) == json.dumps(version.document)


def _publish(record: TariffVersion, *, by: User | None, reason: str) -> None:
    revisions = _revisions(record.tariff, record.effective_date)
    earlier = record.tariff.versions.filter(revision__isnull=False, effective_date__lte=record.effective_date)
    record.based_on = earlier.last()
    record.revision = len(revisions) + 1
    record.reason, record.published_by, record.published_at = reason, by, timezone.now()
    audit.save(record, by=by, reason=reason)


def _check_whole(tariff: Tariff, despite_old_bills: bool, by: User | None, reason: str) -> None:
    """Compiling refuses versions that don't fit together, and the refusal rolls the publication back."""
    check_old_bills(tariff, rates_of(tariff.pk), despite=despite_old_bills, by=by, reason=reason)


def records_in_force(tariff: Tariff) -> Iterable[TariffVersion]:
    return tariff.versions.filter(pk__in=[pk for pk, _ in versions_in_force()[tariff.pk]])
