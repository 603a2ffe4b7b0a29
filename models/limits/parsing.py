"""Reading the Where, For each and Column of each row of Limits. Spelling is forgiven as in Scenarios."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

from ..core.columns import UNNAMED, Label, Period
from ..core.declaration import LIMITS, Limitable
from ..core.editing.address import model_value, unnamed_key
from ..core.editing.where import parse_where, value_text
from ..core.inputs import Inputs
from ..core.names import closest, listed, misspelt, name_key, quoted, trimmed
from ..core.problem import Problem
from ..core.reading.values import Misread, identity, is_unlimited, label_of, readings_of
from .limit import Limit


def parse_limits(inputs: Inputs) -> Iterator[Limit | Problem]:
    """Each row that is sound, and the problems of all."""
    limitable, values = {one.table: one for one in inputs.model.limitable}, _KeyValues(inputs)
    readers = {"Where": partial(_where, values), "For each": _each, "Column": _column}
    for row, cells in enumerate(inputs[LIMITS].to_dict("records")):
        table, parts = limitable[cells["Table"]], []
        for heading, read in readers.items():
            try:
                parts.append(read(table, cells[heading] or ""))  # type: ignore[operator]
            except Misread as misread:
                yield Problem.error(str(misread), inputs.place(LIMITS, row, heading))
        least = -math.inf if math.isnan(cells["Minimum"]) else cells["Minimum"]
        if least == -math.inf and cells["Maximum"] == math.inf:
            yield Problem.warning(
                f"{quoted(cells['Name'])} has neither a Minimum nor a Maximum, so it limits nothing. "
                "Limits used shows its total.",
                inputs.place(LIMITS, row, "Maximum"),
            )
        if cells["For each"] and least > -math.inf:
            yield Problem.error(
                "For each cannot be used with a Minimum. Give each of those totals a row of its own, with "
                "its keys under Where.",
                inputs.place(LIMITS, row, "Minimum"),
            )
        elif len(parts) == len(readers):
            where, each, column = parts
            most = cells["Maximum"]
            if _is_history(inputs, table, where):
                least, most = -math.inf, math.inf
                yield Problem.warning(
                    f"{quoted(cells['Name'])} is for a period before {inputs.periods[0]}, where the plan "
                    "starts, so it limits nothing.",
                    inputs.place(LIMITS, row, "Where"),
                )
            yield Limit(row, cells["Name"], table.table, where, each, column, least, most)


def _is_history(inputs: Inputs, table: Limitable, where: dict[str, Any]) -> bool:
    result = inputs.model.table(table.table)
    return any(isinstance(result.column(key), Period) and value < 1 for key, value in where.items())


def _where(values: _KeyValues, table: Limitable, text: str) -> dict[str, object]:
    if text and "=" not in text:
        for key in table.keys:
            if identity(text) in values.labels(key):
                raise Misread("where", f"Put its key before {quoted(text)}, as in {key}={trimmed(text)}.")
    where: dict[str, object] = {}
    for name, typed in parse_where(text):
        key = _key(table, name)
        if key in where:
            raise Misread("where", f"{key} is named twice. A limit adds up one {key}, or all of them.")
        if not typed:
            raise Misread("empty", f"Nothing follows {key}=. Leave it out to mean every {key}.")
        where[key] = values.read(table, key, typed)
    return where


def _each(table: Limitable, text: str) -> tuple[str, ...]:
    if "=" in text:
        raise Misread("each", "For each takes only the names of keys. Put Key=name under Where.")
    return tuple(dict.fromkeys(_key(table, name) for name in re.split("[;,]", text) if trimmed(name)))


def _column(table: Limitable, name: str) -> str:
    if name and name not in table.columns:
        choices = listed(table.columns, "or")
        raise Misread("column", f"{name} cannot be limited in {table.table}. Choose {choices}.")
    return name or table.columns[0]


def _key(table: Limitable, typed: str) -> str:
    for key in table.keys:
        if name_key(key) == name_key(typed):
            return key
    close = misspelt(typed, table.keys) or closest(typed, table.keys)
    advice = f'Did you mean "{close}"?' if close else f"Choose {listed(table.keys, 'or')}."
    raise Misread("key", f"{table.table} has no key {quoted(typed)}. {advice}")


class _KeyValues:
    """What the input allows after Key=."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._known, self.labels = cache(self._find_known), cache(self._find_labels)
        self._period = cache(self._find_period)

    def read(self, table: Limitable, key: str, typed: str) -> object:
        """As a model sees it. Raises Misread."""
        column = self._inputs.model.table(table.table).column(key)
        if isinstance(column, Period):
            return self._period(table.table, key, typed)
        numbers = [math.inf] if is_unlimited(typed) else [one for one in readings_of(typed) if one]
        if key in table.last:
            last = self._inputs.settings[table.last[key]]
            if found := [one for one in numbers if 1 <= one <= last and one == int(one)]:
                return int(found[0])
            raise Misread("type", f"{key} must be a whole number from 1 to {last}, not {quoted(typed)}.")
        if isinstance(column, Label):
            if label := self.labels(key).get(identity(label_of(typed))):
                return label
            if self._known(key) == [UNNAMED]:
                raise unnamed_key(key, typed)
        elif found := [one for one in numbers if one in self._known(key)]:
            return found[0]
        fault = f"There is no {key} {quoted(typed)} in {self._inputs.model.listing(key)[0].name}."
        if "=" in typed:
            raise Misread("unknown", f"{fault} Put ; between keys.")
        known = [value_text(self._inputs, column, one) for one in self._known(key)]
        advice = f"One that is there is {quoted(known[0])}." if known else ""
        raise Misread("unknown", fault, typed, known if isinstance(column, Label) else (), advice)

    def _find_period(self, name: str, key: str, typed: str) -> object:
        table = self._inputs.model.table(name)
        return model_value(self._inputs, table, table.column(key), typed)

    def _find_known(self, key: str) -> Sequence[object]:
        columns = (self._inputs[table.name][key] for table in self._inputs.model.listing(key))
        return list(dict.fromkeys(value for column in columns for value in column.unique().tolist()))

    def _find_labels(self, key: str) -> dict[str, str]:
        return {identity(one): one for one in self._known(key) if isinstance(one, str)}
