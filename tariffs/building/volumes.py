"""The use that a charge is on, and how many times a flat one is made, as choices in place of formulas."""

import re
from dataclasses import dataclass

from ..rating.months import NAMES, parse_month

_NUMBER = r"\d+(?:\.\d+)?"
_MONTH = r"[A-Z][a-z]+"


@dataclass(frozen=True)
class Volume:
    """`basis` is all, winter, lesser (of all and winter) or set. Figures are text, and empty if there is none."""

    basis: str = "all"
    percent: str = ""
    # The set volume, or else the most that is billed.
    limit: str = ""
    winter: str = ""
    statistic: str = "average"
    # Whether a customer with no winter on record pays on all use.
    or_actual: bool = False
    # The first and last month in which the winter counts.
    months: tuple[int, int] | None = None
    least: str = ""

    def formula(self) -> str:
        if self.basis == "set":
            return self.limit
        share = f" * {self.percent}%" if self.percent not in ("", "100") else ""
        text, tests = f"usage{share}", []
        if self.basis != "all":
            text = f"{self.statistic}({self.winter}){share}"
            text = f"min(usage, {text})" if self.basis == "lesser" else text
            tests += [f"given({self.winter})"] * self.or_actual
            if self.months:
                first, last = (NAMES[month - 1] for month in self.months)
                wraps = self.months[0] > self.months[1]
                tests.append(f"(month >= {first} or month <= {last})" if wraps else f"{first} <= month <= {last}")
        text = f"{text} if {' and '.join(tests)} else usage" if tests else text
        text = f"min({text}, {self.limit})" if self.limit else text
        text = f"max({self.least}, {text})" if self.least else text
        return "" if text == "usage" else text


def read_volume(formula: str) -> Volume | None:
    """Nothing if the choices can't say it exactly."""
    if re.fullmatch(_NUMBER, formula):
        return Volume("set", limit=formula)
    least = re.fullmatch(rf"max\(({_NUMBER}), (.*)\)", formula)
    limit = re.fullmatch(rf"min\(.*, ({_NUMBER})\)", least[2] if least else formula)
    percent = re.search(rf"\* ({_NUMBER})%", formula)
    winter = re.search(r"\b(average|min|max)\((\w+)\)", formula)
    months = [name for name in re.findall(_MONTH, formula) if name in NAMES]
    volume = Volume(
        "all" if not winter else "lesser" if f"min(usage, {winter[0]}" in formula else "winter",
        percent[1] if percent else "",
        limit[1] if limit else "",
        winter[2] if winter else "",
        winter[1] if winter else "average",
        "given(" in formula,
        (parse_month(months[0]), parse_month(months[1])) if len(months) == 2 else None,
        least[1] if least else "",
    )
    return volume if volume.formula() == formula else None


@dataclass(frozen=True)
class Times:
    """`name` is the input that is counted, or that is divided into units of `size`."""

    name: str = ""
    size: str = ""
    rounding: str = "up"
    least: str = ""

    def formula(self) -> str:
        if not self.size:
            return self.name
        text = f"{self.name} / {self.size}"
        text = f"{_ROUNDERS[self.rounding]}({text})" if self.rounding in _ROUNDERS else text
        return f"max({self.least}, {text})" if self.least else text


_ROUNDERS = {"up": "ceil", "down": "floor", "nearest": "round"}


def read_times(formula: str) -> Times | None:
    if re.fullmatch(r"[a-z]\w*|", formula):
        return Times(formula)
    share, least = re.search(rf"([a-z]\w*) / ({_NUMBER})", formula), re.match(rf"max\(({_NUMBER}),", formula)
    rounding = next((how for how, function in _ROUNDERS.items() if f"{function}(" in formula), "exact")
    times = share and Times(share[1], share[2], rounding, least[1] if least else "")
    return times if times and times.formula() == formula else None
