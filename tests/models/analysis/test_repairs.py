"""Repairs, applied as a user would, give a plan."""

from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck as Health
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planbook.addin.files.source import read_source
from planbook.models import solve
from planbook.models.analysis.repairs.changes import Change
from planbook.models.analysis.wording import Remedy
from planbook.models.catalogue import MODEL_NAMES
from planbook.models.core.editing.address import Address
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.core.editing.where import addresses
from planbook.models.core.inputs import Reading
from planbook.models.core.options import Overrides
from planbook.models.run.solve import solve_reading
from tests.models.analysis.answers import feasible, repaired, repairs_of, trials_of
from tests.models.batch_plant import plants
from tests.models.closed_loop.networks import frames
from tests.models.distribution.networks import network, plant, random_network
from tests.models.perishables.networks import small
from tests.models.product_mix.ranges import product_range
from tests.models.uo2_supply.programmes import supply
from tests.support import inputs_of, reference_cases

# The cells that are broken, and the factors that break them.
DOWN, UP = (0.0, 0.05, 0.3), (30.0, 1000.0)
BREAKS = {
    "distribution": [
        ("Markets", "Demand", UP),
        ("Origins", "Supply", DOWN + UP),
        ("Plants", "Raw stock", UP),
    ],
    "product-mix": [
        ("Demand", "Demand", UP),
        ("Plants", "Raw supply", DOWN),
        ("Demand", "Storage capacity", DOWN),
    ],
    "perishables": [("Demand", "Demand", UP), ("Capacities", "Capacity", DOWN)],
    "uo2-supply": [
        ("Consumption", "Tonnes", UP),
        ("Settings", "Conversion rate", DOWN),
        ("Stocks", "Safety stock", UP),
    ],
    "closed-loop": [("Demand", "Demand", UP), ("Stocks", "Opening", UP), ("Fleets", "Vehicles", (0.0,))],
    "batch-plant": [
        ("Products", "Demand", UP),
        ("Settings", "Horizon", (0.01,)),
        ("Products", "Min batch", UP),
    ],
}


def has_plan(inputs):
    return trials_of(inputs, "highs").gives_plan([])


def suggestions(model, tables):
    inputs = inputs_of(model, tables)
    assert has_plan(inputs) is False
    repairs = repairs_of(inputs)
    assert has_plan(repaired(inputs, repairs))
    return [(row.Table, row.Column, row.Suggested) for row in repairs.itertuples()]


@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize(
    "case", [case for model in MODEL_NAMES for case in reference_cases(model, ["infeasible"])]
)
def test_applying_the_repairs_of_an_infeasible_case_gives_a_plan(case, solver):
    reading = read_source(case.folder)
    result = solve_reading(reading, Overrides(solver=solver))
    repairs = result.tables["Repairs"]
    assert result.status == "infeasible" and len(repairs)
    # Each plant's resource has its own cell, and setups may need a little more of several.
    assert len(repairs) <= 2 or set(repairs["Column"]) == {"Available"}
    assert repairs["Why"][0] in result.message
    assert "Demand" not in set(repairs["Column"])
    mended = repaired(reading.inputs, repairs)
    assert solve_reading(Reading(reading.model, mended, []), Overrides(gap=0.5), answers=False).has_plan


@cache
def feasible_inputs(model, seed):
    return feasible(model, seed)[0]


@pytest.mark.parametrize("model", MODEL_NAMES)
@settings(max_examples=6, suppress_health_check=list(Health))
@given(data=st.data())
def test_a_feasible_input_broken_by_one_cell_is_repaired(model, data):
    inputs = feasible_inputs(model, data.draw(st.integers(0, 3)))
    table, column, factors = data.draw(st.sampled_from(BREAKS[model]))
    values = np.array(
        [inputs.settings[column]] if table == "Settings" else inputs[table][column], dtype=float
    )
    assume(len(values))
    row, factor = data.draw(st.integers(0, len(values) - 1)), data.draw(st.sampled_from(factors))
    value = factor * (values[row] if 0 < values[row] < np.inf else 10.0)
    address = Address(*addresses(inputs, [table], [row], [column]).iloc[0])
    broken = apply_edits(inputs, [Edit(address, "set", float(value))]).inputs
    assume(broken and has_plan(broken) is False)
    assert has_plan(repaired(broken, repairs_of(broken)))


def test_a_capacity_is_raised_before_demand_is_cut():
    assert suggestions("distribution", network(plants=[plant(Capacity=60)])) == [("Plants", "Capacity", 100)]


def test_the_relatively_smallest_of_several_single_changes_is_chosen():
    tables = small([100], [("A", 1, 1), ("B", 1, 1)], capacities=[("A", 10), ("B", 80)])
    assert suggestions("perishables", tables) == [("Capacities", "Capacity", 90)]


def test_the_clash_is_in_the_planners_words():
    tables = network(
        plants=[plant("Plant 2", Raw_capacity=20)],
        inbound=[("O", "Plant 2", 1)],
        outbound=[("Plant 2", "M", 1)],
        arrivals=[("O", "Plant 2", None, None, 0.77361)],
    )
    result = solve("distribution", tables)
    assert "Plant 2's raw store holds 20, but would hold 27.4 at mid-period." in result.message


def test_a_demand_without_a_lane_goes_to_zero():
    tables = network(markets=[("M", 100), ("N", 7)], Withdraw_all_supply="no")
    assert suggestions("distribution", tables) == [("Markets", "Demand", 0)]


@pytest.mark.parametrize(("law", "columns"), [("poisson", {"Demand"}), ("normal", {"Demand", "Deviation"})])
def test_a_zone_without_a_lane_loses_its_safety_margin_too(law, columns):
    tables = product_range(demand=[("A", "Z", 100, 10), ("A", "Y", 49, 5)], Service_level=0.9, Demand_law=law)
    assert set(suggestions("product-mix", tables)) == {("Demand", column, 0) for column in columns}


def test_a_capacity_of_zero_is_raised():
    assert suggestions("perishables", small([30], capacities=[("A", 0)])) == [("Capacities", "Capacity", 30)]


def test_a_consumption_with_no_time_to_arrive_is_served_from_stock():
    tables = supply(consumption=[("A", 1, 10)], Delivery_margin=0, Transit=3)
    assert suggestions("uo2-supply", tables) == [("Stocks", "Factory stock", 10)]


def test_a_minimum_load_that_only_whole_shipments_clash_with_is_lowered():
    tables = supply(arrivals=[("A", 1, 12)], Minimum_load=40)
    assert suggestions("uo2-supply", tables) == [("Settings", "Minimum load", 12)]


def loop(vehicles=None, capacity=50, **more):
    return frames(
        {"Closing stock": "free"},
        **{
            "Sites": [("f", "plant", 0, 0), ("c", "customer", 1, 0), ("d", "customer", 0, 1)],
            "Items": [("k", "product", 1)],
            "Activities": [("f", "k", 0, 500, 0, 1)],
            "Stocks": [],
            "Demand": [("c", "k", 1, 40), ("d", "k", 1, 5)],
            "Fleets": [("outbound", capacity, 1, 1, 2, vehicles)],
        }
        | more,
    )


def test_a_count_of_trucks_is_raised_to_the_least_whole_number():
    assert suggestions("closed-loop", loop(vehicles=0)) == [("Fleets", "Vehicles", 1)]


def test_a_customer_that_no_route_reaches_loses_its_demand():
    """Its balance has no variable, which Pyomo's compiler rejects."""
    assert suggestions("closed-loop", loop(Routes=[("r", 1, "f"), ("r", 2, "c")])) == [
        ("Demand", "Demand", 0)
    ]


def test_a_min_batch_that_no_horizon_helps_is_repaired():
    tables = plants.tables(
        [plants.product(min_batch=110)],
        [plants.stage("R", max_size=100)],
        {"A": [plants.step("R", fixed_time=1)]},
        Horizon=1000,
    )
    ((_, column, value),) = suggestions("batch-plant", tables)
    assert (column, value) in (("Max size", 110), ("Min batch", 100))


def test_rounding_keeps_more_digits_where_only_an_exact_value_fits():
    tables = network(
        origins=[("O", 100)],
        plants=[plant(Raw_capacity=0, Product_capacity=0)],
        markets=[("M", 123.456, 0, 0)],
    )
    assert suggestions("distribution", tables) == [("Origins", "Supply", 123.456)]


@pytest.mark.parametrize(
    ("value", "needed", "rounded"),
    [
        (20, 27.361, 27.4),
        (20, 30.00000000001, 30),
        (12340, 12345.61, 12345.7),
        (50, 33.339, 33.3),
        (0, 1e-5 / 3, 3.34e-6),
    ],
)
def test_rounding_is_outward(value, needed, rounded):
    assert Change("T", 0, "C", value, needed, 1, Remedy(1, "")).rounded().suggested == rounded


@pytest.mark.parametrize("unit", [1e-5, 1e8])
def test_the_same_cells_are_repaired_in_other_units(unit):
    usual, other = (suggestions("distribution", random_network(1, raw=one, product=one)) for one in (1, unit))
    assert other == [(table, column, pytest.approx(value * unit)) for table, column, value in usual]
