"""Each rule changes the answer of a case small enough to work out on paper."""

from datetime import date

import pytest

from planbook.models.uo2_supply.calculators import latest_shipment
from tests.models.safety.peer import frame, problems_of, result_of
from tests.models.uo2_supply.programmes import supply


def solved(status="optimal", **parts):
    return result_of("uo2-supply", supply(**parts), status)


def weekly(table, **parts):
    return solved(**parts).tables[table].groupby("Week")["Tonnes"].sum().to_dict()


def test_uf6_waits_for_the_lag_but_its_opening_stock_does_not():
    assert weekly("Conversions") == {3: 10}
    assert weekly("Conversions", stocks=[("A", 0, 0, 0, 4)], Conversion_lag=4) == {1: 4, 5: 6}


def test_the_conversion_rate_covers_all_enrichments():
    both = {"stocks": [("A",), ("B", 0, 0, 0, 9)], "consumption": [("A", 8, 4), ("B", 8, 9)]}
    assert weekly("Conversions", **both, Conversion_lag=0, Conversion_rate=5) == {1: 5, 2: 5, 3: 3}


def test_powder_waits_for_the_supplier_hold_but_its_opening_stock_does_not():
    assert weekly("Shipments", Supplier_hold=4) == {7: 10}
    assert "allow only 0 t" in solved("infeasible", Supplier_hold=5).message
    assert weekly("Shipments", Supplier_hold=500, stocks=[("A", 10)]) == {7: 10}


def test_powder_is_usable_after_transit_hold_and_margin():
    shipments = solved(Transit=1, Factory_hold=2, Delivery_margin=0).tables["Shipments"]
    assert shipments.to_numpy().tolist() == [[5, "A", 10, 8]]
    assert latest_shipment(8, 1, 2, 0) == 5
    assert weekly("Shipments", Delivery_margin=0) == {8: 10}
    assert "no shipment is usable before week 5002" in solved("infeasible", Transit=5000).message


def test_a_load_is_at_most_the_maximum():
    assert weekly("Shipments", Maximum_load=4) == {5: 2, 6: 4, 7: 4}
    assert weekly("Shipments", Maximum_load="unlimited", Conversion_rate="unlimited") == {7: 10}
    assert "Maximum load allows only 0 t" in solved("infeasible", Maximum_load=0).message


def test_a_load_is_nothing_or_at_least_the_minimum_and_any_enrichment_may_fill_it():
    assert weekly("Shipments", Maximum_load=8, Minimum_load=4) == {6: 4, 7: 6}
    shipments = solved(stocks=[("A",), ("B", 9)], Minimum_load=15).tables["Shipments"]
    assert shipments["Tonnes"].tolist() == [10, 5]
    assert "cannot fill the Minimum load" in solved("infeasible", Minimum_load=60).message


def test_a_load_a_little_above_a_whole_number_of_trucks_takes_another():
    parts = {"Maximum_load": 5, "Shipment_cost": 1000}
    assert solved(**parts).figures["Shipments"] == 2
    assert solved(**parts, consumption=[("A", 8, 10.0001)]).figures["Shipments"] == 3


def test_safety_stock_binds_from_the_first_real_consumption():
    consumption = [("A", 1, 0), ("A", 8, 10), ("A", 10, 1)]
    assert weekly("Shipments", stocks=[("A", 0, 1, 3)], consumption=consumption) == {7: 12, 9: 1}


def test_powder_in_transit_serves_from_its_week():
    result = solved(in_transit=[("A", 8, 4), ("A", 9, 5)])
    assert result.tables["Shipments"]["Tonnes"].tolist() == [6]
    stock = result.tables["Stock plan"].set_index("Week")[["UF6", "At supplier", "In transit", "At factory"]]
    assert stock.loc[[2, 3, 7, 8, 9]].to_numpy().tolist() == [
        [50, 0, 9, 0], [44, 6, 9, 0], [44, 0, 15, 0], [44, 0, 5, 0], [44, 0, 0, 5]
    ]  # fmt: skip


def test_each_weight_is_charged_as_the_paper_does():
    result = solved(Conversion_cost=2, Transport_cost=3, Holding_cost=5, Shipment_cost=7, Penalty_weight=10)
    assert list(result.figures.values()) == [2 * 3 * 10, 3 * 10, 5 * 4 * 10, 7, 10 * (2 * 7 + 5 * 4), 1]


def test_a_shipment_cost_joins_shipments():
    consumption = [("A", 6, 5), ("A", 8, 5)]
    assert weekly("Shipments", consumption=consumption, Shipment_cost=9) == {5: 5, 7: 5}
    assert weekly("Shipments", consumption=consumption, Shipment_cost=11) == {5: 10}


def test_with_no_weights_nothing_is_converted_or_shipped_in_vain():
    tables = solved(stocks=[("A", 4), ("B", 9, 0, 0, 9)], Conversion_cost=0, Holding_cost=0).tables
    assert (tables["Conversions"]["Tonnes"].sum(), tables["Shipments"]["Tonnes"].sum()) == (6, 10)


@pytest.mark.parametrize(
    "parts", [{"consumption": [], "arrivals": []}, {"stocks": [("A", 0, 10)], "Transit": 99}]
)
def test_when_nothing_is_needed_the_plan_is_empty(parts):
    result = solved(**parts, First_week=date(2027, 1, 4))
    assert (result.objective, len(result.tables["Shipments"]), len(result.tables["Stock plan"])) == (0, 0, 10)


def test_trace_uses_the_oldest_material_first():
    parts = {
        "stocks": [("A", 2, 1, 0, 3)],
        "arrivals": [("A", 1, 1), ("A", 2, 9)],
        "in_transit": [("A", 4, 1)],
    }
    trace = solved(**parts).tables["Trace"].drop(columns=["Week", "Enrichment"]).fillna(0)
    assert trace.to_numpy().tolist() == [
        [1, "Factory stock", 0, 0, 0, 1],
        [1, "In transit", 0, 0, 0, 4],
        [2, "Supplier stock", 0, 0, 7, 8],
        [3, "UF6 stock", 0, 1, 7, 8],
        [1, "Arrival", 1, 3, 7, 8],
        [2, "Arrival", 2, 4, 7, 8],
    ]


def test_a_first_week_adds_dates():
    assert solved(First_week=date(2027, 1, 4)).tables["Shipments"]["Date"].tolist() == [date(2027, 2, 15)]
    assert "Date" not in solved().tables["Shipments"]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (
            {"consumption": [("A", 11, 1)]},
            "error Consumption!B2: Week 11 is after the last week, 10 (Settings!B2)",
        ),
        ({"arrivals": [("A", 1, 50), ("A", 11, 1)]}, "warning Arrivals!B3"),
        ({"in_transit": [("A", 20270104, 1)]}, "warning In transit!B2"),
        (
            {"Minimum_load": 101},
            "error Settings!B7: Minimum load (101) must not be above Maximum load (100). "
            "Change this cell or B3.",
        ),
        ({"Transit": 1.5}, "error Settings!B7"),
        ({"First_week": date(9999, 12, 1)}, "error Settings!B7"),
    ],
)
def test_contradictory_input_names_its_cells(parts, expected):
    (problem,) = problems_of("uo2-supply", supply(**parts))
    assert problem.startswith(expected)


def test_too_large_a_model_is_refused_by_name():
    tables = supply(Weeks=2000) | {"Stocks": frame("Enrichment", [("A",), *((f"E{n}",) for n in range(50))])}
    assert "51 enrichments over 2,000 weeks" in problems_of("uo2-supply", tables)[0]


def test_the_formula_refuses_part_weeks():
    assert latest_shipment(11, 3, 1) == 6
    with pytest.raises(ValueError, match="whole"):
        latest_shipment(11, 0.5, 1)
