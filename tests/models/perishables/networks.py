"""Perishables inputs for tests."""

import numpy as np
import pandas as pd


def frame(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split(", "))


def small(demand, prices=(("A", 3, 10),), *, order_cost=0, capacities=(), opening=(), **settings):
    """One product for one hospital: a demand for each period, and (supplier, shelf life, price) offers."""
    return {
        "Settings": {name.replace("_", " "): value for name, value in settings.items()},
        "Suppliers": frame("Supplier, Order cost", ("A", order_cost), ("B", order_cost)),
        "Hospitals": frame("Hospital, Shipping cost", ("H", 0)),
        "Prices": frame("Product, Supplier, Shelf life, Price", *(("P", *offer) for offer in prices)),
        "Capacities": frame("Product, Supplier, Capacity", *(("P", *limit) for limit in capacities)),
        "Opening stock": frame("Product, Shelf life, Quantity", *(("P", *lot) for lot in opening)),
        "Demand": frame(
            "Product, Hospital, Period, Demand", *(("P", "H", t, units) for t, units in enumerate(demand, 1))
        ),
    }


def hard(products=3, suppliers=6, periods=36, seed=1):
    """Tight capacities and dear orders: a plan comes quickly, but a proof outlasts any test."""
    random = np.random.default_rng(seed)
    goods, firms = [f"P{n}" for n in range(products)], [f"S{n}" for n in range(suppliers)]
    return {
        "Settings": {"Shrinkage": 0.01, "Holding cost": 0.3, "Gap": 0},
        "Suppliers": frame(
            "Supplier, Order cost", *((firm, int(random.integers(1500, 2500))) for firm in firms)
        ),
        "Hospitals": frame("Hospital, Shipping cost", ("H", 1)),
        "Prices": frame(
            "Product, Supplier, Shelf life, Price",
            *((good, firm, 3, round(random.uniform(8, 14), 2)) for good in goods for firm in firms),
        ),
        "Capacities": frame(
            "Product, Supplier, Capacity",
            *((good, firm, int(random.integers(40, 120))) for good in goods for firm in firms),
        ),
        "Demand": frame(
            "Product, Hospital, Period, Demand",
            *((good, "H", t + 1, int(random.integers(50, 200))) for good in goods for t in range(periods)),
        ),
    }


def buying(
    demand, *, supplier=None, offer=None, product=None, discounts=(), calendar=(), on_order=(), **rest
):
    """`small`, with more columns for supplier A, the first row of Prices and the product, and more tables."""
    tables = small(demand, **rest)
    for table, cells in (("Suppliers", supplier), ("Prices", offer)):
        tables[table] = tables[table].join(pd.DataFrame([cells or {}]))
    return tables | {
        "Products": pd.DataFrame([{"Product": "P"} | (product or {})]),
        "Discounts": frame(
            "Product, Supplier, From quantity, Discount", *(("P", "A", *row) for row in discounts)
        ),
        "Supplier calendar": frame(
            "Supplier, Period, Open, Order cost, Price factor", *(("A", *row) for row in calendar)
        ),
        "On order": frame("Product, Period, Shelf life, Quantity", *(("P", *row) for row in on_order)),
    }
