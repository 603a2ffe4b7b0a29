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
    """The declared decimals, or more where a typical value would lose its digits or a small one show as 0."""
    sizes = _sizes(column, values)
    sizes = sizes[sizes > _NOISE]
    suffix = "%" if column.percent else ""
    decimals = column.decimals or 0
    largest = float(sizes.max(initial=0))
    if largest >= _LARGEST_PLAIN or 0 < largest < 10**-_MOST_DECIMALS:
        return NumberFormat("0.00E+00" + suffix, 10)
    if sizes.size:
        usual = (1 if column.percent else 2) if column.decimals is None else column.decimals
        visible = sizes[sizes >= 10**-_MOST_DECIMALS]
        typical = _decimals_for(float(np.median(visible)), digits=3) if column.decimals != 0 else 0
        enough = min(_MOST_DECIMALS, max(usual, typical, _decimals_for(float(visible.min()), digits=1)))
        decimals = max(decimals, _exact_decimals(visible, enough))
    code = "#,##0" + ("." + "0" * decimals if decimals else "") + suffix
    return NumberFormat(code, len(f"-{largest:,.{decimals}f}{suffix}"))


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
