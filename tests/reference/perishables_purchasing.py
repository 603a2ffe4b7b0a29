"""Seeded inputs for perishables that mix all the purchasing rules and Limits."""

from __future__ import annotations

from random import Random

import pandas as pd

_COLUMNS = {
    "Suppliers": "Supplier, Order cost, Lead time, Minimum order value",
    "Hospitals": "Hospital, Shipping cost",
    "Prices": "Product, Supplier, Shelf life, Price, Pack size, Minimum quantity",
    "Capacities": "Product, Supplier, Capacity",
    "Demand": "Product, Hospital, Period, Demand",
    "Opening stock": "Product, Shelf life, Quantity",
    "Products": "Product, Holding cost, Shrinkage, Safety stock, Shortage cost, Space",
    "Discounts": "Product, Supplier, From quantity, Discount",
    "Supplier calendar": "Supplier, Period, Open, Order cost, Price factor",
    "On order": "Product, Period, Shelf life, Quantity",
    "Limits": "Name, Table, Where, For each, Column, Minimum, Maximum",
}
_LIVES = [1, 2, 3, 4, "unlimited"]
_WHOLESALER = "Wholesaler"


def purchasing(seed: int, size: tuple[int, int, int] | None = None) -> dict:
    """Without a size, a small input with a random choice of the rules, which may have no plan.

    With (products, suppliers, periods), every rule is on, and a dear wholesaler without terms leaves a plan.
    """
    draw = _Draw(seed, size)
    draw.suppliers()
    for number in range(1, draw.products + 1):
        draw.product(f"P{number}")
    if draw.uses("Limits"):
        draw.limits()
    tables = {
        name: pd.DataFrame(rows, columns=_COLUMNS[name].split(", "), dtype=object)
        for name, rows in draw.rows.items()
        if rows
    }
    return {"Settings": draw.settings(), **tables}


class _Draw(Random):
    def __init__(self, seed, size):
        super().__init__(seed)
        self.is_small = size is None
        self.products, firms, self.periods = size or (
            self.randint(1, 3),
            self.randint(1, 2),
            self.randint(2, 5),
        )
        self.firms = [f"S{number}" for number in range(1, firms + 1)]
        self.share = self.choice([0.25, 0.6, 0.9]) if self.is_small else 1.0
        self.has_wholesaler = not self.is_small or self.random() < 0.5
        self.rules, self.rows = {}, {name: [] for name in _COLUMNS}

    def uses(self, rule, chance=1.0):
        """Whether the input has the rule at all, and then whether this cell does."""
        return self.rules.setdefault(rule, self.random() < self.share) and self.random() < chance

    def cell(self, rule, *values):
        return self.choice(values) if self.uses(rule, 0.6) else None

    def settings(self):
        settings = {
            "Shrinkage": self.choice([0, 0.02, 0.2] if self.is_small else [0, 0.02]),
            "Holding cost": self.choice([0, 0.3, 2]),
            "Dispatch list": "yes",
            "Unused stock": "keep" if self.uses("keep", 0.6) else "discard",
        }
        if self.uses("Storage capacity"):
            room = self.randint(5, 60) if self.is_small else 250
            settings["Storage capacity"] = room * self.products
        return settings

    def suppliers(self):
        self.rows["Hospitals"] = [("H", 0.5), ("K", 1)]
        for firm in self.firms:
            terms = self.cell("Lead time", 1, 1, 2), self.cell("Minimum order value", 150, 400, 700)
            self.rows["Suppliers"].append((firm, self.choice([0, 30, 80, 200]), *terms))
            for period in range(1, self.periods + 1):
                if self.uses("Supplier calendar", 0.35):
                    day = self.choice(["yes", "yes", "no"]), self.choice([None, 0, 150])
                    self.rows["Supplier calendar"].append(
                        (firm, period, *day, self.choice([None, 0.7, 1.25]))
                    )
        if self.has_wholesaler:
            self.rows["Suppliers"].append((_WHOLESALER, 40, None, None))

    def product(self, name):
        price, rows = self.randint(4, 15), self.rows
        is_sold = not rows["Prices"] or not self.is_small or self.random() < 0.9
        for firm in self.sample(self.firms, self.randint(1, min(len(self.firms), 3))) if is_sold else ():
            self.offers(name, firm, price)
        if is_sold and self.has_wholesaler:
            rows["Prices"].append((name, _WHOLESALER, "unlimited", 2 * price, None, None))
        if not rows["Demand"] or self.random() < 0.9:
            for period in range(1, self.periods + 1):
                for hospital in "HK" if period == self.periods or self.random() < 0.85 else "":
                    rows["Demand"].append((name, hospital, period, self.choice([0, *range(20)])))
        for life in self.sample(_LIVES, self.randint(0 if is_sold else 1, 2)):
            rows["Opening stock"].append((name, life, self.randint(0, 45)))
        for period in self.sample(range(1, self.periods + 1), min(2, self.periods)):
            if self.uses("On order", 0.5):
                rows["On order"].append((name, period, self.choice(_LIVES), self.randint(0, 40)))
        rows["Products"].append(
            (
                name,
                self.cell("Holding cost", 0, 0.1, 1.5),
                self.cell("Shrinkage", 0, 0.05, 0.3 if self.is_small else 0.01),
                self.cell("Safety stock", 3, 10, 25),
                self.cell("Shortage cost", price // 2, 2 * price, 5 * price) if is_sold else 3 * price,
                self.cell("Storage capacity", 0, 0.5, 2),
            )
        )

    def offers(self, product, firm, price):
        for life in self.sample(_LIVES, self.randint(1, 2)):
            terms = self.cell("Pack size", 2.5, 6, 10, 25), self.cell("Minimum quantity", 10, 25, 50)
            self.rows["Prices"].append(
                (product, firm, life, round(price * self.uniform(0.85, 1.2), 2), *terms)
            )
        if self.random() < 0.3:
            self.rows["Capacities"].append((product, firm, self.choice([0, 30, 50, 60, 90])))
        if self.uses("Discounts", 0.7):
            starts = sorted(self.sample([0, 20, 30, 45, 50, 80], self.randint(1, 2)))
            discounts = sorted(self.choices([0.05, 0.1, 0.3], k=len(starts)))
            self.rows["Discounts"] += [(product, firm, *step) for step in zip(starts, discounts, strict=True)]

    def limits(self):
        """A Minimum on Cost favours rows with a Discount, which such a plan would rather not get."""
        for number in range(self.randint(1, 2)):
            column, is_minimum = self.choice(["Quantity", "Cost", "Cost"]), self.random() < 0.6
            offers = [row for row in self.rows["Prices"] if row[1] != _WHOLESALER]
            discounted = {row[:2] for row in self.rows["Discounts"]}
            product, firm, life, price, *_ = self.choice(
                [row for row in offers if row[:2] in discounted] or offers
            )
            keys = {"Product": product, "Shelf life": life, "Period": self.randint(1, self.periods)}
            keys = {key: value for key, value in keys.items() if self.is_small and self.random() < 0.3}
            where = {"Supplier": firm if self.is_small or not is_minimum else _WHOLESALER} | keys
            each = "Period" if not is_minimum and "Period" not in where and self.random() < 0.5 else None
            amount = self.choice([20, 30, 45, 50, 80]) * (price if column == "Cost" else 1)
            amount = round(amount * (self.uniform(0.8, 1.1) if self.is_small else self.products))
            text = "; ".join(f"{key}={value}" for key, value in where.items())
            bounds = (amount, None) if is_minimum else (None, amount)
            self.rows["Limits"].append((f"L{number}", "Orders", text, each, column, *bounds))
