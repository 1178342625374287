"""Checking a tariff for what compiling it lets through: missing rows, and figures that look mistyped."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from core.words import count

from .checks.coverage import coverage_errors, late_rows
from .checks.drops import drop_warnings
from .checks.findings import Finding
from .checks.patterns import pattern_warnings
from .rating.tariff import Rates

__all__ = ["Finding", "check_rates"]


def check_rates(rates: Rates) -> list[Finding]:
    """Errors, then warnings, each in order of date. A warning that other tables or versions repeat is given once."""
    found = sorted(_findings(rates), key=lambda finding: finding.effective_date)
    alike: dict[str, list[Finding]] = defaultdict(list)
    for warning in (finding for finding in found if not finding.is_error):
        alike[warning.cause].append(warning)
    warnings = [
        replace(first, cause=f"{first.cause} (also in {count(len(others), 'other place')})") if others else first
        for first, *others in alike.values()
    ]
    return [finding for finding in found if finding.is_error] + warnings


def _findings(rates: Rates) -> Iterator[Finding]:
    for earlier, later in pairwise(rates.dates):
        if earlier == later:
            yield Finding(True, later, "dates", "two versions take effect on this day")
    for before, version in zip([None, *rates.versions], rates.versions, strict=False):
        yield from coverage_errors(version, before)
        yield from drop_warnings(version)
    if len(rates.versions) > 1:
        # In any later version, a row that is left out is missed from the one before.
        yield from late_rows(*rates.versions[:2])
    yield from pattern_warnings(rates)
