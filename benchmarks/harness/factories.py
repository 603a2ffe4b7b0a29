"""Random product-mix inputs with every production rule, of the family of `factory`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from random import Random

import pandas as pd

_RESOURCES = "Labour", "Oven", "Packing"
_Row = dict[str, object]


@dataclass(frozen=True)
class _Product:
    """Its quantities are multiples of `usual`, which is a zone's mean demand. `rates` is by resource."""

    name: str
    usual: int
    price: int
    rates: dict[str, float]


def draw_factory(
    products: int, plants: int, zones: int, periods: int, seed: int, spare: float = 0.3
) -> dict[str, pd.DataFrame]:
    """The resources and the docks have about the share `spare` more than mean demand takes."""
    random = Random(seed)
    sites, markets = (
        [f"{kind} {at + 1}" for at in range(n)] for kind, n in (("Plant", plants), ("Zone", zones))
    )
    goods = [_product(random, f"Product {number + 1}") for number in range(products)]
    each = (1 + spare) * zones / plants
    resources: list[_Row] = [
        {"Resource": name, "Plant": site, "Available": round(load * random.uniform(1, 1.15)) + 15 * products}
        for name in _RESOURCES
        for load in [each * sum(one.usual * one.rates.get(name, 0) for one in goods)]
        for site in sites
    ]
    settings = {"Model": "product-mix", "Service level": 0.9, "Stock value": 0.3}
    dock = {"Name": "Dock", "Table": "Deliveries", "For each": "Plant; Period"}
    launch = {
        "Name": "Launch",
        "Table": "Output",
        "Where": f"Product={goods[0].name}; Period={min(2, periods)}",
    }
    tables: dict[str, list[_Row]] = {
        "Settings": [{"Setting": name, "Value": value} for name, value in settings.items()],
        "Products": [{"Product": one.name, "Price": one.price} for one in goods],
        "Plants": [{"Plant": site} for site in sites],
        "Production": [_line(random, one, site, zones) for one in goods for site in sites],
        "Demand": [_need(random, one, zone) for one in goods for zone in markets],
        "Transport costs": [
            {"Product": one.name, "Plant": site, "Zone": zone, "Cost": round(random.uniform(0.3, 3), 1)}
            for one in goods
            for site in sites
            for zone in markets
        ],
        "Resources": resources,
        "Usage": [
            {"Product": one.name, "Resource": name, "Per unit": rate, "Per setup": _maybe(random, 0.5, 4, 15)}
            for one in goods
            for name, rate in one.rates.items()
        ],
        "Forecast": [
            row for one in goods for zone in markets for row in _seasons(random, one, zone, periods)
        ],
        "Availability": [
            resources[0] | {"Period": min(3, periods), "Available": round(each * 15 * products)}
        ],
        "Limits": [
            dock | {"Maximum": round(1.1 * each * sum(one.usual for one in goods))},
            launch | {"Minimum": 2 * goods[0].usual},
        ],
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def _maybe(random: Random, chance: float, least: int, most: int) -> int | None:
    return random.randint(least, most) if random.random() < chance else None


def _product(random: Random, name: str) -> _Product:
    used = [one for one in _RESOURCES if one == _RESOURCES[0] or random.random() < 0.7]
    rates = {one: round(random.uniform(0.3, 1.5), 2) for one in used}
    return _Product(name, random.choice((40, 80, 150)), random.randint(15, 40), rates)


def _line(random: Random, product: _Product, plant: str, zones: int) -> _Row:
    usual = product.usual
    return {
        "Product": product.name,
        "Plant": plant,
        "Cost": round(product.price * random.uniform(0.4, 0.7), 1),
        "Setup cost": _maybe(random, 0.8, usual, 5 * usual),
        "Minimum run": _maybe(random, 0.35, usual, usual),
        "Maximum": _maybe(random, 0.35, 2 * zones * usual, 2 * zones * usual),
        "Batch size": random.choice((10, 25)) if random.random() < 0.3 else None,
    }


def _need(random: Random, product: _Product, zone: str) -> _Row:
    usual = product.usual
    return {
        "Product": product.name,
        "Zone": zone,
        "Demand": usual,
        "Deviation": usual // 8,
        "Storage capacity": 3 * usual,
        "Holding cost": round(0.03 * product.price, 2),
        "Opening stock": _maybe(random, 0.5, usual, usual),
        "Closing stock": _maybe(random, 0.5, usual // 4, usual // 4),
    }


def _seasons(random: Random, product: _Product, zone: str, periods: int) -> list[_Row]:
    phase = random.uniform(0, 2 * math.pi)
    return [
        {
            "Product": product.name,
            "Zone": zone,
            "Period": period,
            "Demand": round(product.usual * (1 + 0.4 * math.sin(phase + period)) * random.uniform(0.5, 1.3)),
            "Price": _maybe(random, 0.25, round(0.85 * product.price), round(1.25 * product.price)),
        }
        for period in range(1, periods + 1)
    ]
