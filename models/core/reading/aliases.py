"""Other ways to write a column's name."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from ..columns import Column, Number
from ..names import misspelt, name_key, words_of

_SAME_WORDS = (("minimum", "min", "min.", "minimo"), ("maximum", "max", "max.", "maximo"))
_SPELLINGS = {word: words for words in _SAME_WORDS for word in words}
# How a pivot table heads a value.
_SUMMED = ("sum of", "suma de", "sum -", "suma -")


def aliases(column: Number) -> set[str]:
    """The `name_key` of each heading that can only mean this column: "Max", "Unit cost", "Sum of Cost"."""
    names = [
        " ".join(words) for words in product(*(_SPELLINGS.get(one, [one]) for one in words_of(column.name)))
    ]
    if column.unit.startswith("per "):
        names += [f"{column.name} {column.unit}", f"{column.name}/{column.unit.removeprefix('per ')}"]
    if column.unit == "per unit":
        names.append(f"unit {column.name}")
    return {name_key(name) for name in (*names, *(f"{start} {column.name}" for start in _SUMMED))}


def resembled(text: str, names: Sequence[str]) -> str | None:
    """The name that a heading misspells, or abridges as "Cost" does "Order cost"."""
    words = _words(text)
    return misspelt(text, names) or next((name for name in names if words and words <= _words(name)), None)


def stands_for(text: str, column: Column) -> bool:
    """Whether a heading misspells the column's name, or has one of its synonyms among its words."""
    words = f" {' '.join(words_of(text))} "
    return bool(misspelt(text, [column.name])) or any(f" {one} " in words for one in column.synonyms)


def _words(text: str) -> set[str]:
    return {_SPELLINGS.get(word, [word])[0] for word in words_of(text) if len(word) > 2}
