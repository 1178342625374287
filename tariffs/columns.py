"""What other systems call the facts that a tariff prices by."""

from core.tables.columns import Column
from core.volumes import UNIT_NAMES, parse_unit

INPUT_COLUMNS = [
    Column(
        "class",
        "Class",
        "customer|account|rate|bill|user|revenue|service class code?, class code, customer|account|user type|category",
        "water? rate code|type?, category, service point class code",
        doubtful="type, code, rate schedule",
    ),
    Column("services", "Services", "service, service bill|provided", doubtful="service type|code", coded_by="class"),
    Column("area", "Area", "service|rate area, inside outside city?, out city", coded_by="class"),
    Column(
        "meter_size",
        "Meter size",
        "meter size inch|inches?, size inch|inches?",
        "tap|line|service size, meter? diameter",
    ),
    Column(
        "units", "Homes or businesses served", "dwelling|living|housing units|unit, number units|dwellings, dwellings"
    ),
]
USE_COLUMNS = [
    Column(
        "gallons",
        "Gallons used",
        "water|bill|total|current? usage|consumption? gallons, gallons sold",
        holds="quantity",
    ),
    Column(
        "usage",
        "Use",
        "water|bill|total|current|metered? usage|consumption, bill units",
        "volume, quantity",
        holds="quantity",
        unit_column="usage_unit",
        unless="gallons",
    ),
    Column(
        "usage_unit",
        "Unit of the use",
        "usage|consumption unit|units|uom, unit|units measure, uom",
        choices=UNIT_NAMES,
        parse=parse_unit,
        unit_of="usage",
    ),
]
PERIOD_COLUMNS = [
    Column(
        "start",
        "Start of the period",
        "service|period|bill? period? start|begin|from date?, previous|last|old read date",
        holds="date",
    ),
    Column(
        "end",
        "End of the period",
        "service|period period? end|to|through|thru date?, bill? period? end|through|thru date?, to date?, "
        "current|new read date",
        "read date",
        holds="date",
    ),
    Column("bill_date", "Date of the bill", "bill|statement|invoice date", holds="date"),
]
