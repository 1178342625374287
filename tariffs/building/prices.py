"""A charge's price as a grid of figures: one price, or one for each meter size, class, area, season or block."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from core.errors import BadValue, Refusal
from core.numbers import Number, format_number, parse_amount

from ..rating.conditions import parse_range
from ..rating.tables import BLOCK_HEADING, INCLUDED, NO_PRICE
from .sheet import Entry, Sheet

SIZES = ("5/8", "3/4", "1", "1-1/2", "2", "3", "4", "6", "8", "10", "12")
# In place of an input, down the side of a grid: each block at its own price, or all use at that of the range reached.
BLOCKS, RANGES = BLOCK_HEADING, "usage"

_FIGURE = re.compile(r"\$?(\d[\d,]*\.?\d*|\.\d+)")


@dataclass
class Grid:
    """`down` and `across` name inputs, or are empty. With blocks, a row is named for its end, and the last for none."""

    down: str = ""
    across: str = ""
    # By row, then by column. An empty figure is no price.
    rows: dict[str, dict[str, str]] = field(default_factory=dict)


def is_figure(text: object) -> bool:
    return isinstance(text, str) and bool(_FIGURE.fullmatch(text))


def parse_price(typed: str) -> str:
    if typed.endswith(("¢", "%")):
        raise BadValue(f"write '{typed}' in dollars, as in 0.23")
    return f"${format_number(parse_amount(typed), least=2, most=12)}"


def dimensions(sheet: Sheet) -> list[str]:
    """The inputs that a price can go by, besides the meter's size."""
    return [name for name in ("class", "area", sheet.input_of_type("season")) if len(sheet.choices(name)) > 1]


def read_grid(sheet: Sheet, text: str) -> Grid | None:
    """Nothing if it is a formula, or a table that is shared or too intricate for a grid."""
    if not text or is_figure(text):
        return Grid(rows={"": {"": text}})
    if text not in sheet.tables or sheet.times_named(text) > 1:
        return None
    (down, *titles), *rows = sheet.tables[text]
    across, columns = titles[0].partition("=")[0] * ("=" in titles[0]), [title.partition("=")[2] for title in titles]
    known = dimensions(sheet)
    if across and (across not in known or not {f"{across}={c}" for c in sheet.choices(across)}.issuperset(titles)):
        return None
    cells = [cell for row in rows for cell in row[1:]]
    if (len(titles) > 1 and not across) or not all(is_figure(cell) or cell in (NO_PRICE, INCLUDED) for cell in cells):
        return None
    keys = [row[0] for row in rows]
    if not all(isinstance(key, str) for key in keys):
        return None
    if down in (BLOCKS, RANGES):
        keys = _ends(keys)
    elif down != "meter_size" and (down not in known or not set(keys) <= set(sheet.choices(down))):
        return None
    if len(set(keys)) < len(rows):
        return None
    figures = [dict(zip(columns, (cell.replace(NO_PRICE, "") for cell in row[1:]), strict=True)) for row in rows]
    return Grid(down, across, dict(zip(keys, figures, strict=True)))


def _ends(keys: list[str]) -> list[str]:
    try:
        spans = [parse_range(key) for key in keys]
    except BadValue:
        return []
    in_order = not spans[0].low and all(
        a.high is not None and 0 <= (b.low or 0) - a.high <= 1 for a, b in pairwise(spans)
    )
    return (
        ["" if span.high is None else format_number(span.high) for span in spans]
        if in_order and spans[-1].high is None
        else []
    )


def read_use_price(sheet: Sheet, charge: Entry) -> Grid | None:
    blocks = charge.get("blocks")
    if not isinstance(blocks, list):
        return read_grid(sheet, blocks or charge["rate"])
    for block in blocks:
        if (
            "label" in block
            or not is_figure(block.get("up_to", "0"))
            or not (is_figure(block["rate"]) or block["rate"] == INCLUDED)
        ):
            return None
    return Grid(BLOCKS, "", {block.get("up_to", ""): {"": block["rate"]} for block in blocks})


def write_grid(sheet: Sheet, grid: Grid, *, was: Any, title: str, heading: str = "price") -> str:
    """The figure, or the name of the table that holds them. `was` is what the charge said before."""
    if not any(figure for row in grid.rows.values() for figure in row.values()):
        raise Refusal("Enter the price.")
    if not grid.down:
        return grid.rows[""][""]
    columns = list(next(iter(grid.rows.values())))
    own = isinstance(was, str) and was in sheet.tables and sheet.times_named(was) <= 1
    name = was if own else sheet.new_name(title)
    if grid.down in (BLOCKS, RANGES):
        keys, rows = _ranges(list(grid.rows)), grid.rows
        if not all(figure for row in rows.values() for figure in row.values()):
            raise Refusal("Each block needs a price in every column. Type 0 for one that costs nothing.")
    else:
        # A size that it had keeps its row, to show that the lack of a price is meant.
        had = [row[0] for row in sheet.tables[name][1:]] if own else []
        rows = {
            key: row for key, row in grid.rows.items() if grid.down != "meter_size" or key in had or any(row.values())
        }
        keys = list(rows)
    free = INCLUDED if grid.down == BLOCKS else "$0.00"
    sheet.tables[name] = [
        [grid.down, *(f"{grid.across}={column}" if grid.across else heading for column in columns)],
        *(
            [key, *(free if row[c] in (INCLUDED, "$0.00") else row[c] or NO_PRICE for c in columns)]
            for key, row in zip(keys, rows.values(), strict=True)
        ),
    ]
    return str(name)


def _ranges(ends: list[str]) -> list[str]:
    starts = ["0 to", *(f"over {end} to" for end in ends[:-1])]
    last = f"over {ends[-2]}" if len(ends) > 1 else "0 or more"
    return [*(f"{start} {end}" for start, end in zip(starts, ends[:-1], strict=False)), last]


def blocks_of(rows: list[tuple[Number | None, dict[str, str]]]) -> dict[str, dict[str, str]]:
    """From a form's rows, each with its end. An empty row is passed over."""
    rows = [(end, prices) for end, prices in rows if end is not None or any(prices.values())]
    ends = [end for end, _ in rows]
    if not rows:
        raise Refusal("Enter the price.")
    if ends[-1] is not None:
        last = format_number(ends[-1], commas=True)
        raise Refusal(f"Use over {last} has no price. Add a last block, and leave its end empty.")
    if None in ends[:-1]:
        raise Refusal("Each block but the last needs its end.")
    for low, high in pairwise([0, *(end for end in ends if end is not None)]):
        if high <= low:
            raise Refusal(
                f"Each block must end above the one before it, and {format_number(high, commas=True)} doesn't. "
                "Give the total use at which it ends, not its size."
            )
    return {"" if end is None else format_number(end): prices for end, prices in rows}
