"""Our charts are replaced after any round trip, and the user's stay."""

import copy
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import PieChart, Reference

from planbook.addin import solve_workbook
from planbook.addin.files.comparing import compare_source
from planbook.addin.files.making import make_workbook
from planbook.models.catalogue import find_model
from tests.workbooks import convert, excel_repairs, links_of, parts_of, sheet_parts, write_parts

COSTS = "Where the cost goes"


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(Path(__file__).parents[1] / "format-1.xlsx", tmp_path / "plan.xlsx"))


def chart_names(path, sheet="Summary"):
    parts = parts_of(path)
    links = links_of(parts, sheet_parts(parts)[sheet]).values()
    drawings = b"".join(parts[part] for kind, part in links if kind == "drawing").decode()
    return re.findall(r'cNvPr [^>]*name="([^"]*)"', drawings)


def counts(path, sheet="Summary"):
    """Ours, and others."""
    names = chart_names(path, sheet)
    ours = sum(name.startswith("Planbook chart") for name in names)
    return ours, len(names) - ours


def lowered(chart, rows):
    chart = copy.deepcopy(chart)
    chart.anchor._from.row += rows
    chart.anchor.to.row += rows
    return chart


@pytest.mark.parametrize("model", ["perishables", "distribution", "product-mix", "uo2-supply", "batch-plant"])
def test_a_load_and_save_by_openpyxl_doubles_no_chart(model, tmp_path):
    make_workbook(find_model(model), path := tmp_path / "plan.xlsx")
    first = solve_workbook(path)
    before = chart_names(path)
    book = openpyxl.load_workbook(path)
    book["Chart data"].title = "Numbers"
    book.save(path)
    assert solve_workbook(path).problems == first.problems
    assert chart_names(path) == before != []
    assert excel_repairs(path) == []


def test_the_users_charts_stay_even_on_our_numbers_and_with_our_title(path):
    book = openpyxl.load_workbook(path)
    pie, ours = PieChart(), book["Summary"]._charts[0]
    pie.title = COSTS
    pie.add_data(Reference(book["Chart data"], 2, 6, 2, 10), titles_from_data=True)
    book["Summary"].add_chart(pie, "A13")
    book["Summary"]._charts.insert(0, lowered(ours, 30))
    book["Orders"].add_chart(lowered(ours, 30))
    book.save(path)
    for _ in range(2):
        assert solve_workbook(path).problems == []
        assert (counts(path), counts(path, "Orders")) == ((2, 2), (0, 1))
        book = openpyxl.load_workbook(path)
        assert sorted(chart.anchor._from.row for chart in book["Summary"]._charts) == [12, 15, 15, 42]
        book.save(path)


def test_a_chart_that_may_be_the_users_is_kept_with_one_warning(path):
    book = openpyxl.load_workbook(path)
    book["Summary"]._charts[0].series[0].graphicalProperties.solidFill = "FF00FF"
    book.save(path)
    (warning,) = solve_workbook(path).problems
    assert (warning.sheet, warning.cell) == ("Summary", "A13") and COSTS in warning.message
    assert solve_workbook(path).problems == []
    assert counts(path) == (2, 1)


def test_charts_that_were_doubled_before_become_single(path):
    book = openpyxl.load_workbook(path)
    book["Summary"]._charts += [lowered(chart, 0) for chart in book["Summary"]._charts]
    book.save(path)
    parts = parts_of(path)
    drawing = parts["xl/drawings/drawing1.xml"]
    write_parts(
        path, parts | {"xl/drawings/drawing1.xml": drawing.replace(b'"Chart ', b'"Planbook chart ', 2)}
    )
    assert counts(path) == (2, 2)
    assert solve_workbook(path).problems == []
    assert counts(path) == (2, 0)


def test_a_comparison_replaces_its_charts_after_a_solve_has_named_only_summarys(path):
    before = counts(path, "Comparison")
    openpyxl.load_workbook(path).save(path)
    solve_workbook(path)
    assert compare_source(path, jobs=1).problems == []
    assert counts(path, "Comparison") == before != (0, 0)


@pytest.mark.libreoffice
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_trip_through_another_format_doubles_no_chart(path, tmp_path, kind):
    (back,) = convert(convert([path], tmp_path / kind, kind), tmp_path / "back")
    result = solve_workbook(back)
    assert (result.objective, result.problems, counts(back)) == (14400, [], (2, 0))
    assert excel_repairs(back) == []
