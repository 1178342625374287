"""Reading many connections' meters and reads from the database in two queries."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from office.lookups import among, each_since

from .models import Installation, Read
from .usage import Dial, Placement, Reading

_REGISTER = ["id", "number", "size", "dials", "multiplier", "unit"]


def load_placements(since: Mapping[int, date], *, until: date = date.max) -> dict[int, list[Placement]]:
    """For each connection id, its meters in order, with their reads from that connection's date on."""
    placements: dict[int, list[Placement]] = defaultdict(list)
    by_installation: dict[int, Placement] = {}
    dials: dict[int, Dial] = {}
    earliest: dict[int, date] = {}
    rows = (
        Installation.objects.filter(connection_id__in=among(since))
        .order_by("start_date", "id", "meter__registers__id")
        .values_list(
            "id", "connection_id", "start_date", "end_date", *(f"meter__registers__{name}" for name in _REGISTER)
        )
    )
    for pk, connection_id, start, end, register_id, *details in rows:
        if pk not in by_installation:
            by_installation[pk] = Placement(start, end)
            placements[connection_id].append(by_installation[pk])
        by_installation[pk].registers.append(dials.setdefault(register_id, Dial(register_id, *details)))
        first = max(since[connection_id], start)
        if end is None or end >= first:
            earliest[register_id] = min(first, earliest.get(register_id, first))
    reads = Read.objects.filter(each_since(earliest, "register_id", "read_date"), read_date__lte=until, replaced_key=0)
    columns = reads.values_list("register_id", "id", "read_date", "reading", "kind", "status")
    for register_id, pk, day, reading, kind, status in columns.order_by("register_id", "read_date"):
        dials[register_id].reads[day] = Reading(pk, day, reading, kind, status)
    return placements
