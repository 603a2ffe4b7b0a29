"""Each rule changes the answer of a case small enough to work out on paper."""

from math import exp, factorial

import pytest

from planbook.models.product_mix import input_rules
from planbook.models.product_mix.calculators import demand_coefficient
from tests.models.product_mix.ranges import product_range
from tests.models.safety.peer import problems_of, result_of

TWO_PLANTS = {"plants": [("P", 1000), ("Q", 1000)], "lanes": [("A", "P", "Z", 1), ("A", "Q", "Z", 3)]}


def solved(status="optimal", **parts):
    return result_of("product-mix", product_range(**parts), status)


def profit(**parts):
    return pytest.approx(solved(**parts).objective)


def cover(**parts):
    return solved(**parts).tables["Cover"].iloc[0]


def test_mean_demand_earns_its_price_less_production_and_transport():
    assert profit(production=[("A", "P", 1, 0, None, 2)]) == 100 * (10 - 2 - 1)


def test_a_plant_makes_its_minimum_even_at_a_loss():
    assert profit(production=[("A", "P", 1), ("A", "Q", 1, 30)], **TWO_PLANTS) == 1000 - 70 - 90


def test_a_plant_makes_at_most_its_maximum():
    assert profit(production=[("A", "P", 1, 0, 60), ("A", "Q", 1)], **TWO_PLANTS) == 1000 - 60 - 120


def test_raw_supply_limits_output():
    assert profit(production=[("A", "P", 20), ("A", "Q", 1)], **TWO_PLANTS) == 1000 - 50 - 150


def test_all_raw_material_is_used_unless_it_may_be_left():
    assert profit(production=[("A", "P", 4)], Use_all_raw_material="yes") == 1000 - 250


def test_a_lane_is_closed_without_its_cost_or_its_production_or_demand_row():
    both = [("A", "P", 1), ("A", "Q", 1)]
    assert profit(production=both[1:], **TWO_PLANTS) == 700
    assert profit(production=both, **TWO_PLANTS | {"lanes": [("A", "P", "Z"), ("A", "Q", "Z", 3)]}) == 700
    result = solved(lanes=[("A", "P", "Z", 1), ("A", "P", "Zz", 0)], Stock_value=1)
    assert result.tables["Deliveries"]["Zone"].tolist() == ["Z"]
    assert [problem.message for problem in result.problems] == [
        '"Zz" is not in Demand, so its lanes are closed. Did you mean "Z"?'
    ]


def test_a_zone_receives_its_margin_which_pays_holding_and_is_the_price_of_safety():
    result = solved(demand=[("A", "Z", 100, 10, None, 0.5)], Safety_factor=2)
    assert result.objective == pytest.approx(1000 - 120 - 10)
    assert result.figures["Price of safety"] == pytest.approx(30)
    assert result.tables["Cover"].iloc[0, 2:8].tolist() == pytest.approx([100, 1.2, 120, 120, 20, 0.97724987])


def test_the_poisson_law_takes_the_root_of_demand_whatever_the_deviation():
    assert cover(demand=[("A", "Z", 400, 1)], Safety_factor=2, Demand_law="poisson")["Target"] == 440


def test_stock_earns_its_share_of_the_price_and_fits_the_store():
    result = solved(demand=[("A", "Z", 100, 0, 40)], Stock_value=0.5)
    assert result.objective == pytest.approx(1000 + 200 - 140)
    assert (result.figures["Revenue"], result.figures["Revenue from stock"]) == (1200, 200)


def test_a_margin_may_fill_the_store_exactly_but_not_exceed_it():
    assert cover(demand=[("A", "Z", 100, 3, 3.3)], Safety_factor=1.1)["Stock"] == 3.3
    result = solved("infeasible", demand=[("A", "Z", 100, 3, 3.2)], Safety_factor=1.1)
    assert "safety stock of 3.3" in result.message


@pytest.mark.parametrize(
    ("row", "periods", "target"),
    [
        ((None, None), 3, 110),
        ((50, None), 3, 60),
        ((None, 2), 3, 102),
        ((None, 0), 3, 100),
        ((None, None), 1, 90),
    ],
)
def test_history_fills_each_empty_cell(row, periods, target):
    history = [("A", "Z", f"Week {n}", amount) for n, amount in enumerate([90, 100, 110][:periods])]
    assert cover(demand=[("A", "Z", *row)], history=history, Safety_factor=1)["Target"] == target


def test_zero_demand_with_a_margin_has_no_coefficient_and_certain_demand_is_always_met():
    row = cover(demand=[("A", "Z", 0, 5)], Safety_factor=2)
    assert (row.isna()["Coefficient"], row["Target"]) == (True, 10)
    row = cover(
        demand=[("A", "Z", 0)], production=[], lanes=[("A", "P", "Z")], Safety_factor=2, Demand_law="poisson"
    )
    assert (row["Coefficient"], row["Service level reached"]) == (1, 1)


def test_a_zone_at_its_target_for_95_percent_runs_short_in_about_5_percent_of_draws():
    table = solved(Service_level=0.95).tables["Simulation"]
    assert table.iloc[0, 2:4].tolist() == pytest.approx([0.05, 0.5], abs=0.004)
    assert table.equals(solved(Service_level=0.95).tables["Simulation"])
    assert "Simulation" not in solved().tables


def test_poisson_demand_is_drawn_in_whole_items():
    table = solved(demand=[("A", "Z", 4)], Service_level=0.95, Demand_law="poisson").tables["Simulation"]
    above = [1 - sum(exp(-4) * 4**n / factorial(n) for n in range(most + 1)) for most in (7, 4)]
    assert table.iloc[0, 2:4].tolist() == pytest.approx(above, abs=0.004)


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"lanes": [("A", "P", "Z")]}, 'has an open lane to "Z"'),
        ({"production": [("A", "P", 1, 0, 90)]}, "can make at most 90"),
        ({"production": [("A", "P", 1, 200)], "demand": [("A", "Z", 100, 0, 5)]}, "sell and store only 105"),
        ({"production": [("A", "P", 20, 60)]}, "take 1,200 of raw material"),
        ({"production": [("A", "P", 1, 0, 300)], "Use_all_raw_material": "yes"}, "can use at most 300"),
        ({"plants": [("P", 110)], "Safety_factor": 2}, "without the safety coefficients"),
    ],
)
def test_an_impossible_mix_says_why(parts, reason):
    assert reason in solved("infeasible", **parts).message


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({"production": [("A", "P", 1, 5, 4)]}, ["error Production!D2"]),
        ({"Safety_factor": 1, "Service_level": 0.9}, ["error Settings!B4", "error Settings!B5"]),
        ({"Service_level": 1}, ["error Settings!B4"]),
        ({"demand": [("A", "Z")]}, ["error Demand!C2"]),
        ({"history": [("A", "Z", 1, 5), ("A", "Y", 1, 5), ("A", "Y", 2, 5)]}, ["warning Demand history!B3"]),
        ({"demand": [("A", "Z", 9)], "Safety_factor": 1}, ["warning Settings!B4"]),
        ({"production": [("A", "P", 0)], "Stock_value": 1}, ["error Production!C2", "warning Plants!B2"]),
        ({"production": [("A", "P", 0)], "Stock_value": 0.1}, ["warning Plants!B2"]),
    ],
)
def test_contradictory_input_names_its_cells(parts, expected):
    assert [
        problem.split(":")[0] for problem in problems_of("product-mix", product_range(**parts))
    ] == expected


def test_too_many_lanes_are_refused_by_name(monkeypatch):
    monkeypatch.setattr(input_rules, "MOST_LANES", 1)
    assert "2 lanes, and the limit is 1" in problems_of("product-mix", product_range(**TWO_PLANTS))[0]


def test_the_formula_gives_the_model_s_coefficient():
    assert (demand_coefficient(100, 10, 2), demand_coefficient(400, 0, 2, " Poisson")) == (1.2, 1.1)
    assert demand_coefficient(0, 0, 2) == 1
    for wrong in ((0, 1, 2), (-1, 0, 0), (1, 1, 1, "gamma")):
        with pytest.raises(ValueError, match=r"mean|law"):
            demand_coefficient(*wrong)
