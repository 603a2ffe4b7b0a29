"""Seeded inputs for distribution that mix all its rules, the safety coefficients and Limits."""

from __future__ import annotations

from random import Random

import pandas as pd

_COLUMNS = {
    "Origins": "Origin, Supply, Holding cost, Price",
    "Plants": "Plant, Capacity, Processing cost, Raw stock, Raw capacity, Raw holding cost, Product stock, "
    "Product capacity, Product holding cost, Fixed cost, Minimum",
    "Markets": "Market, Demand, Stock, Capacity, Holding cost, Shortage cost, Single source",
    "Inbound costs": "Origin, Plant, Cost",
    "Outbound costs": "Plant, Market, Cost",
    "Direct costs": "Origin, Market, Cost",
    "Early arrivals": "Origin, Plant, Mean, Deviation, Coefficient",
    "Early processing": "Plant, Mean, Deviation, Coefficient",
    "Arrival history": "Origin, Plant, Period, First half, Total",
    "Processing history": "Plant, Period, First half, Total",
    "Limits": "Name, Table, Where, For each, Column, Minimum, Maximum",
}


def sites(seed: int, size: tuple[int, int, int] | None = None) -> dict:
    """`size` is the origins, which may be 0, the plants and the markets. Without it the input is small.

    A small input uses some of the rules, often in ways that make a surplus pay, and may have no plan. One of
    a given size uses them all, has no negative cost, and is drawn with enough room to have a plan.
    """
    draw = _Draw(seed, size)
    tables = {
        name: pd.DataFrame(rows, columns=_COLUMNS[name].split(", "), dtype=object)
        for name, rows in draw.rows.items()
        if rows or name == "Outbound costs"
    }
    return {"Settings": draw.settings, **tables}


class _Draw(Random):
    def __init__(self, seed, size):
        super().__init__(seed)
        self.is_small = size is None
        size = size or (self.choice([0, 0, 1, 2, 3]), self.randint(1, 4), self.randint(1, 5))
        self.origins, self.plants, self.markets = (
            [f"{kind}{number + 1}" for number in range(count)]
            for kind, count in zip("OPM", size, strict=True)
        )
        self.share = self.choice([0.4, 0.7, 1]) if self.is_small else 1
        self.rules, self.rows = {}, {name: [] for name in _COLUMNS}
        self.has_rebates = self.is_small and self.random() < 0.35
        self.conversion = self.choice([1, 1, 0.25, 0.8, 3])
        self.settings = {"Model": "distribution", "Conversion": self.conversion}
        for name in self.markets:
            self.market(name)
        self.need = max(sum(row[1] for row in self.rows["Markets"]), 10) / self.conversion
        for name in self.plants:
            self.plant(name)
        if self.uses("Max open plants", 0.5):
            count = len(self.plants)
            self.settings["Max open plants"] = self.randint(1 if self.is_small else (count + 1) // 2, count)
        self.lanes("Outbound costs", self.plants, self.markets, 0.85)
        if self.origins:
            self.supply()
        if self.origins and self.uses("Shares", 0.6):
            self.shares()
        if self.uses("Limits", 0.7):
            for number in range(self.randint(1, 3)):
                self.limit(f"L{number + 1}")

    def uses(self, rule, chance):
        """Whether this input has the rule at all, and then whether this row does."""
        return self.rules.setdefault(rule, self.random() < self.share) and self.random() < chance

    def cell(self, rule, low, high, chance=0.6):
        return round(self.uniform(low, high), 1) if self.uses(rule, chance) else None

    def rate(self, high):
        is_rebate = self.has_rebates and self.random() < 0.3
        return round(
            self.uniform(-2 * high, 0) if is_rebate else self.choice([0, 1, 1, 1]) * self.uniform(0, high), 2
        )

    def room(self, rule, stock, high, chance=0.4):
        extra = self.cell(rule, 0, high, chance)
        return None if extra is None else (stock or 0) + extra

    def market(self, name):
        stock = self.cell("Stock", 0, 60 if self.is_small else 20, 0.3)
        self.rows["Markets"].append(
            (
                *(name, self.choice([0, *range(10, 100, 7)]), stock, self.room("Capacity", stock, 80)),
                *(self.rate(3), self.cell("Shortage cost", 1, 40, 0.4)),
                "yes" if self.uses("Single source", 0.6) else None,
            )
        )

    def plant(self, name):
        usual = self.need / len(self.plants)
        capacity = self.cell("Plant capacity", usual * (1 if self.is_small else 3), 4 * usual)
        raw, product = self.cell("Raw stock", 0, usual / 2, 0.3), self.cell("Product stock", 0, 90, 0.3)
        raw_store = raw, self.room("Raw capacity", raw, usual), self.rate(3)
        minimum = self.cell("Minimum", 0, min(capacity or 9e9, usual * (3 if self.is_small else 1)), 0.5)
        self.rows["Plants"].append(
            [
                *(name, capacity, self.rate(4), *(raw_store if self.origins else [None] * 3)),
                *(product, self.room("Product capacity", product, 90), self.rate(3)),
                *(self.cell("Fixed cost", 0, 6 * usual * self.conversion, 0.8), minimum),
            ]
        )
        if self.has_rebates and not self.origins and capacity is None:
            self.end_rebates(self.rows["Plants"][-1])

    def end_rebates(self, plant):
        """Bound what could pay without end, by the plant's Capacity or by all stores that it can fill."""
        if self.random() < 0.5:
            plant[1] = round(self.need * self.uniform(1, 5))
            return
        plant[7] = (plant[6] or 0) + self.randint(0, 400)
        self.rows["Markets"] = [
            (*row[:3], (row[2] or 0) + self.randint(0, 400) if row[3] is None else row[3], *row[4:])
            for row in self.rows["Markets"]
        ]

    def lanes(self, table, starts, ends, chance, high=10):
        self.rows[table] = [
            (start, end, self.rate(high)) for start in starts for end in ends if self.random() < chance
        ]

    def supply(self):
        withdraws = self.random() < 0.5
        self.settings["Withdraw all supply"] = "yes" if withdraws else "no"
        usual = self.need / len(self.origins) * (self.choice([0.9, 1.3, 3]) if self.is_small else 1.4)
        for name in self.origins:
            price = self.rate(6) if self.uses("Price", 0.8) else None
            self.rows["Origins"].append((name, round(usual * self.uniform(0.8, 1.3)), self.rate(12), price))
        self.lanes("Inbound costs", self.origins, self.plants, 0.85)
        if self.uses("Direct", 0.8):
            self.lanes("Direct costs", self.origins, self.markets, 0.4, 25)

    def shares(self):
        self.settings |= self.choice([{}, {"Safety factor": 1.5}, {"Service level": 0.9}])
        for margin in ("Arrival margin", "Processing margin") if self.is_small else ():
            self.settings[margin] = self.choice(["cautious", "cautious", "optimistic"])
        for early, history, keys, low in (
            ("Early arrivals", "Arrival history", [row[:2] for row in self.rows["Inbound costs"]], 0.5),
            ("Early processing", "Processing history", [(name,) for name in self.plants], 0.4),
        ):
            low, high = (0.25, 0.75) if self.is_small else (low, low + 0.1)
            for key in keys:
                mean, given, *past = (round(self.uniform(low, high), 2) for _ in range(5))
                if (kind := self.random()) < 0.5:
                    deviation = round(self.uniform(0, (high - low) / 5), 3)
                    self.rows[early].append((*key, mean, deviation, given if kind < 0.15 else None))
                elif kind < 0.7:
                    self.rows[history] += [(*key, at, 100 * one, 100) for at, one in enumerate(past, 1)]

    def limit(self, name):
        """A small input's Minimum may be well above all Demand, which forces a surplus."""
        tables = [one for one in ("Inbound", "Outbound", "Outbound", "Direct") if self.rows[f"{one} costs"]]
        table = self.choice([*tables, "Processing"])
        source = "Plants" if table == "Processing" else f"{table} costs"
        names = _COLUMNS[source].split(", ")[: 1 if table == "Processing" else 2]
        keys = dict(zip(names, self.choice(self.rows[source]), strict=False))
        where = {key: value for key, value in keys.items() if self.random() < 0.6}
        column = None if table == "Processing" else self.choice([None, "Quantity", "Cost"])
        amount = self.need * (self.conversion if table == "Outbound" else 1) * (5 if column == "Cost" else 1)
        if is_minimum := self.random() < 0.5 and (self.is_small or table == "Processing"):
            amount *= self.choice([0.1, 0.3, 0.6, 2]) if self.is_small else 0.5 / len(self.plants)
        else:
            amount *= self.choice([0.3, 0.6, 1.5]) if self.is_small else 3 / len(self.plants) if where else 3
        each = [key for key in keys if key not in where and not is_minimum and self.random() < 0.5]
        text = "; ".join(f"{key}={value}" for key, value in where.items())
        bounds = (round(amount), None) if is_minimum else (None, round(amount))
        self.rows["Limits"].append((name, table, text or None, "; ".join(each) or None, column, *bounds))
