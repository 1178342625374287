"""The staff roles, kept as Django groups."""

from django.contrib.auth.models import Group, Permission
from django.contrib.contenttypes.models import ContentType
from django.db import DEFAULT_DB_ALIAS, connections

from core.words import humanize
from office.duties import Duty
from office.models import Utility

_READING = [Duty.VIEW_ACCOUNTS, Duty.VIEW_REPORTS, Duty.VIEW_TARIFFS]
_CLERK = [
    *_READING,
    *(Duty.EDIT_ACCOUNTS, Duty.TAKE_PAYMENTS, Duty.MANAGE_PAYMENTS),
    *(Duty.ADJUST_BALANCES, Duty.RUN_BILLING, Duty.MANAGE_ORDERS),
]

ROLES = {
    "Cashier": [Duty.VIEW_ACCOUNTS, Duty.VIEW_TARIFFS, Duty.TAKE_PAYMENTS],
    "Billing clerk": _CLERK,
    "Supervisor": [*_CLERK, Duty.APPROVE_ADJUSTMENTS, Duty.MANAGE_OFFICE, Duty.DO_FIELD_WORK],
    "Rate manager": [*_READING, Duty.EDIT_TARIFFS],
    "Field crew": [Duty.DO_FIELD_WORK],
    "Auditor": _READING,
}


def create_roles(using: str = DEFAULT_DB_ALIAS, **_: object) -> None:
    """Runs after every `migrate`, so an upgrade gives each role its new duties."""
    if Group._meta.db_table not in connections[using].introspection.table_names():
        return
    owner = ContentType.objects.db_manager(using).get_for_model(Utility)
    permissions = {
        duty: Permission.objects.using(using).get_or_create(
            content_type=owner, codename=duty.name.lower(), defaults={"name": humanize(duty.name.lower())}
        )[0]
        for duty in Duty
    }
    for name, duties in ROLES.items():
        Group.objects.using(using).get_or_create(name=name)[0].permissions.set(permissions[duty] for duty in duties)
