"""Accounts as an import will leave them, with the totals to hold against the old system's."""

from collections.abc import Collection, Mapping
from itertools import islice

from core.addresses import split_address
from core.money import dollars
from core.numbers import format_number
from core.periods import spell_date
from core.tables.outcome import Imported
from core.volumes import UNIT_NAMES
from core.words import count, spell_services

from .account_rows import AccountRow

ROWS_SHOWN = 10


def describe(outcome: Imported, accounts: Mapping[str, list[AccountRow]], existing: Collection[str]) -> None:
    new = [group[0] for number, group in accounts.items() if number not in existing]
    outcome.totals = {
        "New accounts": f"{len(new):,}",
        "Meters": f"{sum(bool(read.devices) for group in accounts.values() for read in group):,}",
        "Balances": dollars(sum(read.holder.opening_balance for read in new)),
        "Deposits": dollars(sum(read.holder.deposit for read in new)),
    }
    outcome.shown_header = [
        "Account",
        "Mail goes to",
        "Service at",
        "Billed as",
        "Billing begins",
        "Balance",
        "Deposit",
    ]
    rows = ((read, read is group[0]) for group in accounts.values() for read in group)
    outcome.shown = [_shown(read, first and read.account not in existing) for read, first in islice(rows, ROWS_SHOWN)]
    towns = ((read, split_address(read.holder.mailing_address or read.place.address)[1]) for read in new)
    if lacking := [read.line for read, town in towns if not (town.city and town.zip_code)]:
        outcome.notes.append(
            f"Mail for {count(len(lacking), 'account')} has no town or no ZIP code, the first on line {lacking[0]}."
        )


def _shown(read: AccountRow, with_money: bool) -> list[str]:
    holder = read.holder
    begins = [spell_date(read.start_date) if read.status == "active" else spell_services(read.status)]
    for device in read.devices:
        at = (
            f" at {format_number(device.start_read)} {UNIT_NAMES[device.unit]}" if device.start_read is not None else ""
        )
        begins.append(f"Meter {device.number}{at}")
    return [
        read.account,
        f"{holder.name}\n{holder.mailing_address or read.place.address}",
        read.place.address,
        "\n".join(spell_services(read.details[name]) for name in ("class", "services")),
        "\n".join(begins),
        *(dollars(cents) if with_money else "" for cents in (holder.opening_balance, holder.deposit)),
    ]
