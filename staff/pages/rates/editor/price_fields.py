"""The section of a charge's form that holds its price: one figure, or a grid of them."""

from core.numbers import parse_amount
from core.words import humanize, spell_services
from staff import forms
from staff.screens import Button
from tariffs.building import prices
from tariffs.building.prices import BLOCKS, RANGES, Grid, dimensions, is_figure, parse_price, read_grid, write_grid
from tariffs.building.sheet import Entry, Sheet, put
from tariffs.rating.tables import INCLUDED
from tariffs.rating.units import IN_WORDS

from .sections import Rows, Section, Typed, as_written, figure, hidden, parse_positive, pick

FEWEST_BLOCKS, MOST_BLOCKS = 4, 60
_USUAL_PER = {"gallons": "1000", "cubic_feet": "100"}
_TITLES = {"meter_size": "Meter size", "class": "Class", "area": "Area", BLOCKS: "Block", RANGES: "Range"}
_BY_USE = {BLOCKS: "Blocks of use", RANGES: "Range of total use"}


def _block_price(typed: str) -> str:
    return INCLUDED if typed.lower() in (INCLUDED, "free") else parse_price(typed)


def links_to_figures(sheet: Sheet, entries: list[object], version: int) -> list[Button]:
    names = sheet.reached_from(entries)
    tables = [Button(f"Edit {humanize(name)}", "edit_table", version, name) for name in sheet.tables if name in names]
    return tables + [Button("Edit the single prices", "edit_prices", version)] * bool(
        names & sheet.section("values").keys()
    )


class PriceSection:
    """`key` is fixed or minimum, or rate for any charge on use."""

    def __init__(self, sheet: Sheet, charge: Entry, key: str, typed: Typed) -> None:
        self.sheet, self.charge, self.key, self.typed = sheet, charge, key, typed
        self.unit = IN_WORDS[sheet.settings.unit]
        self.stored = prices.read_use_price(sheet, charge) if key == "rate" else read_grid(sheet, charge[key])
        self.section = Section("Price", {})
        self.down = self.across = ""
        self.keys: list[str] = []
        self.columns = [""]
        self.included: Grid | None = None

    def build(self, version: int) -> Section:
        section, charge = self.section, self.charge
        if self.stored is None:
            self._as_written(version)
        else:
            self._choose_shape(self.stored)
            self._figures(self.stored)
        if self.key == "rate":
            usual = (
                "1"
                if charge["rate" if "rate" in charge else "blocks"]
                else _USUAL_PER.get(self.sheet.settings.unit, "1")
            )
            section.fields["per"] = figure(
                f"Per this many {self.unit}", charge.get("per", usual), parse_positive, required=True
            )
        else:
            lengths = {
                "period": f"Bill (each {self.sheet.settings.period_name})",
                "day": "Day",
                "month": "Month",
                "year": "Year",
            }
            if self.sheet.settings.months == 1 and charge.get("every") != "month":
                del lengths["month"]
            section.fields["every"] = pick("Per", lengths, charge.get("every", "period"))
        section.write = self._write
        return section

    def _as_written(self, version: int) -> None:
        charge, fields = self.charge, self.section.fields
        self.section.buttons = links_to_figures(self.sheet, [charge], version)
        self.section.note = "This price came in a tariff file, and says more than a grid can."
        if isinstance(charge.get("blocks"), list):
            for number, block in enumerate(charge["blocks"]):
                if "up_to" in block:
                    fields[f"up_to_{number}"] = as_written(f"End of block {number + 1}", block["up_to"])
                fields[f"rate_{number}"] = as_written(f"Price of block {number + 1}", block["rate"])
        else:
            fields["written"] = as_written("Price", charge.get("blocks") or charge[self.key])

    def _choose_shape(self, stored: Grid) -> None:
        others = {name: _TITLES.get(name, "Season") for name in dimensions(self.sheet)}
        by_use = _BY_USE if self.key == "rate" else {RANGES: "Total use"} if stored.down == RANGES else {}
        downs = {"": "Nothing: one price", **by_use, "meter_size": "Meter size", **others}
        self.section.fields["down"] = pick("The price goes by", downs, stored.down)
        self.down = down if (down := self.typed("down", stored.down)) in downs else ""
        others.pop(self.down, None)
        if self.down and others:
            self.section.fields["across"] = pick("And also by", {"": "Nothing else", **others}, stored.across)
            self.across = across if (across := self.typed("across", stored.across)) in others else ""
        self.columns = self.sheet.choices(self.across) or [""]

    def _figures(self, stored: Grid) -> None:
        rows = stored.rows if stored.down == self.down else {}
        if (
            self.key == "fixed"
            and self.down != RANGES
            and ("includes" in self.charge or self.typed("fund", self.charge["fund"]) in ("water", "sewer"))
        ):
            self.included = read_grid(self.sheet, self.charge.get("includes", ""))
        included = f"{humanize(self.unit)} included"
        if not self.down:
            self.section.fields["price"] = figure("Price", rows.get("", {}).get("", ""), parse_price, required=True)
            if self.included:
                self.section.fields["included"] = figure(
                    included, self._included(""), help_text="If it pays for some use."
                )
            return
        by_use = self.down in _BY_USE
        title, names = _TITLES.get(self.down, "Season"), [spell_services(column) or "Price" for column in self.columns]
        table = self.section.rows = Rows(
            [title, *[f"Up to, in {self.unit}"] * by_use, *names, *[included] * bool(self.included)], [], {}
        )
        if by_use:
            table.more = "rows"
            count = self.typed.count("rows", max(FEWEST_BLOCKS, len(rows) + 1), MOST_BLOCKS)
            table.fields["rows"] = hidden(count)
            self.keys = [*rows, *[""] * (count - len(rows))]
            self.section.note = (
                "Give the total use at which each one ends, counting from zero. Leave the last one's end empty."
            )
            self.section.note += " All of the use is charged at the price of the range that it reaches." * (
                self.down == RANGES
            )
        elif self.down == "meter_size":
            self.keys = self._sizes(list(rows))
            self.section.note = "For “up to 1 inch”, type the price at each size. A size with no price is held."
        else:
            self.keys = self.sheet.choices(self.down)
        for number, key in enumerate(self.keys):
            name = f"{title} {number + 1}" if by_use else f"{key} inch" if key in prices.SIZES else spell_services(key)
            was = rows.get(key, {}) if not by_use or number < len(rows) else {}
            cells = {f"end_{number}": figure(f"{name} ends at", key, parse_amount)} if by_use else {}
            for position, column in enumerate(self.columns):
                initial = (
                    was.get(column, "")
                    if stored.across == self.across
                    else next(iter(was.values()), "") * (not position)
                )
                label = f"{name} price" + f", {names[position].lower()}" * bool(column)
                cells[self._cell(number, position)] = figure(label, initial, _block_price if by_use else parse_price)
            if self.included:
                cells[self._cell(number, "included")] = figure(
                    f"{name}, {included.lower()}", self._included(key) * bool(was)
                )
            table.fields |= cells
            table.rows.append([name, *cells])

    def _sizes(self, had: list[str]) -> list[str]:
        """A table from a file may have ranges such as `1 or less`, whose order matters."""
        return (
            list(prices.SIZES)
            if set(had) <= set(prices.SIZES)
            else [*had, *(size for size in prices.SIZES if size not in had)]
        )

    def _cell(self, row: int, column: object) -> str:
        return f"price_{'use' if self.down in _BY_USE else self.down}_{row}_{column}"

    def _included(self, key: str) -> str:
        assert self.included
        row = self.included.rows.get(key if self.included.down == self.down else "", {})
        return next(iter(row.values()), "")

    def _write(self, sheet: Sheet, charge: Entry, values: forms.Values) -> None:
        if self.stored is None:
            self._write_as_written(charge, values)
        else:
            grid = self._grid(values)
            key = "blocks" if grid.down == BLOCKS else self.key
            text = write_grid(
                sheet, grid, was=charge.get("blocks") or charge.get(self.key), title=f"{charge['label']} prices"
            )
            for other in {"rate": ["blocks", "edges_times"], "blocks": ["rate"]}.get(key, []):
                charge.pop(other, None)
            charge[key] = text
            if self.included:
                self._write_included(sheet, charge, grid, values)
        name, usual = ("per", "1") if self.key == "rate" else ("every", "period")
        put(charge, name, values[name] != usual and values[name])

    def _write_as_written(self, charge: Entry, values: forms.Values) -> None:
        if "written" in values:
            text = values["written"]
            charge["blocks" if "blocks" in charge else self.key] = parse_price(text) if is_figure(text) else text
        for number, block in enumerate(charge["blocks"] if isinstance(charge.get("blocks"), list) else []):
            block.update({key: values[f"{key}_{number}"] for key in ("up_to", "rate") if f"{key}_{number}" in values})

    def _grid(self, values: forms.Values) -> Grid:
        if not self.down:
            return Grid(rows={"": {"": values["price"]}})
        rows = [
            {column: values[self._cell(row, n)] or "" for n, column in enumerate(self.columns)}
            for row in range(len(self.keys))
        ]
        if self.down in _BY_USE:
            return Grid(
                self.down, self.across, prices.blocks_of([(values[f"end_{n}"], row) for n, row in enumerate(rows)])
            )
        return Grid(self.down, self.across, dict(zip(self.keys, rows, strict=True)))

    def _write_included(self, sheet: Sheet, charge: Entry, grid: Grid, values: forms.Values) -> None:
        if not self.down:
            put(charge, "includes", values["included"] != "0" and values["included"])
            return
        typed = {key: values[self._cell(row, "included")] or "0" for row, key in enumerate(self.keys)}
        priced = {key: volume for key, volume in typed.items() if any(grid.rows[key].values())}
        if len(set(priced.values())) == 1:
            put(charge, "includes", "".join(set(priced.values()) - {"0"}))
        else:
            volumes = Grid(self.down, "", {key: {"": priced.get(key, "")} for key in typed})
            title = f"{charge['label']} includes"
            charge["includes"] = write_grid(
                sheet, volumes, was=charge.get("includes"), title=title, heading="included_use"
            )
