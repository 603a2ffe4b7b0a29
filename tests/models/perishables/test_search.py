"""The search for purchasing rules, on inputs small enough for the reference model to solve."""

import numpy as np
import pytest

from planbook.models.core.options import Options
from planbook.models.core.result import Plan
from planbook.models.perishables import search as searches
from planbook.models.perishables.definition import DEFINITION
from planbook.models.perishables.search.purchasing import is_needed, steps
from planbook.models.perishables.search.purchasing.choices import with_choices
from planbook.models.perishables.search.purchasing.relaxation import SmoothedDual
from planbook.models.perishables.search.purchasing.rows import priced_rows
from planbook.models.solver.compiled import Compiled
from planbook.models.solver.engine import Tuning
from planbook.models.solver.formulation import Instance
from planbook.models.solver.opening import open_engine
from planbook.models.solver.program import Infeasible
from planbook.models.solver.search import Bound, Search
from tests.reference.perishables_lots import optimum
from tests.reference.perishables_purchasing import purchasing
from tests.support import faults_in, inputs_of


def instance(tables):
    return Instance.of(DEFINITION.formulation, inputs_of("perishables", tables))


def assert_reaches_the_optimum(whole):
    expected, sent = optimum(whole.inputs), []
    search = Search(Options(gap=0), send=sent.append)
    if expected is None:
        with pytest.raises(Infeasible):
            searches.solve(whole, search)
        return
    searches.solve(whole, search)
    search.flush()
    plans = [one for one in sent if isinstance(one, Plan)]
    assert [fault for plan in plans for fault in faults_in(whole.inputs, plan)] == []
    assert plans[-1].objective == pytest.approx(expected, rel=1e-6, abs=1e-5)
    assert max(one.value for one in sent if isinstance(one, Bound)) == pytest.approx(
        expected, rel=1e-6, abs=1e-5
    )
    assert search.solved().holds(search.plan.objective)


@pytest.mark.parametrize("seed", range(25))
def test_every_plan_is_valid_and_no_bound_passes_the_optimum(seed):
    assert_reaches_the_optimum(instance(purchasing(seed)))


@pytest.mark.parametrize("seed", range(12))
def test_the_search_on_knapsacks_knows_lead_times_shortages_and_kept_stock(seed):
    tables = purchasing(seed, size=(3, 2, 5))
    for name, columns in {
        "Suppliers": ["Minimum order value"],
        "Prices": ["Pack size", "Minimum quantity"],
        "Products": ["Safety stock", "Space"],
    }.items():
        tables[name] = tables[name].drop(columns=columns)
    tables.pop("Discounts", None)
    tables["Settings"].pop("Storage capacity", None)
    tables["Settings"]["Unused stock"] = "keep"
    if seed % 3:
        tables.pop("Limits", None)
    whole = instance(tables)
    assert not is_needed(whole.data)
    assert_reaches_the_optimum(whole)


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_is_as_tight_as_the_models_lp(seed):
    whole = instance(purchasing(seed, size=(3, 2, 5)))
    network = with_choices(whole.data.only(whole.data.live))
    dual = SmoothedDual(network, priced_rows(whole.inputs, network), lambda: False)
    prices = dual.first_prices()
    for smoothing in (0.1, 0.01, 0.001):
        pricing = dual.ascend(prices, smoothing, 200)
        prices = pricing.prices
    lp = open_engine(Compiled(whole.build()).program, "glpk", Tuning()).solve_lp(np.inf).objective
    assert 0.99 * lp < pricing.bound <= optimum(whole.inputs) * (1 + 1e-9)


def test_a_large_network_gets_checked_plans_without_annealing_or_branching(monkeypatch):
    """The sizes at which those are given up are lowered, and the search ends on its gap."""
    monkeypatch.setattr("planbook.models.perishables.search.purchasing.candidates._ARCS_TO_ANNEAL", 0)
    for name in ("_ARCS_TO_PROVE", "_ARCS_TO_BRANCH_ON", "_MOST_ARCS"):
        monkeypatch.setattr(steps, name, 0)
    tables = purchasing(1, size=(3, 2, 30))
    tables["Settings"]["Holding cost"] = 3
    whole = instance(tables)
    search = Search(Options(gap=0.2))
    searches.solve(whole, search)
    search.flush()
    assert search.finished
    assert faults_in(whole.inputs, search.plan) == []
    solved = search.solved()
    assert solved.holds(search.plan.objective)
    placed = np.append(solved["order"], 1) > 0
    assert len(solved["deliver"]) >= placed[whole.data.order].sum(), (
        "Sensitivity needs every arc of the orders"
    )
