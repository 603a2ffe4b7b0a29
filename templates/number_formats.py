"""Number formats that suit the values: results are rounded for reading, and inputs never are."""

from __future__ import annotations

from dataclasses import dataclass
from math import floor, log10

import numpy as np
from numpy.typing import ArrayLike

from ..models.core.columns import Money, Number

DATE = "yyyy-mm-dd"
DATE_AND_TIME = "yyyy-mm-dd hh:mm"
TEXT = "@"

_MOST_DECIMALS = 6
_SMALLEST_PLAIN = 1e-6
_LARGEST_PLAIN = 1e15
_GENERAL_WIDTH = 12
# Solvers leave residues of about this size where the answer is zero.
_NOISE = 1e-9


@dataclass(frozen=True)
class NumberFormat:
    """An Excel format code, and the characters that the longest value takes in it."""

    code: str
    width: float


def result_format(column: Number, values: ArrayLike) -> NumberFormat:
    """The declared decimals, or more where a typical value needs them. Tiny values get more still."""
    sizes = _sizes(column, values)
    sizes = sizes[sizes > _NOISE]
    suffix = "%" if column.percent else ""
    largest = float(sizes.max(initial=0))
    if largest >= _LARGEST_PLAIN or 0 < largest < _SMALLEST_PLAIN:
        return NumberFormat("0.00E+00" + suffix, 10)
    sizes = sizes[sizes >= _SMALLEST_PLAIN]
    decimals = _usual_decimals(column, sizes)
    finest = _decimals_for(float(sizes.min(initial=1)), digits=1)
    # In a format with conditions, whether a minus sign shows depends on the section. That is not risked.
    if (np.asarray(values, dtype=float) < -_NOISE).any():
        decimals = max(decimals, finest)
    code = "#,##0" + ("." + "0" * decimals if decimals else "") + suffix
    width = len(f"-{largest:,.{decimals}f}{suffix}")
    if finest <= decimals:
        return NumberFormat(code, width)
    scale = 100 if column.percent else 1
    usual, small = (
        f"{size / scale:.10f}".rstrip("0").rstrip(".") for size in (10**-decimals, _SMALLEST_PLAIN)
    )
    code = f"[>={usual}]{code};[>={small}]0.{'0' * finest}{suffix};{code}"
    return NumberFormat(code, max(width, finest + 3))


def _usual_decimals(column: Number, sizes: np.ndarray) -> int:
    if not sizes.size or column.decimals == 0:
        return column.decimals or 0
    least = (1 if column.percent else 2) if column.decimals is None else column.decimals
    enough = min(_MOST_DECIMALS, max(least, _decimals_for(float(np.median(sizes)), digits=3)))
    return max(column.decimals or 0, _exact_decimals(sizes, enough))


def input_format(column: Number, values: ArrayLike) -> NumberFormat:
    """Every digit shows, also of a number that is typed later."""
    sizes = _sizes(column, values)
    largest = float(sizes.max(initial=0))
    decimals = _exact_decimals(sizes, 10)
    if column.percent:
        return NumberFormat("0.0#########%", len(f"-{largest:.{max(decimals, 1)}f}%"))
    if isinstance(column, Money) and largest < _LARGEST_PLAIN:
        return NumberFormat("#,##0.00########", len(f"-{largest:,.{max(decimals, 2)}f}"))
    return NumberFormat("General", min(_GENERAL_WIDTH, len(f"-{largest:.{decimals}f}")))


def _sizes(column: Number, values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float).ravel()
    return np.abs(numbers[np.isfinite(numbers)]) * (100 if column.percent else 1)


def _decimals_for(size: float, digits: int) -> int:
    return max(0, digits - 1 - floor(log10(size)))


def _exact_decimals(sizes: np.ndarray, most: int) -> int:
    """The fewest decimals that show every value as it is, or `most`."""
    sizes = sizes[sizes < _LARGEST_PLAIN]
    for decimals in range(most):
        if np.allclose(sizes, sizes.round(decimals), rtol=1e-12, atol=10.0 ** -(most + 2)):
            return decimals
    return most
