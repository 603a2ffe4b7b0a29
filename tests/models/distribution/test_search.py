"""The search for sites, on inputs small enough for the reference model to solve."""

from contextlib import suppress

import numpy as np
import pytest

from planbook.models.core.options import Options
from planbook.models.distribution.definition import DEFINITION
from planbook.models.distribution.search.assignment import assigned
from planbook.models.distribution.search.layout import SiteLayout
from planbook.models.distribution.search.steps import SiteSearch
from planbook.models.solver.compiled import Compiled, Solved
from planbook.models.solver.engine import OutOfTime
from planbook.models.solver.formulation import Instance
from planbook.models.solver.program import Infeasible
from planbook.models.solver.search import Search
from tests.models.safety.peer import optimum
from tests.reference.distribution_networks import sites
from tests.reference.distribution_sites import sites_model
from tests.support import faults_in, inputs_of, searched


def search_alone(inputs):
    """The checked plans' costs and the bounds, before the engine branches."""
    instance = Instance.of(DEFINITION.formulation, inputs)
    compiled, costs, bounds = Compiled(instance.build()), [], []

    def found(cost, exact):
        solved = Solved(compiled, exact())
        assert solved.holds(cost)
        assert faults_in(inputs, instance.formulation.report(inputs, instance.data, solved)) == []
        costs.append(cost)

    layout = SiteLayout.of(inputs, instance.data, compiled)
    with suppress(OutOfTime):
        SiteSearch(layout, instance.hints(compiled), Search(Options(gap=0)), found, bounds.append).run()
    return costs, bounds


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_is_valid_and_no_bound_passes_the_optimum(seed):
    inputs = inputs_of("distribution", sites(seed, size=(2 * (seed % 2), 5, 9)))
    expected = optimum(sites_model(inputs))
    if expected is None:
        with suppress(Infeasible):
            assert search_alone(inputs)[0] == []
        return
    costs, bounds = search_alone(inputs)
    slack = 1e-7 * abs(expected)
    assert max(bounds) <= expected + slack
    assert min(costs, default=expected) >= expected - slack


@pytest.mark.parametrize("seed", range(6))
def test_the_search_alone_finds_the_best_plants_where_markets_may_be_split(seed):
    """Single sources are left out, since the engine has a time limit for those."""
    tables = sites(seed, size=(2 * (seed % 2), 7, 12))
    tables["Markets"] = tables["Markets"].drop(columns="Single source")
    inputs = inputs_of("distribution", tables)
    assert min(search_alone(inputs)[0]) == pytest.approx(optimum(sites_model(inputs)), rel=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_a_network_that_takes_the_search_is_then_proved(seed):
    inputs = inputs_of("distribution", sites(seed, size=(2 * seed, 12, 45)))
    search = searched(inputs, gap=1e-6)
    assert len(search.solved()["outbound"]) > 400
    assert search.plan.objective == pytest.approx(optimum(sites_model(inputs)), rel=1e-5)
    assert faults_in(inputs, search.plan) == []


def test_tabu_search_swaps_where_no_shift_fits():
    """Both plants are full, and each market starts at its dearer one."""
    cost, size, most = np.array([[1.0, 5.0], [5.0, 1.0]]), np.array([4.0, 4.0]), np.array([4.0, 4.0])
    found = assigned(cost, size, np.zeros(2), most, np.array([1, 0]), 5, np.random.default_rng(0))
    assert found.tolist() == [0, 1]
    assert assigned(cost, size, np.zeros(2), most - 1, np.array([1, 0]), 5, np.random.default_rng(0)) is None
