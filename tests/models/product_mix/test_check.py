"""For each rule, a plan that breaks it is rejected."""

import pytest

from tests.models.product_mix.ranges import product_range
from tests.models.safety.peer import checked_plan, faults_of, optimum
from tests.support import inputs_of, plan_in, whole_model


def solved():
    """It makes and delivers 120."""
    tables = product_range(Safety_factor=2)
    return tables, checked_plan(inputs_of("product-mix", tables))


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("Production", "Minimum", 121, "The output of A, P is 120, below"),
        ("Production", "Maximum", 119, "The output of A, P is 120, above"),
        ("Production", "Raw per unit", 2, "The raw material for A, P"),
        ("Production", "Cost", 1, "The figure Production"),
        ("Plants", "Raw supply", 119, "The raw material used at P"),
        ("Settings", "Use all raw material", "yes", "The raw material used at P"),
        ("Settings", "Safety factor", 2.1, "The stock of A, Z is 20, below"),
        ("Settings", "Stock value", 0.5, "The figure Revenue from stock"),
        ("Demand", "Storage capacity", 19, "The stock of A, Z is 20, above"),
        ("Demand", "Holding cost", 1, "The figure Holding"),
        ("Products", "Price", 11, "The objective"),
        ("Transport costs", "Cost", None, "The lane of A, P, Z is closed"),
        ("Transport costs", "Cost", 2, "The figure Transport"),
    ],
)
def test_a_plan_for_other_data_is_rejected(table, column, value, fault):
    tables, plan = solved()
    tables[table][column] = value
    assert fault in faults_of("product-mix", tables, plan)


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("Deliveries", "Quantity", -1.0, "The delivery of A, P, Z"),
        ("Deliveries", "Zone", "Y", "is closed"),
        ("Output", "Quantity", 125.0, "The output of A, P is 125, but should be 120"),
        ("Output", "Plant", "Q", "does not list"),
        ("Cover", "Stock", 0.0, "Stock in Cover"),
        ("Cover", "Target", float("nan"), "Target in Cover"),
        ("Cover", "Coefficient", float("nan"), "The coefficient"),
        ("Cover", "Service level reached", 1.0, "The service level"),
    ],
)
def test_a_changed_cell_is_rejected(table, column, value, fault):
    tables, plan = solved()
    plan.tables[table][column] = value
    assert fault in faults_of("product-mix", tables, plan)


def test_another_solver_s_answer_to_the_exported_model_is_reported_and_passes():
    tables, plan = solved()
    inputs = inputs_of("product-mix", tables)
    model = whole_model(inputs)
    assert optimum(model) == pytest.approx(plan.objective)
    assert faults_of("product-mix", tables, plan_in(model)) == ""
