"""The search by product gives valid plans and valid bounds."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.harness.factories import draw_factory
from planbook.models.core.options import Options
from planbook.models.product_mix import MODEL
from planbook.models.product_mix.definition import DEFINITION
from planbook.models.product_mix.search.cuts import ZoneCuts
from planbook.models.product_mix.search.optimiser import ProductOptimiser
from planbook.models.product_mix.search.relaxation import CutRelaxation
from planbook.models.product_mix.solving import with_estimated_price
from planbook.models.read import read_frames
from planbook.models.solver.compiled import Compiled, Solved
from planbook.models.solver.formulation import Instance
from planbook.models.solver.opening import open_engine
from planbook.models.solver.program import Infeasible
from planbook.models.solver.search import Search
from tests.reference.product_mix_periods import random_plan
from tests.support import faults_in, inputs_of, searched


def stated(inputs):
    instance = Instance.of(DEFINITION.formulation, inputs)
    return instance, Compiled(instance.build())


def best_of(program):
    return open_engine(program, "highs").solve_mip(60, 1e-9).objective


def with_setups(seed):
    for draw in range(100 * seed, 100 * seed + 100):
        inputs = read_frames(MODEL, random_plan(draw)).inputs
        if inputs and len(inputs.periods) > 1 and (inputs["Production"]["Setup cost"] > 0).any():
            return inputs
    raise AssertionError("no draw has setups")


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_and_bound_on_the_way_is_valid_and_the_last_is_the_best(seed):
    inputs = with_setups(seed) if seed else inputs_of("product-mix", draw_factory(3, 2, 2, 3, 1))
    (instance, compiled), plans, bounds = stated(inputs), [], []
    best, optimiser = best_of(compiled.program), ProductOptimiser(instance, compiled, "glpk")
    search = Search(Options(60, 0.0, "glpk"), maximise=True)
    if best is None:
        with pytest.raises(Infeasible):
            optimiser.solve(search, lambda _, exact: plans.append(exact()), bounds.append)
        assert not plans
        return
    solution = optimiser.solve(search, lambda _, exact: plans.append(exact()), bounds.append)
    reports = [instance.formulation.report(inputs, instance.data, Solved(compiled, one)) for one in plans]
    assert not any(faults_in(inputs, one) for one in reports)
    assert solution.outcome == "optimal" and reports[-1].objective == pytest.approx(best, abs=1e-4)
    assert min(bounds) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("settings", [{"Service level": 0.9}, {"Meet all demand": "no"}])
def test_the_cuts_close_much_of_the_gap_and_cut_off_no_best_plan(settings):
    tables = draw_factory(3, 2, 2, 4, 2, spare=1.0) | {"Settings": settings | {"Stock value": 0.3}}
    instance, compiled = stated(inputs_of("product-mix", tables))
    program = compiled.program
    relaxation = CutRelaxation(program, compiled.rows("resource"), "glpk", lambda: 60.0)
    relaxation.tighten(ZoneCuts.of(instance.data, compiled, program))
    plain = best_of(replace(program, integer=np.zeros_like(program.integer)))
    best = best_of(program)
    assert best - 1e-6 <= relaxation.bound < plain - 0.3 * (plain - best)
    assert best_of(relaxation.program) == pytest.approx(best)


def test_the_range_of_an_estimated_price_of_safety_holds_the_true_one():
    inputs = inputs_of("product-mix", draw_factory(3, 2, 2, 3, 1))
    price, rough = searched(inputs).plan.figures["Price of safety"], searched(inputs, gap=0.05)
    solved = rough.solved()
    instance = solved.compiled.model.instance
    plan = with_estimated_price(instance, instance.optimiser(solved.compiled, rough), solved, rough)
    words = plan.problems[-1].message.replace(",", "").split()
    least, most = (float(word.rstrip(".")) for word in words if word[0].isdigit())
    assert all(least - 0.01 <= one <= most + 0.01 for one in (price, plan.figures["Price of safety"]))
    assert not faults_in(inputs, plan)
