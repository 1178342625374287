"""The things a person may be allowed to do. config.roles gives them to roles."""

from enum import StrEnum


class Duty(StrEnum):
    """Each value is a Django permission: `user.has_perm(Duty.TAKE_PAYMENTS)`."""

    VIEW_ACCOUNTS = "office.view_accounts"
    EDIT_ACCOUNTS = "office.edit_accounts"
    TAKE_PAYMENTS = "office.take_payments"
    MANAGE_PAYMENTS = "office.manage_payments"
    ADJUST_BALANCES = "office.adjust_balances"
    APPROVE_ADJUSTMENTS = "office.approve_adjustments"
    RUN_BILLING = "office.run_billing"
    MANAGE_ORDERS = "office.manage_orders"
    VIEW_REPORTS = "office.view_reports"
    VIEW_TARIFFS = "office.view_tariffs"
    EDIT_TARIFFS = "office.edit_tariffs"
    MANAGE_OFFICE = "office.manage_office"
    DO_FIELD_WORK = "office.do_field_work"
