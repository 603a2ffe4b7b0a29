"""Where validated values came from, in a form small enough to send to the solver's process."""

from __future__ import annotations

from dataclasses import dataclass

from ..a1 import cell_name
from ..inputs import Origin
from ..problem import Place
from .cells import Indices


@dataclass(frozen=True, eq=False)
class TableOrigin:
    """`rows` has each row's line in the sheet. In a matrix, `across` has the column of each row's value."""

    sheet: str
    header_row: int
    columns: dict[str, int]
    rows: Indices
    across: Indices | None = None
    across_key: str | None = None

    def place(self, row: int | None, column: str | None) -> Place:
        line = self.header_row if row is None else int(self.rows[row])
        at = self.columns.get(column or "", next(iter(self.columns.values())))
        if row is not None and column and column not in self.columns and self.across is not None:
            line, at = self.header_row if column == self.across_key else line, int(self.across[row])
        return Place(self.sheet, cell_name(line, at) if line else None)


@dataclass(frozen=True, eq=False)
class MovedOrigin:
    """The origin of a table that gained or lost rows. `rows` has each row's former place, or -1."""

    origin: Origin
    rows: Indices

    @property
    def across(self) -> object:
        return getattr(self.origin, "across", None)

    def place(self, row: int | None, column: str | None) -> Place:
        if row is not None and self.rows[row] < 0:
            return Place(self.origin.place(None, None).sheet)
        return self.origin.place(None if row is None else int(self.rows[row]), column)


@dataclass(frozen=True)
class SettingsOrigin:
    sheet: str
    cells: dict[str, str]

    def place(self, row: int | None, column: str | None) -> Place:
        return Place(self.sheet, self.cells.get(column or ""))
