import pytest

from tests.models.perishables.networks import frame, small
from tests.support import inputs_of, solved_plan


def safety_chart(safety_stocks, opening):
    """Products P0, P1 and so on, of which 2 units are needed in each of two periods."""
    goods = [f"P{number}" for number in range(len(opening))]
    tables = small([], Unused_stock="keep") | {
        "Prices": frame("Product, Supplier, Price", *((good, "A", 10) for good in goods)),
        "Demand": frame("Product, Period, Demand", *((good, t, 2) for good in goods for t in (1, 2))),
        "Products": frame("Product, Safety stock", *zip(goods, safety_stocks, strict=True)),
        "Opening stock": frame("Product, Quantity", *zip(goods, opening, strict=True)),
    }
    charts = solved_plan(inputs_of("perishables", tables)).charts
    return next((chart for chart in charts if "safety stock" in chart.title), None)


def test_each_product_is_charted_as_a_share_of_its_own_safety_stock():
    chart = safety_chart([100, 0, 2], opening=[154, 9, 6])
    assert {series.name: series.values for series in chart.series} == {
        "P0": pytest.approx([1.52, 1.5]),
        "P2": pytest.approx([2, 1]),
        "Safety stock": [1, 1],
    }


def test_of_many_products_those_nearest_their_safety_stock_are_charted():
    chart = safety_chart([10] * 8, opening=[90, 20, 21, 22, 80, 23, 24, 25])
    assert [series.name for series in chart.series] == ["P1", "P2", "P3", "P5", "P6", "P7", "Safety stock"]
    assert chart.title.endswith("(lowest 6 of 8 products)")


def test_there_is_no_such_chart_without_a_safety_stock():
    assert safety_chart([0], opening=[9]) is None
