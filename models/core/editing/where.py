"""The text that names rows by their keys, as in `Product=Milk; Zone="North; coast"`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..columns import Column, Period
from ..inputs import Inputs
from ..names import quoted, trimmed
from ..reading.values import Misread, text_of

_PAIR = re.compile(
    r"""(?P<key>[^=;]+)=\s*
    (?: "(?P<straight>(?:[^"]|"")*)"\s* | “(?P<curly>[^”]*)”\s* | (?P<bare>(?:[^;"\s][^;]*)?) )
    (?:;[\s;]*|\Z)""",
    re.VERBOSE,
)
_NEEDS_QUOTES = re.compile(r'[;="“]|^\s|\s$')


def parse_where(text: str) -> list[tuple[str, str]]:
    """Each key with its value, as typed. Raises Misread."""
    text, pairs, at = trimmed(text).lstrip("; "), [], 0
    while at < len(text):
        pair = _PAIR.match(text, at)
        if pair is None:
            raise Misread(
                "where",
                f"{quoted(text[at:])} is not of the form Key=name. Put ; between keys, and double quotes "
                'around a name that has ; or " in it, with each " inside it doubled.',
            )
        value = (pair["straight"] or "").replace('""', '"') or pair["curly"] or pair["bare"] or ""
        pairs.append((trimmed(pair["key"]), trimmed(value)))
        at = pair.end()
    return pairs


def write_where(pairs: Iterable[tuple[str, str]]) -> str:
    return "; ".join(f"{key}={_spelt(value)}" for key, value in pairs)


def wheres(inputs: Inputs, table: str, rows: Sequence[int] | np.ndarray | None = None) -> list[str]:
    """The Where of each of these rows of an input table, or of all. Each distinct key is spelt only once."""
    if inputs.typed and (firsts := inputs.typed.firsts.get(table)) is not None:
        return wheres(
            inputs.as_typed, table, firsts if rows is None else firsts[np.asarray(rows, dtype=np.int64)]
        )
    frame = inputs[table] if rows is None else inputs[table].iloc[np.asarray(rows, dtype=np.int64)]
    tables = inputs.model.as_of(inputs.format).all_inputs
    return wheres_of(inputs, next((one.keys for one in tables if one.name == table), ()), frame)


def addresses(
    inputs: Inputs, tables: Sequence[str], rows: Sequence[int], columns: Sequence[str]
) -> pd.DataFrame:
    """The Table, Where and Column of cells in any tables. A setting is row 0 of Settings."""
    names, where = np.array(tables, dtype=object), np.full(len(rows), "", dtype=object)
    for table in set(tables) - {"Settings"}:
        where[names == table] = wheres(inputs, table, np.asarray(rows)[names == table])
    return pd.DataFrame({"Table": names, "Where": where, "Column": list(columns)}, dtype=object)


def wheres_of(inputs: Inputs, keys: Sequence[Column], frame: pd.DataFrame) -> list[str]:
    """The same for any frame that has these keys as a model sees them, with periods as positions."""
    parts = []
    for key in keys:
        index, distinct = pd.factorize(frame[key.name])
        texts = [*(value_text(inputs, key, value) for value in distinct.tolist()), ""]
        if not key.may_be_left_out or any(texts):
            parts.append(np.array([write_where([(key.name, text)]) for text in texts], dtype=object)[index])
    return ["; ".join(row) for row in zip(*parts, strict=True)] if parts else [""] * len(frame)


def value_text(inputs: Inputs, column: Column, value: object) -> str:
    """A model's value as a user would type it."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, int | float | np.number):
        return str(value)
    if isinstance(column, Period):
        return str(inputs.label(float(value)))
    return "unlimited" if value == np.inf else text_of(float(value))


def _spelt(value: str) -> str:
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value
