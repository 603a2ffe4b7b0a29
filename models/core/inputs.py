"""A model's validated input, which remembers the cell that each value came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Protocol

from .declaration import InputRule, Model
from .problem import Place, Problem

if TYPE_CHECKING:
    import pandas as pd

    from .arrays import Positions

PeriodLabel = int | str | date


class Origin(Protocol):
    """Where one table's values stand in the user's sheets. It must be small, and survive pickling."""

    def place(self, row: int | None, column: str | None) -> Place:
        """A value's cell; without a column the row's first key, and without a row the header."""


@dataclass(frozen=True)
class Inputs:
    """Every declared table and setting, with defaults filled in.

    Tables are long, in the user's row order, indexed 0, 1, 2, …, with exactly the declared columns; an absent
    optional table has no rows. Labels, choices and text are `str` (None when not given), in object columns.
    Numbers are float64: NaN when not given and infinity for no limit. Whole numbers are int64, or float64
    where the declaration allows either of those. A Period is its int64 position, from 1, in `periods`.
    A setting that is not given is None. `format` is the Format that the source gave, if it gave one.

    A key that was left out holds the one name that the source has for it, or UNNAMED, and the table that
    lists such names has its row. `left_out` has those keys by table.

    `periods` start at First period, and `history` has the labels before it. Where that, dates in a table of
    lots, or batches that add up make these tables differ from the user's, `typed` has the user's.
    """

    model: Model
    settings: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    periods: tuple[PeriodLabel, ...] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict)
    format: int | None = None
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    history: tuple[PeriodLabel, ...] = ()
    typed: Typed | None = None

    @property
    def as_typed(self) -> Inputs:
        """What to write back or to edit. No model can solve it: see Typed."""
        return self.typed.inputs if self.typed else self

    def label(self, period: float | date) -> PeriodLabel:
        """What a Period's value is typed as. A lot's may be a day, or a number beyond the plan."""
        if isinstance(period, date):
            return period
        return self.periods[int(period) - 1] if period <= len(self.periods) else int(period)

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def place(self, table: str, row: int | None = None, column: str | None = None) -> Place:
        origin = self.origins.get(table)
        return origin.place(row, column) if origin else Place(table)

    def setting_place(self, setting: str) -> Place:
        """A setting's value cell, or just the sheet when the setting has no row."""
        return self.place("Settings", 0, setting)


@dataclass(frozen=True, eq=False)
class Typed:
    """`inputs` with all periods and batches, and with dates among the numbers of a column that `takes_days`.

    For each table that differs, `rows` has the model's row for each typed one, or -1, and `firsts` the first
    typed row for each of the model's. `today` is the day of reading.
    """

    inputs: Inputs
    rows: Mapping[str, Positions]
    firsts: Mapping[str, Positions]
    today: date


def input_rule(*needs: str) -> Callable[[Callable[[Inputs], Iterable[Problem]]], InputRule]:
    """Declare an InputRule that reads the named tables, of which "Settings" may be one."""
    return lambda problems: InputRule(needs, problems)


def not_all_zero(table: str, column: str) -> InputRule:
    """The rule that warns of a plan with nothing to do, which a failed export or a lost formula gives."""

    @input_rule(table)
    def rule(inputs: Inputs) -> Iterable[Problem]:
        amounts = inputs[table][column]
        if len(amounts) and (amounts == 0).all():
            message = (
                f"{column} is 0 or empty in every row of {table}. Fill it in, or check where it comes from."
            )
            yield Problem.warning(message, inputs.place(table, 0, column))

    return rule


@dataclass(frozen=True)
class Reading:
    """What came of reading a source. `inputs` is None exactly when there are errors among the problems.

    A mistake in Scenarios stops only a comparison. So `problems` has it as a warning, and `scenario_errors`
    as an error. `format` is as in Inputs, and is known even where those have errors.
    """

    model: Model | None
    inputs: Inputs | None
    problems: list[Problem]
    scenario_errors: list[Problem] = field(default_factory=list)
    format: int | None = None


def scenario_warning(error: Problem) -> Problem:
    """An error in Scenarios, as a solve reports it."""
    return replace(error, severity="warning", message=f"{error.message} This stops Compare, but not Solve.")
