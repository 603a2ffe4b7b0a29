"""Each rule changes the answer of a case small enough to work out on paper."""

from statistics import NormalDist

import pytest

from planbook.models.distribution import input_rules
from planbook.models.distribution.calculators import safety_coefficient
from planbook.models.safety.factor import factor_for
from tests.models.distribution.networks import network, plant
from tests.models.safety.peer import problems_of, result_of

TWO_PLANTS = {"inbound": [("O", "P", 1), ("O", "Q", 5)], "outbound": [("P", "M", 2), ("Q", "M", 2)]}


def solved(status="optimal", **parts):
    return result_of("distribution", network(**parts), status)


def cost(**parts):
    return pytest.approx(solved(**parts).objective)


def coefficients(**parts):
    table = solved(plants=[plant(Raw_stock=200)], **parts).tables["Coefficients"]
    return pytest.approx(table["Coefficient"].tolist()), table["Source"].tolist()


def test_transport_and_processing_are_paid_by_the_unit():
    assert cost(plants=[plant(Processing_cost=4)]) == 100 + 400 + 200


def test_conversion_turns_raw_units_into_product_units():
    assert cost(markets=[("M", 50)], plants=[plant(Processing_cost=4)], Conversion=0.5) == 100 + 400 + 100


def test_all_supply_is_withdrawn_unless_it_may_stay_and_pay_holding():
    origins = [("O", 150, 0.25)]
    assert cost(origins=origins) == 150 + 200
    assert cost(origins=origins, Withdraw_all_supply="no") == 100 + 200 + 50 * 0.25


def test_a_plant_processes_at_most_its_capacity():
    assert cost(plants=[plant(Capacity=60), plant("Q")], **TWO_PLANTS) == 60 + 40 * 5 + 200


@pytest.mark.parametrize("inbound", [[("O", "Q", 5)], [("O", "P", None), ("O", "Q", 5)]])
def test_a_lane_without_a_row_or_a_cost_is_closed(inbound):
    assert cost(plants=[plant(), plant("Q")], **TWO_PLANTS | {"inbound": inbound}) == 500 + 200


def test_opening_stocks_serve_demand():
    stocked = {"plants": [plant(Raw_stock=10, Product_stock=20)], "markets": [("M", 100, 30)]}
    assert cost(**stocked, Withdraw_all_supply="no") == 40 + 70 * 2


def test_a_surplus_fills_each_store_in_order_of_cost_up_to_its_capacity():
    stores = plant(Raw_capacity=10, Raw_holding_cost=1, Product_capacity=20, Product_holding_cost=3)
    parts = {"plants": [stores], "markets": [("M", 100, 0, 30, 5)]}
    assert cost(origins=[("O", 150)], **parts) == 150 + 10 + 20 * 3 + 120 * 2 + 20 * 5
    assert (
        "at most 160 can be processed or stored"
        in solved("infeasible", origins=[("O", 161)], **parts).message
    )


def test_the_mid_period_stock_fits_the_raw_store():
    plants = [plant(Raw_capacity=12), plant("Q")]
    assert cost(plants=plants, arrivals=[("O", "P", 0.7)], **TWO_PLANTS) == 60 + 40 * 5 + 200


def test_the_mid_period_stock_cannot_be_negative():
    plants = [plant(Raw_stock=12), plant("Q")]
    parts = {"origins": [("O", 200)], "plants": plants, **TWO_PLANTS, "Withdraw_all_supply": "no"}
    assert cost(**parts) == 88 + 200
    assert cost(**parts, processing=[("P", 0.7)]) == 116 + 200


def test_raw_holding_is_paid_half_on_the_mid_period_stock():
    result = solved(plants=[plant(Raw_holding_cost=10)], arrivals=[("O", "P", 0.8)])
    assert result.figures["Raw holding"] == pytest.approx(10 * 30 / 2)


def test_a_row_with_neither_mean_nor_coefficient_is_no_row():
    result = solved(arrivals=[("O", "P", None, 0.1)])
    assert result.tables["Processing"]["Raw mid-period"].isna().all()
    assert result.tables["Coefficients"].empty
    assert [problem.cell for problem in result.problems] == ["D2"]


@pytest.mark.parametrize(
    ("arrival", "processing", "expected"),
    [
        ("cautious", "cautious", [0.7, 0.2]),
        ("cautious", "optimistic", [0.7, 0.6]),
        ("optimistic", "cautious", [0.3, 0.2]),
        ("optimistic", "optimistic", [0.3, 0.6]),
    ],
)
def test_the_margins_choose_the_signs(arrival, processing, expected):
    shares = {"arrivals": [("O", "P", 0.5, 0.1)], "processing": [("P", 0.4, 0.1)], "Safety_factor": 2}
    assert coefficients(**shares, Arrival_margin=arrival, Processing_margin=processing)[0] == expected


def test_coefficients_are_clipped_and_a_given_one_wins():
    shares = {"arrivals": [("O", "P", 0.9, 0.2)], "Safety_factor": 2}
    assert coefficients(**shares, processing=[("P", 0.1, 0.2)])[0] == [1, 0]
    assert coefficients(**shares, processing=[("P", 0.1, 0.2, 0.3)]) == (
        [1, 0.3],
        ["Mean and deviation", "Given"],
    )


def test_history_stands_in_for_a_missing_row_and_skips_empty_periods():
    past = [("O", "P", "Jan", 4, 10), ("O", "P", 2019, 12, 20), ("O", "P", "Mar", 0, 0)]
    expected = [0.5 + factor_for(0.9) * 0.02**0.5, 0.5]
    assert coefficients(arrival_history=past, Service_level=0.9) == (expected, ["History", "Default"])
    assert coefficients(arrival_history=past[:1], Service_level=0.9)[0] == [0.4, 0.5]
    assert coefficients(arrival_history=past, arrivals=[("O", "P", 0.3)], Service_level=0.9)[0] == [0.3, 0.5]


def test_the_price_of_safety_is_against_no_margin_and_given_coefficients_of_a_half():
    parts = {"plants": [plant(Raw_capacity=12), plant("Q")], **TWO_PLANTS}
    for row in (("O", "P", 0.5, 0.1), ("O", "P", None, None, 0.7)):
        assert solved(**parts, arrivals=[row], Safety_factor=2).figures["Price of safety"] == pytest.approx(
            160
        )


def test_an_infeasible_baseline_leaves_the_plan_without_a_price_of_safety():
    shares = {"arrivals": [("O", "P", 0.8, 0.15)], "Safety_factor": 2, "Arrival_margin": "optimistic"}
    result = solved(plants=[plant(Raw_capacity=5)], **shares)
    assert result.figures["Price of safety"] is None
    assert result.tables["Simulation"]["Overflows without coefficients"].isna().all()
    assert ["no price of safety" in problem.message for problem in result.problems] == [True]


def test_a_store_planned_to_be_full_overflows_as_often_as_the_service_level_allows():
    parts = {"plants": [plant(Raw_capacity=5), plant("Q")], **TWO_PLANTS, "arrivals": [("O", "P", 0.5, 0.1)]}
    table = solved(**parts, Service_level=0.95).tables["Simulation"]
    expected = [0.05, 0.5, 1 - NormalDist().cdf(0.5), 0.5]
    assert table.iloc[0, 1:].tolist() == pytest.approx(expected, abs=0.015)
    assert table.iloc[1, 1:].tolist() == [0, 0, 0, 0]
    assert table.equals(solved(**parts, Service_level=0.95).tables["Simulation"])
    assert "Simulation" not in solved(**parts).tables


def test_without_lanes_only_stock_serves_demand():
    idle = {"origins": [("O", 0)], "inbound": [], "outbound": []}
    assert cost(**idle, markets=[("M", 5, 8, None, 2)], Safety_factor=1, processing=[("P", 0.4, 0.1)]) == 6
    assert "no lane to it" in solved("infeasible", **idle).message
    assert "no lane from it" in solved("infeasible", inbound=[], markets=[("M", 0)]).message


def test_too_little_supply_is_named():
    assert (
        "the Supply and the plants' stocks give at most 90"
        in solved("infeasible", origins=[("O", 90)]).message
    )


def test_a_prohibitive_cost_does_not_hide_a_small_saving():
    inbound = [("O", "P", 1.001), ("O", "Q", 1), ("O", "R", 1e13)]
    lanes = {"inbound": inbound, "outbound": [(name, "M", 2) for name in "PQR"]}
    assert solved(plants=[plant(name) for name in "PQR"], **lanes).objective == 300


def test_a_small_network_is_drawn_with_its_quantities_and_no_axes():
    diagram = solved().charts[-1]
    assert not diagram.axes
    assert [[label for label in series.labels if label] for series in diagram.series] == [
        ["100"], ["100"], ["O"], ["P"], ["M"]
    ]  # fmt: skip


def test_both_safety_factor_and_service_level_name_their_cells():
    problems = problems_of("distribution", network(Safety_factor=0, Service_level=0.5))
    assert [problem.split(":")[0] for problem in problems] == ["error Settings!B2", "error Settings!B3"]


def test_a_first_half_above_its_total_names_its_cell():
    (problem,) = problems_of("distribution", network(processing_history=[("P", 1, 11, 10)]))
    assert problem.startswith("error Processing history!C2")
    assert problem.endswith("or D2.")


@pytest.mark.parametrize(
    ("arrivals", "warns"), [([], True), ([("O", "P", 0.5, 0.1, 0.6)], True), ([("O", "P", 0.5, 0.1)], False)]
)
def test_a_factor_without_a_deviation_to_act_on_is_warned_of(arrivals, warns):
    problems = problems_of("distribution", network(arrivals=arrivals, Safety_factor=2))
    assert [problem.split(":")[0] for problem in problems] == ["warning Settings!B2"] * warns


def test_too_many_lanes_are_refused_by_name(monkeypatch):
    monkeypatch.setattr(input_rules, "MOST_LANES", 1)
    assert "2 open lanes, and the limit is 1" in problems_of("distribution", network())[0]


def test_the_formulas_give_the_model_s_coefficients():
    assert safety_coefficient(0.44, 0.05, 1.96) == pytest.approx(0.538)
    assert (safety_coefficient(0.1, 0.1, 2, -1), safety_coefficient(0.9, 0.1, 2)) == (0, 1)
    assert (factor_for(0.5), factor_for(0.95)) == (0, pytest.approx(1.644854))
    for wrong in ((1.2, 0, 0), (0.5, -1, 1), (0.5, 0.1, 1, 0)):
        with pytest.raises(ValueError, match=r"must|cannot|share"):
            safety_coefficient(*wrong)
    with pytest.raises(ValueError, match="service level"):
        factor_for(95)
