"""A compiled model as the program that Sensitivity or Repairs works on."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT
from ..limits.model import under_reached_budgets
from ..solver.compiled import Compiled, Solved
from ..solver.extremes import prohibitive, shifted
from ..solver.program import Program
from ..solver.sifting import Hints
from ..solver.units import usual_size
from .parameters import Parameters, find_parameters
from .wording import Wording

_PRESOLVE_ROUNDS = 4
_CLOSED = "Options with a prohibitive cost count as closed."
_BUDGETED = "Unused lanes are left out where a limit on their Cost is reached."


@dataclass(frozen=True, eq=False)
class UnusedLanes:
    """Lanes that a plan leaves empty: their rows in a table with a Cost, and their columns in the program."""

    table: str
    rows: Positions
    at: Positions


@dataclass(frozen=True, eq=False)
class ParametricProgram:
    """`names` has the variable or constraint at each position.

    With `decided`, some decisions are fixed. `notes` tell the user what else is held or left out.
    """

    program: Program
    parameters: Parameters
    hints: Hints
    names: NDArray[np.object_]
    unused: Sequence[UnusedLanes] = ()
    decided: bool = False
    notes: Sequence[str] = ()


def with_decisions_fixed(
    inputs: Inputs,
    solved: Solved,
    wordings: Sequence[Wording],
    hints: Hints | None,
    lanes: Mapping[str, tuple[str, Positions]],
) -> ParametricProgram:
    """The LP that a plan leaves. `lanes` has, by table of costs, its variable and each member's row."""
    compiled, program = solved.compiled, solved.compiled.program
    free = program.integer & (program.upper == 1) & (program.costs == 0) & _may_move(program)[1]
    values = np.where(free, 1.0, solved.values)
    _load(compiled, values)
    linking, decisions = _big_m_entries(compiled)
    program = _without_rows(program.with_fixed(program.integer, values), linking[values[decisions] > 0])
    units = hints.units if hints else _usual_units(program)
    closed = prohibitive(replace(program, costs=program.costs * ~program.integer), values, units)[0]
    # A lane that a fixed decision shuts stays unused whatever it costs, so it is not listed.
    shut = sparse.csr_array(program.matrix)[linking[values[decisions] == 0]]
    idle = (values == 0) & ~closed & ~np.isin(np.arange(len(values)), shut.indices)
    # A lower cost would move a budget's row too, so such a lane's reduced cost is not how far it must fall.
    budgeted = idle & under_reached_budgets(inputs, solved) if lanes else np.zeros_like(idle)
    idle &= ~budgeted
    unused = [
        UnusedLanes(table, rows[idle[at]], at[idle[at]])
        for table, (name, rows) in lanes.items()
        for at in [compiled.positions(name)]
    ]
    program = shifted(program.with_fixed(closed, values * 0), values, units)[0]
    whole = ParametricProgram(
        program,
        find_parameters(inputs, compiled, wordings),
        Hints(np.where(values == 0, np.inf, 0.0), units),
        _names(compiled),
        unused,
        bool((program.integer & ~free).any()),
        [note for note, columns in ((_CLOSED, closed), (_BUDGETED, budgeted)) if columns.any()],
    )
    return _presolved(whole, program.integer | closed)


def with_decisions_free(
    inputs: Inputs,
    compiled: Compiled,
    wordings: Sequence[Wording],
    hints: Hints | None,
    ignored: Collection[str],
) -> ParametricProgram:
    """The rules without their costs, and without the `ignored` constraints, for Repairs to relax."""
    rows = [row for name in ignored for row in compiled.rows(name).tolist()]
    program = _without_rows(compiled.program, np.array(rows, dtype=np.intp))
    may_fall, may_rise = _may_move(program)
    on = program.integer & (program.upper == 1) & may_rise
    settled = on | (program.integer & may_fall & np.isfinite(program.lower))
    # A limit on a decision counts as if it were taken. One on a number of trucks is not linear.
    _load(compiled, np.where(program.upper == 1, 1.0, np.nan))
    parameters = find_parameters(inputs, compiled, wordings, chords=True)

    # However far such a limit or a derived M moves, an amount still needs its decision.
    linking, _ = _big_m_entries(compiled)
    entries = sparse.coo_array(program.matrix)
    limits = np.isin(entries.row, np.append(linking, parameters.scaled - len(program.costs)))
    switches = limits & (program.integer & ~on)[entries.col] & (program.row_upper[entries.row] == 0)
    switches &= entries.data < 0
    rows_again = np.unique(entries.row[switches])
    ample = sparse.csr_array(
        (np.where(switches, -_ample(program), entries.data), (entries.row, entries.col)), entries.shape
    )
    program = _without_rows(program.with_fixed(settled, np.where(on, 1.0, program.lower)), linking)
    program = program.with_rows(ample[rows_again], -np.inf, 0.0)
    names = np.append(_names(compiled), np.full(len(rows_again), ""))
    for side in (parameters.lower, parameters.upper):
        side.resize(len(names), side.shape[1])
    hints = hints or Hints(np.zeros(len(program.costs)), _usual_units(program))
    return _presolved(ParametricProgram(program, parameters, hints, names), settled)


def _load(compiled: Compiled, values: Floats) -> None:
    for column in np.flatnonzero(compiled.program.integer).tolist():
        value = float(values[column])
        compiled.variables[column].set_value(None if np.isnan(value) else value, skip_validation=True)


def _may_move(program: Program) -> tuple[Mask, Mask]:
    """The columns that can fall, and those that can rise, without ever breaking a row."""
    entries = sparse.coo_array(program.matrix)
    floored, capped = (np.isfinite(side)[entries.row] for side in (program.row_lower, program.row_upper))
    falling, rising = (
        np.bincount(entries.col, np.where(entries.data > 0, one, other), len(program.costs)) == 0
        for one, other in ((floored, capped), (capped, floored))
    )
    return falling, rising


def _big_m_entries(compiled: Compiled) -> tuple[Positions, Positions]:
    """The rows that are marked as big M, and the column of each one's decision."""
    marked = [name for name in compiled.spans if getattr(compiled.model.find_component(name), "big_m", False)]
    entries = sparse.coo_array(compiled.program.matrix)
    chosen = np.isin(entries.row, np.concatenate([[ABSENT], *map(compiled.rows, marked)]))
    chosen &= compiled.program.integer[entries.col] & (entries.data < 0)
    return entries.row[chosen], entries.col[chosen]


def _ample(program: Program) -> float:
    """More than any one amount needs: all that the rules bring in or ask for, at the largest rate."""
    (lower, upper), entries = program.bounds, sparse.coo_array(program.matrix)
    whole = program.integer[entries.col]
    asked = np.abs(lower[np.isfinite(lower)]).sum() - upper[upper < 0].sum()
    minimums = np.where(np.isfinite(program.row_lower)[entries.row], -entries.data, entries.data)[whole]
    rate = np.abs(entries.data[~whole]).max(initial=1.0)
    return float((asked + minimums[minimums > 0].sum()) * rate) or 1.0


def _without_rows(program: Program, rows: Positions) -> Program:
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(program, row_lower=lower, row_upper=upper)


def _names(compiled: Compiled) -> NDArray[np.object_]:
    return np.repeat(np.array(list(compiled.spans), dtype=object), list(map(len, compiled.spans.values())))


def _usual_units(program: Program) -> Floats:
    """That of the equations' right-hand sides."""
    sides = program.row_lower[program.row_lower == program.row_upper]
    return np.full(len(program.costs), usual_size(sides, usual_size(np.concatenate(program.bounds))))


def _presolved(whole: ParametricProgram, fixed: Mask) -> ParametricProgram:
    """Without the fixed columns, what they force to 0, and the rows that then say nothing."""
    program, parameters, count = whole.program, whole.parameters, len(whole.program.costs)
    matrix, values = sparse.csr_array(program.matrix), np.where(fixed, program.lower, 0.0)
    lower, upper = (side - matrix @ values for side in (program.row_lower, program.row_upper))
    watched, moving = np.split(parameters.moving, [count])
    for lanes in whole.unused:
        watched[lanes.at] = True
    columns, plain = ~fixed, (program.lower == 0) & (program.upper >= 0) & ~watched
    adds, takes = (matrix > 0).astype(float), (matrix < 0).astype(float)
    for _ in range(_PRESOLVE_ROUNDS):
        forcing = ((upper == 0) & (takes @ columns == 0)) | ((lower == 0) & (adds @ columns == 0))
        columns = columns & ~(plain & ((adds + takes).T @ (forcing & ~moving) > 0))
    idle = ((adds + takes) @ columns == 0) & (lower <= 0) & (upper >= 0) & ~moving
    rows = ~idle & (np.isfinite(lower) | np.isfinite(upper))
    kept = np.flatnonzero(np.append(columns, rows))
    place = np.full(len(whole.names) + 1, ABSENT)
    place[kept] = np.arange(len(kept))
    return ParametricProgram(
        Program(
            program.costs[columns],
            sparse.csc_array(matrix[rows])[:, columns],
            lower[rows],
            upper[rows],
            program.lower[columns],
            program.upper[columns],
            program.integer[columns],
            program.objective(values),
            program.maximise,
        ),
        replace(
            parameters,
            root_at=place[parameters.root_at],
            lower=sparse.csc_array(sparse.csr_array(parameters.lower)[kept]),
            upper=sparse.csc_array(sparse.csr_array(parameters.upper)[kept]),
        ),
        Hints(whole.hints.rank[columns], whole.hints.units[columns]),
        whole.names[kept],
        [replace(lanes, at=place[lanes.at]) for lanes in whole.unused],
        whole.decided,
        whole.notes,
    )
