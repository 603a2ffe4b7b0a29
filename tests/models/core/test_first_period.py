"""First period, expiry dates and batches change how the input is read, and a model sees none of them."""

from dataclasses import replace
from datetime import date, timedelta
from math import inf

import pandas as pd
import pytest

from planbook.addin.files.source import read_source
from planbook.models.catalogue import find_model
from planbook.models.core.digest import input_digest
from planbook.models.core.editing.address import Address
from planbook.models.core.editing.batches import typed_changes
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.core.inputs import Reading
from planbook.models.core.problem import Doubt
from planbook.models.core.reading import as_frames
from planbook.models.limits.reading import read_limits
from planbook.models.read import read_frames
from planbook.models.run.solve import solve_reading
from tests.dated import LOT, ORDER, WEEKS, dated, rows_of
from tests.sources import assert_error, assert_warning, book_of, read_book, read_rows, save_folder

MODEL = find_model("perishables")
DAY = timedelta(1)


def read(*arguments, **tables):
    return read_rows(dated(*arguments, **tables))


def lives(reading, table="Opening stock"):
    return reading.inputs[table]["Shelf life"].tolist()


@pytest.mark.parametrize("first", [WEEKS[2], "2027-01-18", "18/01/2027", 46405, WEEKS[2] + 6 * DAY])
def test_earlier_demand_and_calendar_rows_are_history(first):
    calendar = [["Supplier", "Period", "Open"], ["Acme", WEEKS[1], "no"], ["Acme", WEEKS[3], "no"]]
    reading = read(first, Supplier_calendar=calendar)
    inputs = reading.inputs
    assert (reading.problems, inputs.periods) == ([], tuple(WEEKS[2:]))
    assert rows_of(inputs, "Demand", "Period", "Demand") == [(1, 30), (2, 40)]
    assert rows_of(inputs, "Supplier calendar", "Period") == [(2,)]
    assert str(inputs.place("Demand", 0, "Demand")) == "Demand!D2"
    assert str(inputs.place("Supplier calendar", 0, "Open")) == "Supplier calendar!C3"


def test_numbered_periods_keep_their_numbers_in_results_limits_and_sensitivity():
    limits = [["Name", "Table", "Where", "Minimum"], ["Old", "Orders", "Period=41", 5]]
    result = solve_reading(
        read(42, [40, 41, 42, 43], Periods=None, Limits=[*limits, ["New", "Orders", "Period=43", 45]])
    )
    assert result.objective == pytest.approx(150)
    assert result.tables["Orders"][["Period", "Quantity"]].values.tolist() == [[42, 30], [43, 45]]
    assert "Product=Saline; Period=42" in set(result.tables["Sensitivity"]["Where"])
    assert [(one.sheet, one.cell) for one in result.problems if "limits nothing" in one.message] == [
        ("Limits", "C2")
    ]
    assert not [one for one in result.problems if one.sheet == "Demand"]
    assert result.message.endswith("It starts in period 42.")


@pytest.mark.parametrize(("ago", "left"), [(0, 4), (6, 4), (7, 3), (27, 1)])
def test_today_is_the_last_period_that_has_started(ago, left):
    weeks = [date.today() + (7 * week - ago) * DAY for week in range(4)]
    assert read("Today", weeks).inputs.periods == tuple(weeks[-left:])


@pytest.mark.parametrize(("ago", "words"), [(-1, "before the first period"), (28, "nothing left to plan")])
def test_today_outside_the_periods_is_an_error(ago, words):
    weeks = [date.today() + (7 * week - ago) * DAY for week in range(4)]
    assert_error(read("today", weeks), "Settings!B4", words)


@pytest.mark.parametrize(
    ("first", "periods", "words"),
    [
        ("today", ["A", "B", "C", "D"], "are not dates"),
        ("Marc", ["Jan", "Feb", "March", "Apr"], 'Did you mean "March"'),
        ("today", WEEKS[::-1], "out of order"),
        ("soon", WEEKS, 'or "today"'),
    ],
)
def test_a_first_period_that_cannot_be_found_names_its_cell(first, periods, words):
    assert_error(read(first, periods), "Settings!B4", words)


def test_a_plan_that_starts_after_all_demand_is_an_error():
    demand = [["Product", WEEKS[0]], ["Saline", 5]]
    assert_error(read(WEEKS[1], Demand=demand), "Settings!B4", "Demand has nothing from period 2027-01-11")


@pytest.mark.parametrize(
    ("expiry", "life"),
    [
        ("2027-01-11", 1),
        ("2027-01-17", 1),
        ("2027-01-18", 2),
        ("2027-01-31", 3),
        ("2027-02-01", 4),
        ("9999-12-31", inf),
        ("2027-01-18 23:59:59", 2),
        ("18-Jan-27", 2),
        (None, inf),
        (2, 2),
    ],
)
def test_a_lot_lasts_for_the_periods_that_start_by_its_expiry_date(expiry, life):
    reading = read(WEEKS[1], Opening_stock=[LOT, ["Saline", expiry, 5]])
    assert (reading.problems, lives(reading)) == ([], [life])


@pytest.mark.parametrize(
    ("periods", "expiries"),
    [
        ([date(2027, month, 1) for month in (1, 2, 3, 4)], ["2027-04-30", "2027-05-01", "2028-01-01"]),
        (["Jan-27", "Feb-27", "Mar-27", "Apr-27"], ["2027-04-30", "2027-05-01", "2028-01-01"]),
        (
            ["2026-11-30", "2026-12-31", "2027-01-31", "2027-02-28"],
            ["2027-03-30", "2027-03-31", "2027-11-30"],
        ),
    ],
)
def test_calendar_months_are_even_and_go_on_as_months(periods, expiries):
    reading = read(None, periods, Opening_stock=[LOT, *(["Saline", day, 5] for day in expiries)])
    assert (reading.problems, lives(reading)) == ([], [4, 5, 13])


def test_uneven_dates_get_a_warning_unless_they_are_history():
    days = [date(2027, 1, day) for day in (7, 8, 11, 12)]
    assert_warning(read(None, days), "Periods!A4", "2027-01-11 is 3 days after", "Lead time and Shelf life")
    assert read(days[2], days).problems == []


def test_batches_add_up_and_an_expired_one_is_left_out():
    batches = [["Saline", "2027-01-10", 1], ["Saline", "2027-01-19", 2], ["Saline", 2, 4], ["Saline", 2, 8]]
    reading = read(WEEKS[1], Opening_stock=[LOT, *batches])
    assert_warning(reading, "Opening stock!B2", "has expired", "2027-01-10")
    assert rows_of(reading.inputs, "Opening stock") == [("Saline", 2, 14)]
    assert str(reading.inputs.place("Opening stock", 0, "Quantity")) == "Opening stock!C3"


@pytest.mark.parametrize(
    ("due", "expiry", "rows", "place", "words"),
    [
        (WEEKS[0], 2, [(1, 2)], "B2", "overdue"),
        ("2026-12-01", WEEKS[2], [(1, 2)], "B2", "overdue"),
        (WEEKS[2] + DAY, WEEKS[3], [(2, 2)], "B2", "period 2027-01-18, in which that day falls"),
        (WEEKS[3] + 7 * DAY, 2, [], "B2", "after the plan's last period"),
        (WEEKS[3], WEEKS[2], [], "C2", "has expired"),
    ],
)
def test_on_order_that_does_not_arrive_as_a_period_starts_gets_a_warning(due, expiry, rows, place, words):
    reading = read(WEEKS[1], On_order=[ORDER, ["Saline", due, expiry, 5]])
    assert_warning(reading, f"On order!{place}", words)
    assert rows_of(reading.inputs, "On order", "Period", "Shelf life") == rows
    assert reading.inputs["On order"].dtypes.tolist() == [object, "int64", "float64", "float64"]


@pytest.mark.parametrize("number", [46405, 20270118])
def test_a_date_that_lost_its_format_never_passes_in_silence(number):
    stock = [LOT, ["Saline", number, 5]]
    reading = read(Opening_stock=stock)
    assert_warning(reading, "Opening stock!B2", "expiry date 2027-01-18")
    assert lives(reading) == [3]
    format_1 = [["Setting", "Value"], ["Model", "perishables"], ["Format", 1]]
    for reading in read(None, "ABCD", Opening_stock=stock), read(Opening_stock=stock, Settings=format_1):
        assert (lives(reading), list(map(type, reading.problems))) == ([number], [Doubt])


@pytest.mark.parametrize(
    ("periods", "expiry", "words"),
    [
        ("ABCD", WEEKS[0], "the periods are not dates"),
        (WEEKS, "02/03/2027", "could be 2027-02-03 or 2027-03-02"),
        (WEEKS, date(1900, 1, 3), "format General"),
        (WEEKS, "03/2027", "or an expiry date"),
        (["01/01/2027", "01/02/2027", "01/03/2027", "01/04/2027"], WEEKS[0], "day or the month first"),
    ],
)
def test_an_expiry_date_is_never_guessed(periods, expiry, words):
    assert_error(read(None, periods, Opening_stock=[LOT, ["Saline", expiry, 5]]), "Opening stock!B2", words)


def written(tables, form):
    def cell(value):
        return value.strftime(form) if isinstance(value, date) else value

    return {name: [list(map(cell, row)) for row in rows] for name, rows in tables.items()}


@pytest.mark.parametrize("form", ["workbook", "frames", "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y"])
def test_every_source_gives_the_same_lots(form, tmp_path):
    tables = dated(
        WEEKS[1],
        Opening_stock=[LOT, ["Saline", date(2027, 2, 3), 5]],
        On_order=[ORDER, ["Saline", WEEKS[2], date(2027, 3, 2), 7]],
    )
    if form == "workbook":
        reading = read_book(book_of(tables), tmp_path)
    elif form == "frames":
        frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
        frames["On order"]["Shelf life"] = pd.to_datetime(frames["On order"]["Shelf life"])
        reading = read_frames(MODEL, frames)
    else:
        save_folder(tmp_path, written(tables, form))
        reading = read_source(tmp_path)
    assert (reading.problems, len(reading.inputs.periods)) == ([], 3)
    assert (lives(reading), lives(reading, "On order")) == ([4], [7])


BATCHES = [
    LOT,
    ["Saline", WEEKS[2], 20],
    ["Saline", WEEKS[2] + DAY, 5],
    ["Saline", WEEKS[2], 1],
    ["Saline", 1, 2],
]


def test_frames_keep_history_dates_and_batches():
    inputs = read(
        WEEKS[1], Opening_stock=BATCHES, On_order=[ORDER, ["Saline", WEEKS[0] + DAY, None, 3]]
    ).inputs
    frames = as_frames(inputs)
    assert (frames["Opening stock"].values.tolist(), len(frames["Demand"])) == (BATCHES[1:], 4)
    assert input_digest(read_frames(MODEL, frames).inputs) == input_digest(inputs)


def edited(*edits, first=WEEKS[1]):
    inputs = read(first, Opening_stock=BATCHES).inputs
    return apply_edits(inputs, [Edit(Address(*edit[:3]), *edit[3:]) for edit in edits])


@pytest.mark.parametrize(
    ("edit", "lots"),
    [
        (("Settings", "", "First period", "set", "2027-01-18"), [(1, 28)]),
        (("Settings", "", "First period", "set", None), [(3, 26), (1, 2)]),
        (("Opening stock", "Shelf life=2027-01-19", "", "set", 0.0), [(2, 21), (1, 2)]),
        (("Opening stock", "Shelf life=18/01/2027", "", "add", 1.0), [(2, 27), (1, 2)]),
        (("Opening stock", "Shelf life=1", "Shelf life", "add", 1.0), [(2, 28)]),
        (("Opening stock", "Shelf life=1", "Shelf life", "set", "2027-01-25"), [(2, 26), (3, 2)]),
        (("Opening stock", "Shelf life=2027-01-19", "Shelf life", "set", None), [(2, 21), (inf, 5), (1, 2)]),
        (("Opening stock", "", "Shelf life", "set", "unlimited"), [(inf, 28)]),
    ],
)
def test_a_scenario_changes_the_cells_as_they_are_typed(edit, lots):
    reading = edited(edit)
    assert (reading.problems, rows_of(reading.inputs, "Opening stock", "Shelf life", "Quantity")) == (
        [],
        lots,
    )


def test_a_scenario_on_history_says_that_it_has_no_effect_unless_it_starts_there():
    change = ("Demand", "Period=2027-01-04", "", "set", 99.0)
    assert_warning(edited(change), "Demand!B2", "has no effect")
    reading = edited(change, ("Settings", "", "First period", "set", "2027-01-04"))
    assert (reading.problems, reading.inputs["Demand"]["Demand"][0]) == ([], 99)
    assert "can only be set" in str(edited(("Opening stock", "", "Shelf life", "add", 1.0)).problems)


def test_a_limit_counts_its_period_from_the_first():
    limits = [["Name", "Table", "Where", "Maximum"], ["Cap", "Orders", "Period=2027-01-25", 5]]
    assert [one.where for one in read_limits(read(WEEKS[2], Limits=limits).inputs)] == [{"Period": 2}]


def test_sensitivity_gives_a_lot_as_its_where_finds_it():
    reading = read(WEEKS[1], Opening_stock=BATCHES)
    result = solve_reading(reading)
    rows = result.tables["Sensitivity"].set_index("Where")
    row = rows.loc["Product=Saline; Shelf life=2027-01-18"]
    assert (row["Value"], "add 5 to the same lot" in row["Note"]) == (21, True)
    more = apply_edits(reading.inputs, [Edit(Address("Opening stock", row.name, ""), "set", row["To"])])
    change = solve_reading(more, answers=False).objective - result.objective
    assert change == pytest.approx(row["Marginal"] * (row["To"] - 21)) and change < 0


def test_a_repair_is_right_for_the_cell_that_it_names():
    stock = [LOT, ["Saline", WEEKS[0], 9], ["Saline", WEEKS[3], 20], ["Saline", WEEKS[3], 19]]
    closed = [["Product", "Supplier", "Capacity"], ["Gauze", "Acme", 0]]
    prices = [["Product", "Supplier", "Price"], ["Gauze", "Acme", 1]]
    tables = dated(WEEKS[3], Opening_stock=stock, Capacities=closed, Prices=prices)
    (repair,) = solve_reading(read_rows(tables)).repairs
    sheet, cell = repair["cell"].split("!")
    row, column = tables[sheet][int(cell[1:]) - 1], ord(cell[0]) - ord("A")
    assert (row[column], abs(repair["suggested"] - repair["value"])) == (repair["value"], 1)
    row[column] = repair["suggested"]
    assert solve_reading(read_rows(tables), answers=False).status == "optimal"


def test_a_lot_that_must_shrink_takes_from_one_batch_after_another():
    inputs = read(WEEKS[1], Opening_stock=BATCHES).inputs
    assert typed_changes(inputs, "Opening stock", 0, "Quantity", 26, 3.5) == [(0, 20, 0), (1, 5, 2.5)]
    assert typed_changes(inputs, "Opening stock", 0, "Quantity", 26, 26.1) == [(0, 20, 20.1)]
    assert typed_changes(inputs, "Opening stock", 1, "Quantity", 2, 7) == [(3, 2, 7)]


@pytest.mark.parametrize(
    "prices",
    [
        [["Product", "Supplier", "Price"], ["Saline", "Acme", 2]],
        [["Product", "Supplier", "Shelf life", "Price"], ["Saline", "Acme", None, 2]],
        [["Product", "Supplier", "Unit price"], ["Saline", "Acme", 2]],
        [["Product", "Supplier", "Price", "# Expiry"], ["Saline", "Acme", 2, 5]],
        [["Product", "Supplier", "unlimited"], ["Saline", "Acme", 2]],
        [["Product", "Acme"], ["Saline", 2]],
    ],
)
def test_shelf_life_is_unlimited_where_it_is_not_given(prices):
    inputs = read(Prices=prices).inputs
    assert rows_of(inputs, "Prices", "Supplier", "Shelf life", "Price") == [("Acme", inf, 2)]
    for where in "Shelf life=", "Shelf life=unlimited", "Product=Saline; Supplier=Acme":
        assert (
            apply_edits(inputs, [Edit(Address("Prices", where, ""), "add", 1.0)]).inputs["Prices"]["Price"][0]
            == 3
        )


@pytest.mark.parametrize("heading", ["Shelf lfe", "Life", "Expiry date", "Best before", "Fecha de caducidad"])
def test_shelf_life_under_another_heading_is_an_error(heading):
    stock = [["Product", heading, "Quantity"], ["Saline", "2 weeks", 5]]
    assert_error(read(Opening_stock=stock), "Opening stock!B1", "Shelf life is missing", heading)


@pytest.mark.parametrize("cell", [3, WEEKS[1]])
def test_any_other_column_that_may_be_shelf_life_is_a_doubt(cell):
    reading = read(Opening_stock=[["Product", "Haltbar", "Quantity"], ["Saline", cell, 5]])
    assert_warning(reading, "Opening stock!B1", "There is no column Shelf life")
    assert isinstance(reading.problems[0], Doubt)


def test_a_wide_table_is_read_by_its_headings_or_refused():
    assert lives(read(Opening_stock=[["Product", 1, WEEKS[2]], ["Saline", 4, 5]])) == [1, 3]
    for headings in ["1 week", "2 weeks"], ["Fresh", "Frozen"], ["Qty", "Spare"]:
        assert read(Opening_stock=[["Product", *headings], ["Saline", 4, 5]]).inputs is None
    assert read(Prices=[["Product", "Short", "Long"], ["Saline", 4, 5]]).inputs is None
    assert lives(read(On_order=[["Product", WEEKS[1], WEEKS[2]], ["Saline", 4, 5]]), "On order") == [inf, inf]


def test_sensitivity_has_no_cell_that_the_source_s_format_lacks():
    inputs = read(Suppliers=[["Supplier", "Minimum order value"], ["Acme", 50]]).inputs
    for number, is_there in (2, True), (1, False):
        result = solve_reading(Reading(MODEL, replace(inputs, format=number), []))
        assert ("Minimum order value" in set(result.tables["Sensitivity"]["Column"])) == is_there


def test_an_expiry_column_beside_an_empty_shelf_life_is_a_doubt():
    reading = read(Opening_stock=[[*LOT, "Expiry"], ["Saline", None, 5, WEEKS[1]]])
    assert_warning(reading, "Opening stock!D1", 'An empty Shelf life is unlimited: if "Expiry" gives it')
    assert isinstance(reading.problems[0], Doubt)


def test_a_date_s_number_in_prices_gets_a_warning():
    prices = [["Product", "Supplier", "Shelf life", "Price"], ["Saline", "Acme", 46381, 2]]
    assert_warning(read(Prices=prices), "Prices!C2", "may be the date 2026-12-25")
