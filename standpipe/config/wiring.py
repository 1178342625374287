"""Joins the packages that may not import each other."""

from django.apps import apps
from django.db.models.signals import post_migrate

from standpipe.banking.ach.autopay import schedule_autopay
from standpipe.billing import daily

from .roles import create_roles


def connect() -> None:
    post_migrate.connect(create_roles, sender=apps.get_app_config("office"))
    daily.FIRST_STEPS[:] = [schedule_autopay]
