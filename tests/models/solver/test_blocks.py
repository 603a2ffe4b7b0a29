"""Decomposition, against the engine on the whole program."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from planbook.models.solver.blending import BlocksUnsolved, blend
from planbook.models.solver.block_descent import BlockDescent
from planbook.models.solver.blocks import BlockProgram
from planbook.models.solver.engine import Tuning
from planbook.models.solver.lp_dive import dived
from planbook.models.solver.opening import open_engine
from planbook.models.solver.program import Program

BLOCKS, ROWS, COLUMNS, LINKS = 5, 25, 40, 3
LINKING = np.arange(BLOCKS * ROWS, BLOCKS * ROWS + LINKS)


def forever():
    return np.inf


def packing(seed):
    """Blocks that each want more of a few shared resources. A third of the columns are whole."""
    draw = np.random.default_rng(seed)
    own = [draw.uniform(1, 5, (ROWS, COLUMNS)) * (draw.random((ROWS, COLUMNS)) < 0.2) for _ in range(BLOCKS)]
    matrix = sparse.vstack(
        [sparse.block_diag(own), sparse.csr_array(draw.uniform(0, 1, (LINKS, BLOCKS * COLUMNS)))]
    )
    room, count = np.append(draw.uniform(20, 40, BLOCKS * ROWS), np.full(LINKS, 70.0)), BLOCKS * COLUMNS
    costs, whole = draw.uniform(1, 9, count), np.arange(count) % 3 == 0
    return Program(
        costs,
        sparse.csc_array(matrix),
        -np.inf * room,
        room,
        np.zeros(count),
        np.full(count, 6.0),
        whole,
        7.0,
        True,
    )


def assert_keeps(program, values):
    assert (program.matrix @ values <= program.row_upper * (1 + 1e-7)).all()
    assert ((values >= -1e-9) & (values <= program.upper + 1e-9)).all()


def lp_optimum(program):
    return open_engine(program, "glpk", Tuning()).solve_lp(np.inf).objective


@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize("seed", range(3))
def test_the_blend_is_the_optimum_of_the_whole_lp(seed, solver):
    program = packing(seed)
    whole = BlockProgram.of(program, LINKING)
    found = blend(whole, solver, forever)
    assert len(whole.blocks) == BLOCKS
    assert found.prices.any()
    assert_keeps(program, whole.joined(found.values))
    assert program.objective(whole.joined(found.values)) == pytest.approx(lp_optimum(program), rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_descent_ends_with_whole_numbers_that_keep_the_linking_rows(seed):
    program = packing(seed)
    whole = BlockProgram.of(program, LINKING)
    descent = BlockDescent(
        whole, blend(whole, "glpk", forever), np.arange(len(program.costs)), "glpk", forever
    )
    list(descent.passes(9))
    values = descent.exact()
    assert_keeps(program, values)
    assert (values == np.round(values))[program.integer].all()
    assert 0.97 * lp_optimum(program) < program.objective(values) <= lp_optimum(program)


def test_linking_rows_that_cannot_be_kept_give_no_blend():
    program = packing(0)
    with pytest.raises(BlocksUnsolved):
        blend(
            BlockProgram.of(replace(program, lower=np.full(len(program.costs), 0.9)), LINKING),
            "glpk",
            forever,
        )


def test_a_dive_decides_again_at_a_dead_end():
    """Of 4a + 3b = 9, the LP takes a = 2.25, and neither 2 nor 3 leaves a whole b."""
    nine, whole = np.array([9.0]), np.ones(2, dtype=bool)
    program = Program(
        np.ones(2), sparse.csc_array([[4.0, 3.0]]), nine, nine, np.zeros(2), np.full(2, 9.0), whole
    )
    assert dived(program, np.arange(2), "glpk", forever).tolist() == [0, 3]
