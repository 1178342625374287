"""Starting a tariff from nothing, renaming one, and deleting one that nothing rests on."""

from datetime import date

from django.db import transaction

from core.errors import Refusal
from office import audit
from office.models import User

from .building.sheet import new_key
from .files import bundled_codes, check_code
from .models import Tariff, TariffVersion
from .published import compile_version
from .rating.terms import Document


@transaction.atomic
def start_tariff(*, name: str, effective_date: date, ordinance: str, terms: Document, by: User | None) -> TariffVersion:
    """Its first draft. No account can be on it until that is published."""
    _check_name(name, Tariff())
    taken = {code.replace("-", "_") for code in (*Tariff.objects.values_list("code", flat=True), *bundled_codes())}
    tariff = Tariff(name=name, code=new_key(name, taken, "rates").replace("_", "-"))
    audit.save(tariff, by=by, reason="Typed in")
    draft = TariffVersion(tariff=tariff, effective_date=effective_date, ordinance=ordinance, terms=terms)
    compile_version(draft)
    return audit.save(draft, by=by, reason="Typed in")


def _check_name(name: str, tariff: Tariff) -> None:
    if Tariff.objects.kept().filter(name__iexact=name).exclude(pk=tariff.pk).exists():
        raise Refusal(f"There is already a tariff named {name}.")


def is_in_use(tariff: Tariff) -> bool:
    """Also by an account that has since gone to another: its bills cite this one."""
    accounts = tariff.accounts.model
    ever = accounts.history.filter(tariff_id=tariff.pk)
    return tariff.accounts.exists() or accounts.objects.filter(pk__in=ever.values("id")).exists()


@transaction.atomic
def rename_tariff(tariff: Tariff, *, name: str, code: str, by: User | None) -> None:
    """Its name can always change. Files that are imported name it by its code, so that is fixed once it is in use."""
    Tariff.objects.select_for_update().get(pk=tariff.pk)
    _check_name(name, tariff)
    if check_code(code) != tariff.code and is_in_use(tariff):
        raise Refusal("Accounts are on this tariff, so its name in import files can't change.")
    if Tariff.objects.filter(code=code).exclude(pk=tariff.pk).exists():
        raise Refusal(f"Another tariff is already {code} in import files.")
    audit.change(tariff, by=by, reason="Renamed", name=name, code=code)


@transaction.atomic
def delete_tariff(tariff: Tariff, *, by: User | None) -> None:
    """Its history is kept, and its code is free again."""
    Tariff.objects.select_for_update().get(pk=tariff.pk)
    if is_in_use(tariff):
        raise Refusal("Accounts are or were on this tariff, so it can't be deleted.")
    # No file can name it: a code never starts with an underscore.
    audit.save(tariff, by=by, reason="Deleted", deleted=True, code=f"_deleted-{tariff.pk}")
