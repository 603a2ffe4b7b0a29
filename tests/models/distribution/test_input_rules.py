"""What cannot be planned is refused, and what can have no effect is warned of, each at its cell."""

import pytest

from planbook.addin.files.source import read_source
from planbook.models.distribution import input_rules
from tests.models.distribution.depots import depots, limit, supplied
from tests.models.safety.peer import checked_plan, frame, problems_of
from tests.support import ROOT, inputs_of

PAID_LANE = (("Near", "M", 1), ("Far", "M", -3))


def table(name, columns, *rows):
    return {name: frame(columns, rows)}


@pytest.mark.parametrize(
    ("tables", "start", "words"),
    [
        (depots(far={"Raw_stock": 1}), "error Plants!B3", "Without Origins"),
        (
            depots() | table("Inbound costs", "Origin, Plant, Cost", ("O", "Near", 1)),
            "error Inbound costs!A2",
            "not in Origins",
        ),
        (
            depots() | table("Direct costs", "Origin, Market, Cost", ("O", "M", 1)),
            "error Direct costs!A2",
            "not in Origins",
        ),
        (
            depots() | table("Early arrivals", "Origin, Plant, Mean", ("O", "Near", 0.5)),
            "error Early arrivals!A2",
            "not in Origins",
        ),
        (
            depots()
            | table("Arrival history", "Origin, Plant, Period, First half, Total", ("O", "Near", 1, 1, 2)),
            "error Arrival history!A2",
            "not in Origins",
        ),
        (
            depots() | table("Early processing", "Plant, Mean", ("Near",), ("Far", 0.5)),
            "error Early processing!A3",
            "Without Origins",
        ),
        (
            depots() | table("Processing history", "Plant, Period, First half, Total", ("Near", 1, 1, 2)),
            "error Processing history!A2",
            "Without Origins",
        ),
        (
            depots(far={"Processing_cost": -1}, Conversion=4),
            "error Plants!B3",
            "keeps lowers the total cost by 0.25",
        ),
        (
            depots(far={"Processing_cost": 1, "Product_holding_cost": -2}),
            "error Plants!C3",
            '"Far" makes and keeps',
        ),
        (depots(outbound=PAID_LANE), "error Outbound costs!C3", 'leaves at "M" lowers the total cost by 3'),
        (depots(market={"Holding_cost": -2}), "error Markets!C2", '"Near" makes and leaves at "M"'),
        (
            depots(outbound=PAID_LANE) | limit("Outbound", "Plant=Near", maximum=5),
            "error Outbound costs!C3",
            "Far",
        ),
        (
            depots(outbound=PAID_LANE) | limit("Outbound", None, "Cost", maximum=5),
            "error Outbound costs!C3",
            "Far",
        ),
        (depots(far={"Raw_capacity": 5}), "warning Plants!B3", "Raw capacity has no effect"),
        (depots(far={"Raw_holding_cost": 5}), "warning Plants!B3", "Raw holding cost has no effect"),
        (depots(Safety_factor=2), "warning Settings!B2", "without Origins"),
        (depots() | table("Origins", "Origin, Supply", ("O", 5)), "warning Origins!A2", "Nothing can leave"),
        (depots(far={"Capacity": 5, "Minimum": 6}), "warning Plants!C3", '"Far" can never open'),
        (depots(market={"Shortage_cost": 0}), "warning Markets!C2", "unmet for free"),
        (depots(market={"Shortage_cost": 9}, outbound=[("Far", "M")]), "warning Markets!A2", "No lane"),
        (depots() | limit("Inbound", maximum=5), "warning Limits!B2", "no lane is open in Inbound costs"),
        (supplied() | limit("Direct", maximum=5), "warning Limits!B2", "no lane is open in Direct costs"),
        (depots(far={"Supply": 5}), "warning Plants!B1", "the column Capacity of Plants"),
        (depots(far={"Opening_cost": 5}), "warning Plants!B1", "the column Fixed cost of Plants"),
        (depots(far={"Shortage_cost": 5}), "warning Plants!B1", "the column Shortage cost of Markets"),
    ],
)
def test_a_fault_names_its_cell(tables, start, words):
    (problem,) = problems_of("distribution", tables)
    assert problem.startswith(f"{start}: ")
    assert words in problem


@pytest.mark.parametrize(
    ("tables", "cost"),
    [
        (depots(far={"Raw_stock": 0, "Capacity": 0, "Minimum": 5}, Max_open_plants=9), 100),
        (depots(outbound=PAID_LANE, far={"Capacity": 200}), -600),
        (depots(outbound=PAID_LANE, market={"Capacity": 0}), -300),
        (depots(outbound=PAID_LANE, market={"Holding_cost": 3}), -300),
        (depots(outbound=PAID_LANE, far={"Fixed_cost": 1}) | limit("Processing", maximum=200), -599),
        (
            depots(outbound=PAID_LANE, far={"Fixed_cost": 1}) | limit("Outbound", "Plant=Far", maximum=200),
            -599,
        ),
        (depots(market={"Holding_cost": -2}) | limit("Outbound", None, "Cost", maximum=200), 0),
        (depots(far={"Processing_cost": -1, "Product_capacity": 50}), 50),
        (depots(far={"Processing_cost": 0.3, "Product_holding_cost": -0.1}, Conversion=3), 100),
        (supplied({"Supply": 200}, outbound=PAID_LANE), -600),
        (supplied(direct=1, outbound=[], market={"Shortage_cost": 9}), 100),
    ],
)
def test_a_sound_input_has_no_problem(tables, cost):
    assert problems_of("distribution", tables) == []
    assert checked_plan(inputs_of("distribution", tables)).objective == pytest.approx(cost, abs=1e-6)


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests/cases/distribution").iterdir()), ids=lambda one: one.name
)
def test_the_cases_have_no_problem(folder):
    assert read_source(folder).problems == []


def test_direct_lanes_count_towards_the_size(monkeypatch):
    monkeypatch.setattr(input_rules, "MOST_LANES", 4)
    assert problems_of("distribution", supplied()) == []
    assert "5 open lanes, and the limit is 4" in problems_of("distribution", supplied(direct=1))[0]


def test_a_fixed_cost_in_format_1_is_not_read_and_says_how_to_have_it_read():
    tables = depots(near={"Fixed_cost": 500}, Format=1)
    (problem,) = problems_of("distribution", tables)
    assert "Fixed cost is not in Format 1" in problem
    assert checked_plan(inputs_of("distribution", tables)).objective == 100
