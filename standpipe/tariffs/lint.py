"""Checking a tariff for what compiling it lets through: missing rows, and figures that look mistyped."""

from collections.abc import Iterator
from itertools import pairwise

from .checks.coverage import coverage_errors
from .checks.drops import drop_warnings
from .checks.findings import Finding
from .checks.patterns import pattern_warnings
from .rating.tariff import Rates

__all__ = ["Finding", "check_rates"]


def check_rates(rates: Rates) -> list[Finding]:
    """Errors, then warnings, each in order of date. A warning that later versions repeat is given once."""
    findings: dict[object, Finding] = {}
    for finding in sorted(_findings(rates), key=lambda finding: (not finding.is_error, finding.effective_date)):
        findings.setdefault(finding if finding.is_error else (finding.subject, finding.cause), finding)
    return list(findings.values())


def _findings(rates: Rates) -> Iterator[Finding]:
    for earlier, later in pairwise(rates.dates):
        if earlier == later:
            yield Finding(True, later, "dates", "two versions take effect on this day")
    for before, version in zip([None, *rates.versions], rates.versions, strict=False):
        yield from coverage_errors(version, before)
        yield from drop_warnings(version)
    yield from pattern_warnings(rates)
