"""A source's sheets, and what has been found in them so far."""

from __future__ import annotations

from collections.abc import Sequence

from ..columns import Column, Label
from ..declaration import PERIODS, Model, Table
from ..names import listed, misspelt, name_key, quoted
from ..problem import Place, Problem, Refused
from .cells import MOST_CELLS, RawSheet, too_many_cells
from .faults import Faults
from .finding import Location, find_location
from .header import Header, find_header
from .keys import Keys
from .settings import SETTINGS, SettingsSheet
from .table import Block
from .totals import has_total, is_total
from .values import identity, text_of

# Those that we write besides the tables.
OUR_SHEETS = ("Start", "Summary", "Problems", "Comparison", "Comparison summary", "Chart data")


class Source:
    """The sheets, with the location, the header and the faults of each table that has been looked for."""

    def __init__(self, sheets: Sequence[RawSheet]) -> None:
        self.sheets = sheets
        self.faults: dict[str, Faults] = {}
        self.locations: dict[str, Location] = {}
        self.headers: dict[str, Header] = {}
        self._sizes: dict[RawSheet, int] = {}
        self._totals: dict[tuple[str, str], set[str]] = {}

    @property
    def is_workbook(self) -> bool:
        """Whether Settings is on a sheet, and not in a file, a DataFrame or a formula."""
        location = self.locations.get(SETTINGS.name)
        return bool(
            location
            and not (location.sheet.is_file or location.sheet.meant_as_table or location.sheet.stands_for)
        )

    def open(self, table: Table, model: Model | None) -> Header | None:
        faults = self.faults[table.name] = Faults(table.name)
        self.headers.pop(table.name, None)
        try:
            location = find_location(self.sheets, table)
            if location is None:
                # Where the model is known, every setting may take its default.
                if not table.optional and not (table is SETTINGS and model):
                    faults.error(self._missing(table, model))
                return None
            self.locations[table.name] = location
            faults.sheet = table.name if location.sheet.is_file else location.sheet.name
            header = find_header(location, table, faults)
        except Refused as refused:
            faults.problems += [
                Problem.error(one.message, Place(one.sheet or faults.sheet, one.cell))
                for one in refused.problems
            ]
            return None
        for message, row, column in location.sheet.cells().warnings:
            faults.warning(message, row, column)
        self._sizes[location.sheet] = len(location.sheet.cells().codes)
        if sum(self._sizes.values()) > MOST_CELLS:
            raise too_many_cells()
        if header:
            self.headers[table.name] = header
        elif location.sheet.is_file and not faults.problems and (table.optional or table.may_be_empty):
            # A failed export leaves such a file, and without its limits the plan would look fine.
            faults.warning(f"{table.name} is empty, without even a header, and is read as having no rows.")
        return header

    def settings(self, model: Model | None) -> SettingsSheet:
        header = self.open(SETTINGS, model)
        faults = self.faults[SETTINGS.name]
        return SettingsSheet(Block.under(header, SETTINGS, Keys(), faults) if header else None, faults)

    def problems(self, model: Model | None) -> list[Problem]:
        names = [SETTINGS.name, *(table.name for table in (model.all_inputs if model else ()))]
        return [problem for name in names for problem in self.faults[name].problems]

    def named_like(self, table: Table, model: Model | None) -> list[RawSheet]:
        """The sheets whose names may be misspellings of a table's."""
        declared = [other.name for other in (*model.all_inputs, *model.all_results)] if model else []
        taken = {name_key(name) for name in (*declared, SETTINGS.name, *OUR_SHEETS)}
        return [
            sheet
            for sheet in self.sheets
            if not sheet.is_result
            and name_key(sheet.name) not in taken
            and misspelt(sheet.name, [table.name])
        ]

    def is_name(self, model: Model, keys: Keys, owner: Table, key: Column, word: str) -> bool:
        """Whether other tables have a word as a name, as of a supplier called Total, outside their totals."""
        if not isinstance(key, Label) or keys.is_checked(key):
            return owner.name != PERIODS.name and keys.knows(owner, key, word)
        return any(
            identity(word) in self._names_with_total(table, column)
            for table in model.all_inputs
            if table is not owner and table.name in self.headers
            for column in table.columns
            if isinstance(column, Label) and column.shared_as == key.shared_as
        )

    def _names_with_total(self, table: Table, column: Label) -> set[str]:
        if (table.name, column.name) not in self._totals:
            self._totals[table.name, column.name] = _names_with_total(self.headers[table.name], table, column)
        return self._totals[table.name, column.name]

    def _missing(self, table: Table, model: Model | None) -> str:
        files = all(sheet.is_file for sheet in self.sheets) and self.sheets
        wanted = f"a file {table.file_name}" if files else f'a sheet "{table.name}"'
        advice = f"{wanted} with the columns {listed(column.name for column in table.columns)}."
        alike = self.named_like(table, model)
        start = f"If {quoted(alike[0].name)} is that table, rename it. Or add" if alike else "Add"
        return f"The table {table.name} is missing. {start} {advice}{why_needed(table)}"


def why_needed(table: Table) -> str:
    """A further sentence for a list of names that is absent or empty, as it sometimes may be."""
    if not table.lists_optional_names:
        return ""
    key = table.keys[0].name
    if needed := table.needs_besides_name:
        return f" If there is only one {key} it needs no name, but it still needs its {listed(needed)}."
    return f" It may be left out only if there is one {key}, and the other tables name several."


def _names_with_total(header: Header, table: Table, column: Label) -> set[str]:
    """The labels in a column that look like totals, but stand where the table's own totals would not."""
    cells = header.cells
    if column is header.across:
        headings = map(header.heading, header.others)
        return {identity(text_of(one)) for one in headings if has_total(one) and not is_total(one)}
    rows, codes = cells.column(header.columns.get(column.name, 0))
    needed = (key for key in table.keys if key not in table.optional_keys)
    keys = [header.columns[key.name] for key in needed if key.name in header.columns]
    names = set()
    chosen = cells.where(has_total, codes) & (rows > header.row)
    for row, code in zip(rows[chosen].tolist(), codes[chosen].tolist(), strict=True):
        line = cells.row(row)
        labels = [cells.values[line.get(at, 0)] for at in keys]
        if None not in labels and (row < cells.rows[-1] or not all(map(is_total, labels))):
            names.add(identity(text_of(cells.values[code])))
    return names
