"""Random perishables inputs with every purchasing rule, of the family of `ward` and `pharmacy`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from random import Random

import pandas as pd

_LONGEST_LEAD_TIME = 2
_Row = dict[str, object]


@dataclass(frozen=True)
class _Product:
    """Its quantities are multiples of `usual`. The first of `sellers` may have a capacity."""

    name: str
    usual: int
    price: float
    sellers: list[str]
    demand: list[int]


def draw_pharmacy(products: int, suppliers: int, periods: int, seed: int) -> dict[str, pd.DataFrame]:
    """Order costs, order values, the budget and the store grow with the demand, so they bind at any size."""
    random = Random(seed)
    sellers = [f"Supplier {number + 1}" for number in range(suppliers)]
    goods = [_product(random, f"Product {number + 1}", sellers, periods) for number in range(products)]
    spending = sum(one.usual * one.price for one in goods)
    settings = {"Model": "perishables", "Holding cost": 0.1, "Shrinkage": 0.02, "Unused stock": "keep"}
    room = {"Storage capacity": 3 * sum(one.usual for one in goods)}
    tables: dict[str, list[_Row]] = {
        "Settings": [{"Setting": name, "Value": value} for name, value in (settings | room).items()],
        "Suppliers": [_supplier(random, name, spending / suppliers) for name in sellers],
        "Products": [_keeping(random, one) for one in goods],
        "Prices": [row for one in goods for seller in one.sellers for row in _offers(random, one, seller)],
        "Demand": [
            {"Product": one.name, "Period": period, "Demand": units}
            for one in goods
            for period, units in enumerate(one.demand, 1)
        ],
        "Opening stock": [row for one in goods for row in _opening_stock(random, one)],
        "Capacities": [
            {"Product": one.name, "Supplier": one.sellers[0], "Capacity": one.usual * random.randint(2, 4)}
            for one in _some(random, goods, 0.45)
        ],
        "Discounts": [
            {"Product": one.name, "Supplier": one.sellers[-1], "From quantity": start + 1, "Discount": share}
            for one in _some(random, goods, 0.2)
            for start, share in ((2 * one.usual, 0.04), (4 * one.usual, 0.1))
        ],
        "On order": [
            {"Product": one.name, "Period": 2, "Shelf life": random.randint(2, 4), "Quantity": one.usual}
            for one in _some(random, goods, 0.5)
        ],
        "Supplier calendar": _calendar(random, sellers, periods),
        "Limits": _limits(goods[0], round(2.2 * spending, -1)),
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _some(random: Random, goods: list[_Product], share: float) -> list[_Product]:
    chosen = random.sample(range(len(goods)), math.ceil(share * len(goods)))
    return [goods[position] for position in sorted(chosen)]


def _product(random: Random, name: str, sellers: list[str], periods: int) -> _Product:
    usual = random.choice([15, 30, 60, 120])
    own = random.sample(sellers, min(random.randint(2, 3), len(sellers)))
    demand = [round(usual * random.uniform(0.3, 1.5)) for _ in range(periods)]
    return _Product(name, usual, random.uniform(2.5, 27), own, demand)


def _supplier(random: Random, name: str, spending: float) -> _Row:
    """`spending` is an equal share of what a period's usual demand costs."""
    return {
        "Supplier": name,
        "Order cost": round(spending * random.uniform(0.1, 0.32)),
        "Lead time": random.choice([0, 0, 1, _LONGEST_LEAD_TIME, _LONGEST_LEAD_TIME]),
        "Minimum order value": _perhaps(random, 0.55, round(spending * random.uniform(1.6, 2.6), -1)),
    }


def _perhaps(random: Random, chance: float, value: float) -> float | None:
    return value if random.random() < chance else None


def _keeping(random: Random, product: _Product) -> _Row:
    return {
        "Product": product.name,
        "Holding cost": _perhaps(random, 0.75, round(0.018 * product.price, 2)),
        "Shrinkage": _perhaps(random, 0.25, 0.05),
        "Safety stock": _perhaps(random, 0.6, product.usual // 3),
        "Shortage cost": _perhaps(random, 0.55, round(product.price * random.uniform(1.45, 3.6), 1)),
        "Space": random.choice([None, None, 0.5, 1.5]),
    }


def _offers(random: Random, product: _Product, seller: str) -> list[_Row]:
    """A long shelf life, and in half the cases a short one that is cheaper."""
    lives: list[tuple[float, float]] = [(random.choice([2, 3]), 0.93)] if random.random() < 0.5 else []
    lives.append((random.choice([5, math.inf]), 1.03))
    level = product.price * random.uniform(0.95, 1.05)
    return [
        {
            "Product": product.name,
            "Supplier": seller,
            "Shelf life": life,
            "Price": round(level * factor * random.uniform(0.96, 1.04), 2),
            "Pack size": random.choice([None, 6, 10, 12, 25]),
            "Minimum quantity": _perhaps(random, 0.33, 2 * product.usual),
        }
        for life, factor in lives
    ]


def _opening_stock(random: Random, product: _Product) -> list[_Row]:
    """It lasts, after shrinkage, until an order from any supplier can have arrived."""
    older, newer = (round(product.usual * random.uniform(1.1, 1.4)) for _ in range(2))
    newer = max(newer, math.ceil(1.06 * sum(product.demand[:_LONGEST_LEAD_TIME])) - older)
    return [
        {"Product": product.name, "Shelf life": life, "Quantity": units}
        for life, units in ((2, older), (4, newer))
    ]


def _calendar(random: Random, sellers: list[str], periods: int) -> list[_Row]:
    """Nobody closes before there has been time to stock up."""
    changes: list[_Row] = [{"Price factor": 0.9}, {"Price factor": 1.15}, {"Order cost": 20}, {"Open": "no"}]
    return [
        {"Supplier": seller, "Period": period} | random.choice(changes)
        for seller in sellers
        for period in range(_LONGEST_LEAD_TIME + 1, periods + 1)
        if random.random() < 0.25
    ]


def _limits(contracted: _Product, budget: float) -> list[_Row]:
    where = f"Supplier={contracted.sellers[0]}; Product={contracted.name}"
    return [
        {"Name": "Budget", "Table": "Orders", "For each": "Period", "Column": "Cost", "Maximum": budget},
        {"Name": "Contract", "Table": "Orders", "Where": where, "Minimum": 2 * contracted.usual},
    ]
