"""A column's declaration in words, for prompts, help and the reference docs."""

from __future__ import annotations

from ..models.core.columns import (
    NO_LIMIT,
    Choice,
    Column,
    Date,
    Entry,
    FirstPeriod,
    Label,
    Number,
    Period,
    Whole,
    YesNo,
)
from ..models.core.names import listed

UNLIMITED = "unlimited"


def accepted(column: Column) -> str:
    """What may be typed, as a phrase such as "a whole number, at least 1, or unlimited"."""
    match column:
        case Number():
            return _accepted_number(column)
        case Choice():
            return listed(column.options, "or")
        case YesNo():
            return "yes or no"
        case Date():
            return "a date"
        case Period():
            return "a period"
        case FirstPeriod():
            return "a period, a date, or today"
        case Entry():
            return "a number or text"
        case Label():
            return f"a name from {column.refers_to}" if column.refers_to else "a name"
    return "text"


def _accepted_number(column: Number) -> str:
    noun = "a whole number" if isinstance(column, Whole) else "a percentage" if column.percent else "a number"
    limits = [f"{words} {_number(column, bound)}" for words, bound in column.bounds.items()]
    if column.not_above:
        limits.append(f"not above {column.not_above}")
    parts = [noun, " and ".join(limits), f"or {UNLIMITED}" if column.allows_unlimited else ""]
    if isinstance(column, Whole) and column.or_expiry:
        parts.append("or an expiry date")
    return ", ".join(part for part in parts if part)


def when_empty(column: Column) -> str:
    """What an empty cell means, or "" where it is not allowed."""
    default = column.default
    if column.required:
        return ""
    if column.empty:
        return column.empty
    if default is None:
        return "not given"
    if isinstance(default, bool):
        return yes_no(default)
    if isinstance(column, Number) and isinstance(default, int | float):
        return "no limit" if default == NO_LIMIT else _number(column, default)
    return str(default) or "none"


def _number(column: Number, value: float) -> str:
    return f"{value * 100:.10g}%" if column.percent else f"{value:,.12g}"


def yes_no(value: object) -> str:
    return "yes" if value else "no"


def sentence(phrase: str) -> str:
    return f"{phrase[:1].upper()}{phrase[1:].rstrip('.')}." if phrase else ""


def unit_sentence(column: Column) -> str:
    if column.unit.casefold() in column.name.casefold().split():
        return ""
    return sentence(column.unit if column.unit.startswith("per ") else column.unit and f"in {column.unit}")


def counted(count: int, noun: str) -> str:
    """As in "1 warning" or "1,200 warnings"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
