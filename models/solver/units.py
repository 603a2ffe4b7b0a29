"""Restating a program in units that suit the engines, whose tolerances are absolute.

With demand in the tens of millions GLPK calls a feasible model infeasible, and with costs in millionths it
stops short of the optimum.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core.arrays import Floats, Mask
from ..core.columns import TYPED_HUGE
from .program import Program

_USUAL_AMOUNT, _USUAL_COST = 128.0, 8.0
# GLPK ignores savings below 10⁻⁷, or 10⁻¹⁰ of the largest cost if that is more, so this scale loses none.
_LARGEST_COST = 4096.0
_ORDINARY_COSTS = 2.0**-8, 2.0**20


@dataclass(frozen=True)
class Restated:
    """A program, and the factors that turn its columns' values and its objective back into the original's."""

    program: Program
    amounts: Floats
    money: float


def usual_units(program: Program) -> Floats:
    """By column: 1 for a whole number, and one usual amount for all the others."""
    whole, entries = program.integer, sparse.coo_array(program.matrix)
    measured = _measured_rows(program)
    # The right-hand sides say how large the amounts are, and failing those the integers' coefficients.
    links = usual_size(entries.data[measured[entries.row] & whole[entries.col]], _USUAL_AMOUNT)
    return np.where(
        whole, 1.0, usual_size(program.row_lower[measured], usual_size(program.row_upper[measured], links))
    )


def _measured_rows(program: Program) -> Mask:
    return np.atleast_1d(abs(program.matrix) @ ~program.integer > 0)


def restate(program: Program, units: Floats | None = None) -> Restated:
    """One unit for all continuous columns and one for money, both powers of two, so nothing is rounded."""
    whole, entries = program.integer, sparse.coo_array(program.matrix)
    units = usual_units(program) if units is None else units
    unit = unit_for(usual_size(units[~whole], _USUAL_AMOUNT), _USUAL_AMOUNT)
    amounts, rows = np.where(whole, 1.0, unit), np.where(_measured_rows(program), unit, 1.0)
    costs = program.costs * amounts
    flowing = np.abs(costs[~whole])
    usual = usual_size(flowing[flowing <= usual_size(flowing)], usual_size(costs, _USUAL_COST))
    money = money_unit(costs, unit_for(usual, _USUAL_COST))
    data = entries.data * amounts[entries.col] / rows[entries.row]
    restated = replace(
        program,
        costs=costs / money,
        offset=program.offset / money,
        matrix=sparse.coo_array((data, (entries.row, entries.col)), entries.shape),
        row_lower=program.row_lower / rows,
        row_upper=program.row_upper / rows,
        lower=program.lower / amounts,
        upper=program.upper / amounts,
    )
    return Restated(restated, amounts, money)


def money_unit(costs: Floats, usual: float) -> float:
    """The usual unit, unless a cost would then be tiny or huge. In that case the largest sets the scale."""
    sizes, (least, most) = np.abs(costs[costs != 0]), _ORDINARY_COSTS
    ordinary = ((least * usual <= sizes) & (sizes <= most * usual)).all()
    return usual if ordinary else float(power_of_two(sizes.max() / _LARGEST_COST))


def usual_size(values: ArrayLike, otherwise: float = 1.0, quantile: float = 0.5) -> float:
    """The lower median, or another quantile, of the sizes that are neither zero nor infinite.

    Huge ones that stand far above all the rest do not count, however many they are.
    """
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    ordinary = sizes[sizes < TYPED_HUGE]
    if 0 < len(ordinary) < len(sizes) and 100 * ordinary.max() < np.median(sizes[sizes >= TYPED_HUGE]):
        sizes = ordinary
    rank = int((len(sizes) - 1) * quantile)
    return float(np.partition(sizes, rank)[rank]) if len(sizes) else otherwise


def power_of_two(sizes: ArrayLike) -> Floats:
    """The nearest factors that scale without rounding. Zero gives 1."""
    return np.exp2(np.round(np.log2(np.where(np.asarray(sizes) > 0, sizes, 1.0))))


def unit_for(size: float, usual: float, leeway: float = 64.0) -> float:
    """The power of two that brings a size near the usual one, or 1 if it is within a factor of `leeway`."""
    return 1.0 if usual / leeway <= size <= usual * leeway else float(power_of_two(size / usual))
