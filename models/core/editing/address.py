"""Finding the input cells that a Table, a Where and a Column name. Spelling is forgiven as in the reader."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from ..columns import UNNAMED, Column, Label, Number, Period, takes_days
from ..declaration import FORMAT, PERIODS, SCENARIOS, Table
from ..inputs import Inputs, PeriodLabel
from ..names import closest, listed, misspelt, name_key, quoted
from ..reading.cells import Value
from ..reading.keys import Keys
from ..reading.settings import SETTINGS
from ..reading.values import Misread, identity, is_unlimited, label_of, readings_of
from .where import parse_where

Part = Literal["Table", "Where", "Column", "Change", "Value"]
_Named = TypeVar("_Named", Table, Column)

_FIXED_SETTINGS = ("Model", "Format")


@dataclass(frozen=True)
class Address:
    """An empty or partial `where` means every row that matches. A setting is a column of Settings."""

    table: str
    where: str
    column: str


class Mistake(Exception):
    """What is wrong with an address or a change, and in which of its parts."""

    def __init__(self, part: Part, message: str) -> None:
        super().__init__(part, message)
        self.part, self.message = part, message


@dataclass(frozen=True, eq=False)
class Target:
    """The cells that an address names. A setting is row 0 of Settings.

    `blanks` holds the keys of a matrix's empty cells among them, for which the table has no rows.
    """

    table: Table
    column: Column
    rows: np.ndarray
    blanks: pd.DataFrame


def locate(inputs: Inputs, address: Address) -> Target:
    """Raises Mistake, also where nothing matches."""
    table = _table(inputs, address.table)
    with blaming("Where"):
        pairs = parse_where(address.where)
    if table is SETTINGS:
        return Target(table, _setting(inputs, pairs, address.column), np.array([0]), pd.DataFrame())
    column = _column(inputs, table, address.column)
    frame, wanted = inputs[table.name], {}
    if frame.empty and table.without_rows and (inputs.format or FORMAT) >= table.optional_since:
        raise Mistake("Where", f"{table.name} has no rows, so {table.without_rows}. Fill it in to change it.")
    for name, typed in pairs:
        key = _named(inputs, name, table.columns, "Where", f"{table.name} has no key", table.keys)
        if key.name in wanted:
            raise Mistake("Where", f"{key.name} is named twice. Give each {key.name} a row of its own.")
        with blaming("Where"):
            wanted[key.name] = _key_value(inputs, table, key, typed)
    rows = np.flatnonzero(_matching(frame, wanted))
    # Only its main value can open a closed lane.
    fills_blanks = column.name == table.main or (column in table.values and is_by_period(table))
    blanks = _blanks(inputs, table, wanted, len(rows)) if fills_blanks else pd.DataFrame()
    if not len(rows) and blanks.empty:
        fault = f"No row of {table.name} has {quoted(address.where)}."
        fault = fault if len(frame) else f"{table.name} has no rows."
        raise Mistake("Where", f"{fault} Only rows that are there can be changed.")
    return Target(table, column, rows, blanks)


def is_matrix(inputs: Inputs, table: Table) -> bool:
    """Whether an empty cell and a missing row are one thing: so it is declared, or so the user typed it."""
    typed_so = getattr(inputs.origins.get(table.name), "across", None) is not None
    return (table.matrix or typed_so) and table.matrix_value is not None


def is_by_period(table: Table) -> bool:
    """Whether a missing row means the column's default, as it does for amounts by period.

    Elsewhere it may mean that a lane is closed, and a change to all rows must not open it.
    """
    value = table.matrix_value if table.matrix else None
    return value is not None and isinstance(table.keys[-1], Period) and isinstance(value.default, int | float)


def model_value(inputs: Inputs, table: Table, column: Column, typed: Value) -> object:
    """A filled cell of any column but a number's, as the model would see it. Raises Misread.

    A period of history has a position below 1.
    """
    if isinstance(column, Label):
        return _label(inputs, table, column, label_of(typed))
    keys = Keys()
    periods: list[PeriodLabel] = [*inputs.history, *inputs.periods]
    keys.periods = periods if len(inputs.tables.get(PERIODS.name, ())) else []
    value = keys.converter(table, column, [typed], None)(typed)
    if not (isinstance(column, Period) and isinstance(value, int)):
        return value
    if value > len(periods) and not column.any_day:
        raise Misread("period", f"There is no period {value}: the last is {len(periods)}.")
    return value - len(inputs.history)


def unnamed_key(key: str, typed: str) -> Misread:
    """For a Where that gives a name to a key that the input leaves out."""
    return Misread(
        "unknown", f"There is no {key} {quoted(typed)}: the only one has no name. Leave {key} out."
    )


@contextmanager
def blaming(part: Part) -> Iterator[None]:
    """Turn a Misread into a Mistake in this part."""
    try:
        yield
    except Misread as misread:
        raise Mistake(part, str(misread)) from None


def _named(
    inputs: Inputs,
    typed: str,
    declared: Sequence[_Named],
    part: Part,
    fault: str,
    offered: Sequence[_Named] = (),
) -> _Named:
    for one in declared:
        if name_key(one.name) == name_key(typed):
            if not _names(inputs, [one]):
                raise Mistake(
                    part,
                    f"{one.name} is not in Format {inputs.format}, which Settings gives. To change it here, "
                    f'run "planbook upgrade" on a workbook, or set Format to {FORMAT} in any other source.',
                )
            return one
    names = _names(inputs, offered or declared)
    close = misspelt(typed, _names(inputs, declared)) or closest(typed, names)
    advice = f'Did you mean "{close}"?' if close else f"Choose {listed(names, 'or')}."
    raise Mistake(part, f"{fault} {quoted(typed)}. {advice}")


def _names(inputs: Inputs, declared: Sequence[Table] | Sequence[Column]) -> list[str]:
    """Of those that the source's Format has."""
    return [one.name for one in declared if inputs.format is None or one.since <= inputs.format]


def _table(inputs: Inputs, typed: str) -> Table:
    if name_key(typed) == name_key(PERIODS.name) and PERIODS.name in inputs.tables:
        raise Mistake(
            "Table",
            "Periods only names the periods, and cannot be changed here. To change one period's values, "
            "name their table, and put Period=… under Where.",
        )
    tables = [table for table in inputs.model.all_inputs if table.name not in (PERIODS.name, SCENARIOS.name)]
    return _named(inputs, typed.removesuffix(".csv"), [SETTINGS, *tables], "Table", "There is no input table")


def _setting(inputs: Inputs, pairs: list[tuple[str, str]], typed: str) -> Column:
    part: Part = "Column"
    if [name_key(key) for key, _ in pairs] == ["setting"] and name_key(typed) in ("value", ""):
        typed, part = pairs[0][1], "Where"
    elif pairs:
        raise Mistake("Where", "A setting has no keys. Leave Where empty, and put its name under Column.")
    if not typed:
        raise Mistake("Column", "Column is empty. Put the setting's name there.")
    settings = inputs.model.all_settings
    free = [setting for setting in settings if setting.name not in _FIXED_SETTINGS]
    setting = _named(inputs, typed, settings, part, "There is no setting", free)
    if setting not in free:
        raise Mistake(part, f"The setting {setting.name} cannot be changed here.")
    return setting


def _column(inputs: Inputs, table: Table, typed: str) -> Column:
    free = [*table.values, *(key for key in table.keys if isinstance(key, Number))]
    if not (names := _names(inputs, free)):
        raise Mistake("Table", f"{table.name} holds only names, so it has nothing to change.")
    choose = f"Choose {listed(names, 'or')}."
    if not (typed := typed or table.main or ""):
        raise Mistake("Column", f"Column is empty. {choose}")
    column = _named(inputs, typed, table.columns, "Column", f"{table.name} has no column", free)
    if column not in free:
        raise Mistake("Column", f"{column.name} names the rows, and belongs under Where. {choose}")
    return column


def _key_value(inputs: Inputs, table: Table, key: Column, typed: str) -> object:
    if not typed:
        if key.required:
            raise Misread("empty", f"Nothing follows {key.name}=. Leave it out to mean every {key.name}.")
        return key.default
    if not isinstance(key, Number):
        return model_value(inputs, table, key, typed)
    if is_unlimited(typed):
        return math.inf
    numbers = [number for number in readings_of(typed) if number is not None]
    if not numbers and takes_days(key):
        return model_value(inputs, table, key, typed)
    if not numbers:
        raise Misread("type", f"{key.name} is a number, not {quoted(typed)}.")
    # The rows settle whether 1,200 has a decimal comma.
    frame = inputs[table.name]
    return next((number for number in numbers if _matching(frame, {key.name: number}).any()), numbers[0])


def _label(inputs: Inputs, table: Table, column: Label, typed: str) -> str:
    listing, owner = table.name, column
    if column.refers_to:
        listing, owner = column.refers_to, Keys(inputs.model.all_inputs).owner(column)
    known = [label for label in pd.unique(inputs[listing][owner.name]) if isinstance(label, str)]
    if typed in known:
        return typed
    wanted = identity(typed)
    for label in known:
        if identity(label) == wanted:
            return label
    if column in table.values and not column.refers_to:
        return typed
    if known == [UNNAMED]:
        raise unnamed_key(column.name, typed)
    fault = f"There is no {column.name} {quoted(typed)} in {listing}."
    if "=" in typed:
        raise Misread("unknown", f"{fault} Put ; between keys.")
    raise Misread(
        "unknown", fault, typed, known, f"One that is there is {quoted(known[0])}." if known else ""
    )


def _matching(frame: pd.DataFrame, wanted: dict[str, Any]) -> np.ndarray:
    found = np.full(len(frame), True)
    for name, value in wanted.items():
        values = frame[name].to_numpy()[found]
        if value is None:
            found[found] = pd.isna(values)
        elif isinstance(value, float):
            if values.dtype == object:
                values = np.array([math.nan if isinstance(one, date) else one for one in values])
            # A Where holds the 15 digits that a spreadsheet shows.
            found[found] = np.isclose(values.astype(float), value, rtol=1e-14, atol=0)
        else:
            found[found] = values == value
    return found


def _only_names(inputs: Inputs, table: Table) -> dict[str, Any]:
    """The keys that a Where need not give to name one cell, since they have only one value."""
    found = {}
    for key in (key for key in table.keys if key.may_be_left_out):
        if isinstance(key, Period):
            values = list(range(1, len(inputs.periods) + 1))
        else:
            values = pd.unique(inputs[inputs.model.listing(key.name)[0].name][key.name]).tolist()
        if len(values) == 1:
            found[key.name] = values[0]
    return found


def _blanks(inputs: Inputs, table: Table, wanted: dict[str, Any], matches: int) -> pd.DataFrame:
    keys = [key.name for key in table.keys]
    if not is_matrix(inputs, table) or not set(wanted) <= set(keys):
        return pd.DataFrame()
    frame, wanted = inputs[table.name][keys], _only_names(inputs, table) | wanted
    for key in (key for key in table.optional_keys if (frame[key.name] == key.default).all()):
        wanted.setdefault(key.name, key.default)
    if len(wanted) == len(keys):
        types = {key: object if isinstance(wanted[key], date) else frame[key].dtype for key in keys}
        return pd.DataFrame() if matches else pd.DataFrame([wanted])[keys].astype(types)
    if not is_by_period(table):
        return pd.DataFrame()
    *down, across = keys
    filled = frame[_matching(frame, {key: wanted[key] for key in down if key in wanted})]
    periods = [wanted[across]] if across in wanted else range(1, len(inputs.periods) + 1)
    grid = filled[down].drop_duplicates().merge(pd.DataFrame({across: periods}), how="cross")
    grid = grid.merge(filled, how="left", on=keys, indicator=True)
    return grid.loc[grid["_merge"] == "left_only", keys].astype(frame.dtypes)
