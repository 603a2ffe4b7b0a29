"""Sensitivity, Repairs, reasons and warnings of the production plan."""

from dataclasses import replace

import numpy as np
import pytest

from planbook.models.core.inputs import Reading
from planbook.models.product_mix import MODEL
from planbook.models.read import read_frames
from planbook.models.run.solve import solve_reading
from planbook.models.solver.compiled import Compiled
from planbook.models.solver.opening import open_engine
from planbook.models.solver.program import Infeasible
from tests.models.analysis.answers import edited, inside, repaired, repairs_of, search_or_none, sensitivity
from tests.models.product_mix.workshop import workshop
from tests.reference.product_mix_periods import random_plan
from tests.support import inputs_of, searched, whole_model

MEETING = {"Meet all demand": "yes"}
OVEN = {"Resources": "Resource,Available; Oven,60", "Usage": "Product,Resource,Per unit; A,Oven,1"}


def inputs_for(*settings, **tables):
    return inputs_of("product-mix", workshop(*settings, **tables))


def warnings_of(*settings, **tables):
    return [one.message for one in searched(inputs_for(*settings, **tables)).plan.problems]


def profit_with_decisions(inputs, solved):
    """A setup that costs and binds nothing is no decision, so it is open."""
    compiled = Compiled(whole_model(inputs))
    program, values, setups = compiled.program, solved.values.copy(), compiled.positions("makes")
    program = program.with_fixed(program.integer, values)
    # The big Ms hold for some best plan, which need not have these decisions.
    upper = program.row_upper.copy()
    upper[compiled.rows("setup")[values[setups] > 0]] = np.inf
    return open_engine(replace(program, row_upper=upper), "highs").solve_lp(60).objective


@pytest.mark.parametrize("seed", range(8))
def test_a_marginal_is_what_solving_again_gives(seed):
    draws = (read_frames(MODEL, random_plan(draw)).inputs for draw in range(100 * seed, 100 * seed + 100))
    inputs, search = next((one, found) for one in draws if one and (found := search_or_none(one)))
    table = sensitivity(inputs, search).table
    table = table[table["Marginal"].notna() & (table["Column"] != "Cost") & (table["Table"] != "Settings")]
    rows = list(table.groupby(["Table", "Column"]).head(1).itertuples())
    assert rows
    for row, share in zip(rows, (0.5, -0.5) * len(rows), strict=False):
        if (row.Column, inputs.settings["Demand law"]) != ("Demand", "poisson"):
            value = inside(row, share)
            profit = profit_with_decisions(edited(inputs, [row], [value]), search.solved())
            assert profit == pytest.approx(search.best + row.Marginal * (value - row.Value), abs=1e-4), row


def test_sensitivity_names_the_cell_that_counts_in_each_period_and_what_is_fixed():
    inputs = inputs_for(
        Production="Product,Cost,Setup cost; A,4,5",
        Demand="Product,Demand,Storage capacity; A,100,0",
        Forecast="Product,Period,Demand; A,3,10",
        Availability="Resource,Period,Available; Oven,2,30",
        **OVEN,
    )
    answer = sensitivity(inputs, searched(inputs))
    rows = answer.table[answer.table["Column"].isin(["Available", "Demand"])]
    marginals = dict(zip(rows["Table"], rows["Marginal"], strict=True))
    assert marginals == {"Resources": 6, "Availability": 6, "Forecast": 6, "Demand": 0}
    assert "the setups" in answer.note


def test_more_committed_than_demand_is_worth_nothing():
    inputs = inputs_for(Production="Product,Cost; A,12", Demand="Product,Demand,Committed; A,100,100")
    rows = sensitivity(inputs, searched(inputs)).table.set_index("Column")
    assert rows.loc["Committed", "Marginal"] == rows.loc["Demand", "Marginal"] == 0
    assert "infeasible" not in rows.loc["Committed", "Note"]


@pytest.mark.parametrize(
    ("settings", "tables", "reason", "clash"),
    [
        (MEETING, OVEN, 'at least 100 of "Oven", and only 60', "has 60 of Oven, but would need 100"),
        (
            MEETING,
            OVEN | {"Demand": "Product,Demand; A,50", "Availability": "Resource,Period,Available; Oven,2,5"},
            "up to period 2 takes at least 100",
            "of Oven",
        ),
        (
            {},
            {"Demand": "Product,Demand,Storage capacity,Opening stock; A,100,20,150"},
            'is left with 50 of "A" from its Opening stock',
            "would hold 50",
        ),
        (
            {},
            {"Demand": "Product,Demand,Storage capacity,Closing stock; A,100,20,30"},
            "needs a Closing stock of 30",
            "would hold 30",
        ),
        (
            {},
            {"Production": "Product,Minimum,Maximum,Batch size; A,10,20,25"},
            "Batch size allow is 25, and its Maximum is 20",
            "would make 25",
        ),
        (
            {},
            {"Production": "Product,Maximum; A,80", "Demand": "Product,Demand,Committed; A,100,100"},
            'The zones need 100 of "A"',
            "would make 100",
        ),
        (
            MEETING,
            {
                "Production": "Product,Minimum run; A,150",
                "Demand": "Product,Demand,Storage capacity; A,100,0",
            },
            "",
            "A",
        ),
        (
            MEETING,
            {
                "Production": "Product,Maximum,Batch size; A,100,101",
                "Demand": "Product,Demand,Storage capacity; A,100,0",
            },
            "",
            "batches of 100 would fit",
        ),
    ],
)
def test_without_a_plan_there_is_a_reason_and_a_repair(settings, tables, reason, clash):
    inputs = inputs_for(settings | {"Stock value": 0}, **tables)
    with pytest.raises(Infeasible) as proof:
        searched(inputs)
    assert reason in str(proof.value)
    repairs = repairs_of(inputs)
    assert clash in " ".join(repairs["Why"]) and search_or_none(repaired(inputs, repairs))


@pytest.mark.parametrize("setup", [0, 5])
def test_raw_material_that_is_used_at_a_loss_gets_a_warning_with_the_gain(setup):
    tables = {"Production": f"Product,Cost,Raw per unit,Setup cost; A,4,1,{setup}"}
    (warning,) = warnings_of(Plants="Raw supply; 130", **tables)
    assert "profit would be 120.00 higher, and 30 of raw material" in warning
    assert warnings_of(Plants="Raw supply; 90", **tables) == []
    assert warnings_of({"Use all raw material": "no"}, Plants="Raw supply; 130", **tables) == []


@pytest.mark.parametrize(("store", "value", "warned"), [(12, None, True), (11, None, False), (50, 1, False)])
def test_much_revenue_from_stock_gets_a_warning_unless_its_value_was_given(store, value, warned):
    demand = f"Product,Demand,Storage capacity; A,100,{store}"
    found = warnings_of(MEETING | {"Stock value": value}, Demand=demand)
    assert ["Unsold stock earns 120.00" in one for one in found] == [True] * warned


def test_unlimited_profit_is_invalid_even_without_the_input_rule():
    tables = workshop(Demand="Product,Demand; A,unlimited")
    inputs = read_frames(replace(MODEL, rules=[]), tables).inputs
    result = solve_reading(Reading(MODEL, replace(inputs, model=MODEL), []))
    assert result.status == "invalid" and '"A"' in result.problems[0].message


def test_the_charts_show_the_periods_and_the_resources():
    inputs = inputs_for(
        Demand="Product,Holding cost; A,1", Forecast="Product,Period,Demand; A,1,20; A,2,90", **OVEN
    )
    charts = {
        one.title: {series.name: series.values for series in one.series}
        for one in searched(inputs).plan.charts
    }
    assert charts["Output and stock by period"] == {"A": [50, 60], "Sold": [20, 90], "Stock": [30, 0]}
    assert charts["Resource use"] == {"Oven": pytest.approx([50 / 60, 1])}
