"""Names that the other tables do not use, and that look like a mistake."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..columns import Label, Money, Number
from ..declaration import Table
from ..inputs import Inputs
from ..names import folded, listed, quoted, unbracketed, words_of
from ..problem import Doubt, Problem

_MOST_NAMED = 200
_LOOK_ALIKE = str.maketrans("lo", "10")
_SIGNS = re.compile(r"[+%<>]|-(?!\w)(?<=\w-)|(?<=[0-9])[.,](?=[0-9])")


@dataclass(frozen=True)
class _Use:
    """The first row of each name in one column."""

    table: Table
    column: Label
    rows: dict[str, int]

    @property
    def is_complete(self) -> bool:
        """Whether the table should have every name, once it has any rows."""
        return not self.table.optional or bool(self.table.without_rows)


def unused_keys(inputs: Inputs) -> Iterator[Problem]:
    """A name that refers to a table is checked there. Any other makes a new thing, even if it is misspelt."""
    domains: dict[str, list[tuple[Table, Label]]] = defaultdict(list)
    for table in inputs.model.inputs:
        for column in table.columns:
            if isinstance(column, Label):
                domains[column.shared_as].append((table, column))
    for columns in domains.values():
        if len(columns) > 1 and all(table.name in inputs.tables for table, _ in columns):
            uses = [_use(inputs, table, column) for table, column in columns]
            yield from _in_domain(inputs, [use for use in uses if use.rows])


def _use(inputs: Inputs, table: Table, column: Label) -> _Use:
    names = inputs[table.name][column.name].to_numpy()
    rows = np.flatnonzero(~pd.Index(names, dtype=object).duplicated()).tolist()
    return _Use(table, column, {names[row]: row for row in rows if names[row] is not None})


def _in_domain(inputs: Inputs, uses: list[_Use]) -> Iterator[Problem]:
    seen: set[str] = set()
    spellings: dict[int, dict[str, list[str]]] = {}
    for use in (use for use in uses if not use.column.refers_to):
        others = [other for other in uses if other.table is not use.table]
        for name, row in use.rows.items():
            lacking = [other for other in others if name not in other.rows and other.is_complete]
            is_alone = all(name not in other.rows for other in others)
            lacking = [other for other in lacking if is_alone or not other.column.refers_to]
            if not lacking or name in seen or len(seen) > 50 * _MOST_NAMED:
                continue
            seen.add(name)
            place = inputs.place(use.table.name, row, use.column.name)
            for other in lacking:
                if id(other) not in spellings:
                    spellings[id(other)] = _spellings(other)
                if close := _resembled(name, spellings[id(other)]):
                    message = (
                        f"{quoted(name)} is not in {other.table.name}, which has {quoted(close)}. They are "
                        "planned as two. If they are one, spell them alike."
                    )
                    yield Doubt.warning(message, place)
                    break
            else:
                if is_alone and len(seen) <= _MOST_NAMED and (summed := _summed(inputs, use.table, row)):
                    message = (
                        f"{quoted(name)} is read as a name, but no other table has it, and its "
                        f"{listed(summed)} is the sum of the rows above. If it is a total, delete the row."
                    )
                    yield Doubt.warning(message, place)


def _spellings(use: _Use) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in use.rows:
        for form in _forms(name):
            found[form].append(name)
    return found


def _resembled(name: str, spellings: dict[str, list[str]]) -> str | None:
    close = (other for form in _forms(name) for other in spellings.get(form, ()) if _is_slip(name, other))
    return next(close, None)


def _squashed(name: str) -> str:
    """Without spaces, punctuation, accents and leading zeros, and with 1 and 0 for l and O."""
    words = (word.lstrip("0") or "0" for word in words_of(name))
    return "".join(words).translate(_LOOK_ALIKE) + "".join(_SIGNS.findall(name))


def _forms(name: str) -> list[str]:
    """Two names that differ by one slip share one of these: a letter is dropped from either, or from both."""
    whole = _squashed(name)
    return [
        whole,
        _squashed(unbracketed(name)),
        *(whole[:at] + whole[at + 1 :] for at in range(min(len(whole), 60))),
    ]


def _is_slip(name: str, other: str) -> bool:
    """Names that differ in a number or a short word, as "Type A" and "Type B" do, are meant to differ."""
    one, two = _squashed(name), _squashed(other)
    if one == two or one == _squashed(unbracketed(other)) or _squashed(unbracketed(name)) == two:
        return True
    first, second = words_of(name), words_of(other)
    if len(first) != len(second) or _SIGNS.findall(folded(name)) != _SIGNS.findall(folded(other)):
        return False
    differing = [pair for pair in zip(first, second, strict=True) if pair[0] != pair[1]]
    if len(differing) != 1 or not differing[0][0].isalpha():
        return False
    short, long = sorted(differing[0], key=len)
    if len(short) < len(long):
        return len(short) >= 3 and any(long[:at] + long[at + 1 :] == short for at in range(len(long)))
    changed = sum(a != b for a, b in zip(short, long, strict=True))
    return (changed == 1 and len(short) >= 5) or (sorted(short) == sorted(long) and len(short) >= 4)


def _summed(inputs: Inputs, table: Table, row: int) -> list[str]:
    """The row's required amounts, if each is the sum of the same two or more rows just above it."""
    names = [
        one.name
        for one in table.values
        if isinstance(one, Number) and one.required and not isinstance(one, Money)
    ]
    if len(table.keys) > 1 or not names or row < 2:
        return []
    numbers = inputs[table.name][names].to_numpy(dtype=float)[: row + 1]
    sums = np.cumsum(numbers[-2::-1], axis=0)
    fits = np.isclose(sums, numbers[-1], rtol=1e-9, atol=0).all(axis=1) & (sums != sums[0]).any(axis=1)
    return names if np.isfinite(numbers[-1]).all() and fits.any() else []
