"""Small inputs with one hospital, one plant and zone, or one item and period, each under an invented name."""

import pytest

from tests.support import solved_plan

# One order of 70 at 3, with 50 held for a period at 0.2: 210 + 50 + 10 + shipping 35.
WARD = {
    "Settings": [
        ["Setting", "Value"],
        ["Model", "perishables"],
        ["Holding cost", 0.2],
        ["Dispatch list", "yes"],
    ],
    "Suppliers": [["Supplier", "Order cost"], ["Acme", 50]],
    "Hospitals": [["Hospital", "Shipping cost"], ["North", 0.5]],
    "Prices": [["Product", "Supplier", "Shelf life", "Price"], ["Saline", "Acme", 2, 3]],
    "Demand": [
        ["Product", "Hospital", "Period", "Demand"],
        ["Saline", "North", 1, 20],
        ["Saline", "North", 2, 50],
    ],
}
# Cheese earns 11 for 4 raw units and milk 3 for 1, so the least cheese, 10, and 60 of milk: 110 + 180.
DAIRY = {
    "Settings": [["Setting", "Value"], ["Model", "product-mix"], ["Stock value", 1]],
    "Products": [["Product", "Price"], ["Milk", 5], ["Cheese", 16]],
    "Plants": [["Plant", "Raw supply"], ["Works", 100]],
    "Production": [
        ["Product", "Plant", "Raw per unit", "Cost"],
        ["Milk", "Works", 1, 1],
        ["Cheese", "Works", 4, 3],
    ],
    "Demand": [["Product", "Zone", "Demand"], ["Milk", "Town", 30], ["Cheese", "Town", 10]],
    "Transport costs": [
        ["Product", "Plant", "Zone", "Cost"],
        ["Milk", "Works", "Town", 1],
        ["Cheese", "Works", "Town", 2],
    ],
}
# One truck at 20 drives a triangle of 3, 4 and 5 at 2.
ROUND = {
    "Settings": [["Setting", "Value"], ["Model", "closed-loop"], ["Closing stock", "free"]],
    "Sites": [
        ["Site", "Role", "X", "Y"],
        ["Works", "plant", 0, 0],
        ["Shop", "customer", 3, 0],
        ["Cafe", "customer", 3, 4],
    ],
    "Items": [["Item", "Kind"], ["Goods", "product"]],
    "Stocks": [["Site", "Item", "Opening"], ["Works", "Goods", 10]],
    "Demand": [["Site", "Item", "Period", "Demand"], ["Shop", "Goods", 1, 4], ["Cafe", "Goods", 1, 6]],
    "Fleets": [["Fleet", "Capacity", "Trip cost", "Distance cost", "Max stops"], ["outbound", 10, 20, 2, 2]],
}
SINGLE = {"perishables": WARD, "product-mix": DAIRY, "closed-loop": ROUND}
OBJECTIVES = {"perishables": 305, "product-mix": 290, "closed-loop": 44}
OPTIONAL_KEYS = {
    "perishables": ["Hospital"],
    "product-mix": ["Plant", "Zone"],
    "closed-loop": ["Item", "Period"],
}
EACH_MODEL = pytest.mark.parametrize("name", SINGLE)


def without(tables, *keys):
    """A copy in which these columns are absent."""
    return {
        name: [
            [cell for cell, heading in zip(row, rows[0], strict=True) if heading not in keys] for row in rows
        ]
        for name, rows in tables.items()
    }


def emptied(tables, *keys):
    """A copy in which they have only their headings."""
    return {
        name: [
            list(header),
            *(
                [None if heading in keys else cell for cell, heading in zip(row, header, strict=True)]
                for row in rows
            ),
        ]
        for name, (header, *rows) in tables.items()
    }


def left_out(name, leave=without):
    return leave(SINGLE[name], *OPTIONAL_KEYS[name])


def objective_of(inputs):
    return solved_plan(inputs).objective
