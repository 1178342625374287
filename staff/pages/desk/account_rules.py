"""The rules that one account is under, each with its source, for the account's page."""

from collections.abc import Iterator
from datetime import date

from accounts.models import Account
from billing.documents.notices import mail_goes_elsewhere
from billing.ledger.classes import rules_for
from billing.models import Protection
from billing.payments.held_deposits import outlook_of
from billing.payments.interest import load_deposits
from core.money import dollars
from staff.blocks import Facts
from tariffs.printed_rules import TITLES, spell_collection
from tariffs.published import rates_of


def rules_card(account: Account, today: date) -> Facts:
    rates = rates_of(account.tariff_id)
    rules, cite = rules_for(account, today, rates), rates.nearest_version(today).cite
    facts = {}
    for name, text in spell_collection(rules).items():
        section = getattr(getattr(rules, name), "cite", "")
        facts[name] = f"{text} ({cite(section)})" if text and section else text
    if rules.notice.copy_to_occupant and mail_goes_elsewhere(account):
        facts["notice"] += ". This account's mail does"
    for exemption in (protection for protection in account.protections.all() if protection.covers(today)):
        exempt_from = {
            Protection.Kind.NO_LATE_FEES.value: "late_fee",
            Protection.Kind.NO_SHUT_OFF.value: "disconnection",
        }
        if exemption.kind in exempt_from:
            facts[exempt_from[exemption.kind]] = f"Exempt: {exemption.reason}"
    rows = [(TITLES[name], text) for name, text in facts.items()]
    return Facts([*rows, *_deposit(account, today)], title="Rules for this account")


def _deposit(account: Account, today: date) -> Iterator[tuple[str, str]]:
    for record in load_deposits([account.pk]).values():
        if record.held > 0 and (cents := record.to_credit(today)):
            yield "Interest so far", f"{dollars(cents)}, not yet credited"
        if found := outlook_of(account, record, on=today):
            yield "Return of the deposit", f"Not yet: {found.bar}" if found.bar else "With the next daily job"
