"""Making a meter a deduct of another, or an ordinary one again."""

from datetime import date

from accounts.locks import locked
from accounts.models import Connection, Note, Tap
from core.errors import Refusal
from meters.devices import registers_of
from office.models import User

from ..bills.rebilling import need_reason
from .details import rebill_since


def mains_for(connection: Connection) -> dict[str, Connection]:
    """The account's other meters that aren't deducts themselves, by number."""
    others = connection.account.connections.filter(end_date=None, tap__deducts_from=None).exclude(pk=connection.pk)
    return {registers[0].number: other for other in others if (registers := registers_of(other))}


def set_deduct(
    connection: Connection, *, main: Connection | None, since: date | None, on: date, reason: str, by: User | None
) -> None:
    """It holds for every day not yet billed, and for the bills whose periods end after `since`."""
    need_reason(reason)
    with locked(connection):
        number = next((number for number, other in mains_for(connection).items() if other == main), "")
        if main and not (number and registers_of(connection)):
            raise Refusal("A deduct and its main each need a meter on this account, and the main can't be a deduct.")
        if main and connection.tap.deducts.exists():
            raise Refusal("Another meter is a deduct of this one, so it can't be a deduct itself.")
        Tap.objects.filter(pk=connection.tap_id).update(deducts_from=main and main.tap_id)
        # A tap has no history of its own.
        what = f"is a deduct of meter {number}" if main else "is not a deduct"
        own = ", ".join(register.number for register in registers_of(connection))
        Note.objects.create(account=connection.account, text=f"Meter {own} {what}: {reason}", written_by=by)
        if since:
            rebill_since(connection, since=since, on=on, reason=reason, by=by)
