"""Keeping bills from an earlier system with a tariff, and trying them before it is published."""

from collections.abc import Iterable

from django.db import transaction

from core.errors import Refusal
from office import audit
from office.models import User

from .models import OldBill, Tariff, TariffVersion
from .rating.tariff import Rates
from .samples import KnownBill, Trial, try_bill


def old_bills_of(tariff: Tariff) -> list[KnownBill]:
    return [record.known for record in tariff.old_bills.all()]


def try_old_bills(tariff: Tariff, rates: Rates) -> dict[OldBill, Trial]:
    return {record: try_bill(rates, record.known) for record in tariff.old_bills.all()}


@transaction.atomic
def keep_old_bills(tariff: Tariff, bills: Iterable[KnownBill], *, by: User | None) -> int:
    """Returns how many were new."""
    Tariff.objects.select_for_update().get(pk=tariff.pk)
    kept, before = [bill[:3] for bill in old_bills_of(tariff)], tariff.old_bills.count()
    for bill in bills:
        if bill[:3] not in kept:
            kept.append(bill[:3])
            audit.save(OldBill(tariff=tariff, **bill._asdict()), by=by, reason="Old bill added")
    return len(kept) - before


def rename_in_old_bills(draft: TariffVersion, name: str, old: str, new: str, *, by: User | None) -> None:
    """In those that this draft prices."""
    for bill in draft.tariff.old_bills.filter(rates_date=draft.effective_date):
        if bill.facts.get(name) == old:
            audit.save(bill, by=by, reason=f"{old} renamed", facts=bill.facts | {name: new})


def check_old_bills(tariff: Tariff, rates: Rates, *, despite: bool, by: User | None, reason: str) -> None:
    """A difference that is accepted once, such as the old system's own slip, isn't asked about again."""
    failed = {record: trial for record, trial in try_old_bills(tariff, rates).items() if not trial.passes}
    if failed and not despite:
        lines = [trial.spell(rates.unit) for trial in failed.values()]
        raise Refusal("\n".join(["Nothing was published, because these rates don't match its old bills.", *lines]))
    for record, trial in failed.items():
        audit.save(record, by=by, reason=f"Published in spite of it: {reason}", accepted=trial.ours)
