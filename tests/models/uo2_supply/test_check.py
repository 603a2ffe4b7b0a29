"""For each rule, a plan that breaks it is rejected."""

from datetime import date

import pytest

from tests.models.safety.peer import checked_plan, faults_of
from tests.models.uo2_supply.programmes import supply
from tests.support import inputs_of


def solved():
    """It converts 8 in week 3, and ships 10 in week 7."""
    tables = supply(stocks=[("A", 2)], First_week=date(2027, 1, 4))
    return tables, checked_plan(inputs_of("uo2-supply", tables))


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("Settings", "Conversion lag", 3, "The total converted of A in week 3"),
        ("Arrivals", "Tonnes", 7, "The total converted of A in week 3"),
        ("Settings", "Conversion rate", 7, "The conversion of week 3"),
        ("Settings", "Supplier hold", 5, "The total shipped of A in week 7"),
        ("Stocks", "Supplier stock", 1, "The total shipped of A in week 7"),
        ("Settings", "Minimum load", 11, "The load of week 7 is 10, below"),
        ("Settings", "Maximum load", 9, "The load of week 7 is 10, above"),
        ("Settings", "Transit", 1, "The factory stock of A in week 8"),
        ("Settings", "Factory hold", 1, "The factory stock of A in week 8"),
        ("Settings", "Delivery margin", 0, "the wrong week in Usable from"),
        ("Stocks", "Safety stock", 1, "The factory stock of A in week 8 is 0, below its limit of 1"),
        ("Consumption", "Tonnes", 9, "The traced consumption"),
        ("Settings", "Conversion cost", 2, "The figure Conversion"),
        ("Settings", "Transport cost", 2, "The figure Transport"),
        ("Settings", "Holding cost", 2, "The figure Holding"),
        ("Settings", "Shipment cost", 2, "The figure Shipment costs"),
        ("Settings", "Penalty weight", 2, "The figure Penalty"),
        ("Settings", "First week", date(2027, 1, 5), "a wrong date"),
    ],
)
def test_a_plan_for_other_data_is_rejected(table, column, value, fault):
    tables, plan = solved()
    tables[table][column] = value
    assert fault in faults_of("uo2-supply", tables, plan)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "fault"),
    [
        ("Shipments", 0, "Week", 11, "outside the plan"),
        ("Shipments", 0, "Enrichment", "B", "Stocks lacks"),
        ("Conversions", 0, "Tonnes", float("nan"), "missing"),
        ("Stock plan", 4, "At supplier", 1.0, "At supplier of A in week 5"),
        ("Trace", 1, "Tonnes", 7.0, "The traced consumption"),
        ("Trace", 1, "Arrived", 2, "What Trace takes from Arrivals"),
        ("Trace", 1, "Converted", None, "lacks a step"),
        ("Trace", 1, "Source", "Supplier stock", "What Trace takes from the Supplier stock"),
        ("Trace", 1, "Usable from", 7, "before its delay is over"),
        ("Programme", 2, "6", 1.0, "Shipments in Programme of A in week 6"),
    ],
)
def test_a_changed_cell_is_rejected(table, row, column, value, fault):
    tables, plan = solved()
    plan.tables[table].loc[row, column] = value
    assert fault in faults_of("uo2-supply", tables, plan)
