"""The warning about an unused column says where its idea belongs, and only where that is true."""

import re

import pytest

from planbook.models.catalogue import all_models, find_model
from planbook.models.core.advice import UseLimits
from planbook.models.core.columns import Money
from planbook.models.core.problem import Doubt
from tests.single import DAIRY, WARD, left_out, objective_of
from tests.sources import assert_error, assert_warning, example_rows, read_rows

ADVISED = re.compile(r"Table (\w+), (?:Where ([^,]+), )?Column (\w+) and that number as (\w+)")
LIMITS_HEADER = ["Name", "Table", "Where", "Column", "Minimum", "Maximum"]


def with_column(tables, table, heading, number=60):
    if table == "Settings":
        return tables | {table: [*tables[table], [heading, number]]}
    header, *rows = tables[table]
    return tables | {table: [[*header, heading], *([*row, number] for row in rows)]}


def rows_with(name, table):
    """The default example, with a row in that table."""
    tables = example_rows(name)
    if table == "Direct costs":
        tables[table] = [["Origin", "Market", "Cost"], [tables["Origins"][1][0], tables["Markets"][1][0], 9]]
    return tables


def message_for(name, table, heading):
    tables = with_column(rows_with(name, table), table, heading)
    (problem,) = (one for one in read_rows(tables).problems if f'"{heading}"' in one.message)
    return problem.message


def followed(message, tables, table, number):
    """The input with the rows of Limits that a message asks for, for the table's first row."""
    first, rows = dict(zip(*tables[table][:2], strict=True)), [LIMITS_HEADER]
    for result, where, column, bound in ADVISED.findall(message):
        filled = re.sub(r"(\w[\w ]*)=…", lambda key: f"{key[1]}={first[key[1]]}", where)
        bounds = [number if bound == heading else None for heading in LIMITS_HEADER[-2:]]
        rows.append([result, result, filled, column, *bounds])
    return tables | {"Limits": rows}


@pytest.mark.parametrize(
    ("name", "table", "result", "column"),
    [
        (model.name, table, advice.result, column)
        for model in all_models()
        for advice in model.advice
        if isinstance(advice, UseLimits)
        for table in advice.tables
        for column in advice.totals
    ],
)
def test_every_advised_row_is_one_that_limits_takes(name, table, result, column):
    is_money = isinstance(find_model(name).table(result).column(column), Money)
    message = message_for(name, table, "Budget" if is_money else "Quota")
    tables = followed(message, rows_with(name, table), table, 60)
    limits = read_rows(tables).inputs["Limits"]
    assert [result, column, 60] in limits[["Table", "Column", "Maximum"]].to_numpy().tolist()


@pytest.mark.parametrize("model", all_models(), ids=lambda model: model.name)
def test_advice_names_the_models_own_tables(model):
    named = {table for advice in model.advice for table in advice.tables}
    assert named <= {"Settings", *(table.name for table in model.inputs)}


@pytest.mark.parametrize("tables", [DAIRY, left_out("product-mix")])
def test_following_the_advice_gives_the_plan_that_keeps_to_the_column(tables):
    """With 40 of milk, the raw material left makes 15 of cheese."""
    reading = read_rows(with_column(tables, "Transport costs", "Capacity", 40))
    (warning,) = reading.problems
    # It is no misreading, so a formula beside such a note keeps its value.
    assert not isinstance(warning, Doubt) and objective_of(reading.inputs) == pytest.approx(290)
    limited = read_rows(followed(warning.message, tables, "Transport costs", 40))
    assert objective_of(limited.inputs) == pytest.approx(40 * 3 + 15 * 11)


@pytest.mark.parametrize(
    ("name", "table", "heading", "words"),
    [
        (
            "perishables",
            "Suppliers",
            "Monthly budget (€)",
            "Supplier=…, Column Cost and that number as Maximum",
        ),
        ("perishables", "Suppliers", "Max spend", "for every period, add For each Period"),
        ("perishables", "Suppliers", "Contract", "Column Quantity and that number as Minimum"),
        ("perishables", "Prices", "Minimum order", "cannot say none or at least so much"),
        ("perishables", "Prices", "Capacity", "the table Capacities"),
        ("perishables", "Prices", "Lead time", "the column Lead time of Suppliers"),
        ("perishables", "Prices", "MOQ", "the column Minimum quantity of Prices"),
        ("perishables", "Prices", "Expiry date", "the column Shelf life of Prices"),
        ("perishables", "Prices", "Discount", "the table Discounts"),
        ("perishables", "Suppliers", "Pack size", "the column Pack size of Prices"),
        ("perishables", "Settings", "Safety stock", "the column Safety stock of Products"),
        (
            "distribution",
            "Outbound costs",
            "Capacity",
            "Table Outbound, Where Plant=…; Market=…, Column Quantity",
        ),
        ("distribution", "Inbound costs", "Min", "Table Inbound, Where Origin=…; Plant=…, Column Quantity"),
        ("distribution", "Markets", "Deviation", "the model product-mix"),
        ("product-mix", "Products", "Setup cost", "the column Setup cost of Production"),
        ("closed-loop", "Items", "Shelf life", "the model perishables"),
    ],
)
def test_the_warning_says_what_covers_the_idea(name, table, heading, words):
    assert words in message_for(name, table, heading)


@pytest.mark.parametrize(
    ("name", "table", "heading"),
    [
        ("perishables", "Prices", "Max temperature"),
        ("perishables", "Prices", "Lead time"),
        ("perishables", "Hospitals", "Budget"),
        ("product-mix", "Plants", "Budget"),
        ("distribution", "Plants", "Budget"),
        ("closed-loop", "Sites", "Storage capacity"),
        ("closed-loop", "Fleets", "Budget"),
        ("batch-plant", "Products", "Quota"),
    ],
)
def test_limits_is_not_offered_for_what_it_cannot_hold(name, table, heading):
    assert "Limits" not in message_for(name, table, heading)


def test_several_columns_share_the_tables_one_warning():
    tables = with_column(with_column(WARD, "Suppliers", "Budget"), "Suppliers", "Contract")
    assert_warning(
        read_rows(tables), "Suppliers!C1", 'If "Budget" is a maximum', 'If "Contract" is a minimum'
    )


def test_a_budget_in_settings_is_an_error_that_leads_to_limits():
    reading = read_rows(with_column(WARD, "Settings", "Budget"))
    assert_error(reading, "Settings!A5", 'no setting "Budget"', "Table Orders, Column Cost")
    assert "Limits" not in read_rows(with_column(DAIRY, "Settings", "Budget")).problems[0].message


def test_in_format_1_the_advice_starts_with_the_upgrade():
    tables = with_column(with_column(WARD, "Settings", "Format", 1), "Suppliers", "Budget")
    assert_warning(read_rows(tables), "Suppliers!C1", "Table Orders", 'first run "planbook upgrade WORKBOOK"')
