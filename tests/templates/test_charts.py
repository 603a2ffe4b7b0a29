from dataclasses import replace
from itertools import combinations
from math import nan

import pytest

from planbook.models.core.chart import Chart, Series
from planbook.templates.chart_reduction import reduced
from planbook.templates.results import result_update
from tests.templates import showcase
from tests.templates.showcase import MODEL, NOON, named, within


def drawn(charts):
    sheets = result_update(MODEL, replace(showcase.result(), charts=charts), NOON).sheets
    return named(sheets, "Summary"), named(sheets, "Chart data")


@pytest.mark.parametrize("count", range(1, 7))
def test_charts_cover_neither_each_other_nor_any_text(count):
    summary, _ = drawn(showcase.charts()[:count])
    areas = [chart.area for chart in summary.charts]
    assert len(areas) == count
    assert min(area.top for area in areas) > max(cell.row for cell in summary.cells)
    for one, other in combinations(areas, 2):
        assert (
            one.bottom < other.top
            or other.bottom < one.top
            or one.right < other.left
            or other.right < one.left
        )


def test_each_series_points_at_its_own_numbers():
    summary, data = drawn(
        [
            Chart("Nothing", "column", [], [Series("Empty", [])]),
            Chart(
                "Load", "column", ["=1+1", "b"], [Series("Sent", [1, nan]), Series("Most", [3, 4], line=True)]
            ),
            Chart(
                "Map", "map", [], [Series("Sites", [1, 2], x=[3, 4]), Series("Route", [5], x=[6], line=True)]
            ),
        ]
    )
    assert [
        (*within(data, series.name), within(data, series.categories), within(data, series.values))
        for chart in summary.charts
        for series in chart.series
    ] == [
        ("Sent", ["=1+1", "b"], [1, None]),
        ("Most", ["=1+1", "b"], [3, 4]),
        ("Route", [6], [5]),
        ("Sites", [3, 4], [1, 2]),
    ]


@pytest.mark.parametrize(
    ("values", "percent", "ends"),
    [
        ([990, 1000], False, (0, None)),
        ([-1, 5], False, (None, None)),
        ([0.5, 0.3], True, (0, 1)),
        ([0.6, 0.3], True, (0, None)),
    ],
)
def test_bars_start_at_zero_and_shares_end_at_all_unless_that_would_cut_them(values, percent, ends):
    summary, _ = drawn(
        [Chart("Use", "stacked bar", ["a", "b"], [Series("One", values)] * 2, percent=percent)]
    )
    assert (summary.charts[0].minimum, summary.charts[0].maximum) == ends


def test_a_limit_is_never_stacked_on_sideways_bars():
    series = [Series("Used", [1]), Series("Most", [2], line=True)]
    assert reduced(Chart("Use", "stacked bar", ["a"], series)).kind == "stacked column"


def test_a_stack_of_one_says_whose_it_is():
    assert (
        reduced(Chart("Purchases", "stacked column", [1], [Series("Acme", [1])])).title == "Purchases (Acme)"
    )


def test_a_crowded_stack_keeps_its_totals_and_its_limit():
    series = [Series(f"s{n}", [n, 2 * n]) for n in range(100)]
    chart = reduced(Chart("Load", "stacked column", [1, 2], [*series, Series("Most", [1, 1], line=True)]))
    assert [one.name for one in chart.series] == [*(f"s{n}" for n in range(93, 100)), "Other (93)", "Most"]
    assert [sum(one.values[at] for one in chart.series[:-1]) for at in (0, 1)] == [4950, 9900]


def test_what_a_chart_leaves_out_is_said_in_its_title():
    names = [f"c{n}" for n in range(300)]
    chart = reduced(
        Chart("Use", "bar", names, [Series(f"s{k}", [k * n for n in range(300)]) for k in range(9)])
    )
    assert chart.title == "Use (largest 15 of 300; largest 8 of 9 series)"
    assert chart.categories == names[-15:]
    assert chart.series[0].values == list(range(285, 300))


@pytest.mark.parametrize(("categories", "title"), [(range(200), ""), ([f"w{n}" for n in range(200)], "Week")])
def test_no_period_is_ever_left_out(categories, title):
    chart = reduced(Chart("Load", "column", categories, [Series("Load", [1.0] * 200)], title))
    assert (chart.title, len(chart.categories)) == ("Load", 200)


def test_a_crowded_map_keeps_every_route_without_joining_them():
    routes = [Series(f"r{n}", [n, n], x=[0, 1], line=True) for n in range(50)]
    sites = Series("Sites", [0] * 90, x=[0] * 90, labels=["name"] * 90)
    *lines, points = reduced(Chart("Map", "map", [], [sites, *routes])).series
    assert len(lines) == 8
    assert [y for line in lines for y in line.values if y is not None] == [n // 2 for n in range(100)]
    assert lines[-1].values[:4] == [7, 7, None, 8]
    assert (len(points.values), points.labels) == (90, ())
