"""With sites, single sources, direct lanes and shortages, the optimum is that of a model written apart."""

import pytest

from planbook.addin.files.source import read_source
from tests.models.safety.peer import assert_optimum, checked_plan, optimum
from tests.reference.distribution_networks import sites
from tests.reference.distribution_sites import sites_model
from tests.support import ROOT, inputs_of, reference_cases

OWN_CASES = [
    one for one in reference_cases("distribution") if one.values[0] and ROOT in one.values[0].folder.parents
]


def without_coefficients(tables):
    plain = tables | {"Settings": tables["Settings"] | {"Safety factor": None, "Service level": None}}
    for name in {"Early arrivals", "Early processing"} & set(tables):
        given = tables[name]["Coefficient"]
        plain[name] = tables[name].assign(Coefficient=given.mask(given.notna(), 0.5))
    return plain


def assert_agrees(tables, solver="glpk"):
    inputs = inputs_of("distribution", tables)
    plan = checked_plan(inputs, solver)
    assert_optimum(plan, optimum(sites_model(inputs)))
    if plan:
        baseline = optimum(sites_model(inputs_of("distribution", without_coefficients(tables))))
        price = None if baseline is None else pytest.approx(plan.objective - baseline, abs=1e-3)
        assert plan.figures["Price of safety"] == price
    return plan


@pytest.mark.parametrize("case", OWN_CASES)
def test_the_reference_model_gives_the_known_answers(case):
    found = optimum(sites_model(read_source(case.folder).inputs))
    assert found == (case.objective and pytest.approx(case.objective, rel=1e-8))


@pytest.mark.parametrize("seed", range(60))
def test_a_random_network_has_the_same_optimum_and_price_of_safety(seed):
    assert_agrees(sites(seed), "highs" if seed % 4 == 3 else "glpk")


@pytest.mark.parametrize("size", [(0, 5, 12), (3, 5, 10)])
def test_so_has_a_larger_one_with_every_rule(size):
    assert assert_agrees(sites(1, size))


def test_limits_that_leave_the_other_plants_exactly_nothing_allow_a_plan():
    tables = sites(305)
    assert tables["Limits"]["Maximum"][0] == tables["Limits"]["Minimum"][1]
    assert assert_agrees(tables)
