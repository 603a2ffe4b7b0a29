"""The purchasing rules of perishables, stated plainly: every lot has its own stock in every period."""

from __future__ import annotations

import math
from collections import defaultdict
from types import SimpleNamespace

import highspy

from planbook.models.core.inputs import Inputs

# A quantity that is to miss a Discount stays this share below its From quantity.
_BELOW = 1e-6


def optimum(inputs: Inputs, seconds: float = 120) -> float | None:
    """The least total cost by HiGHS, or None where there is no plan. No price or holding cost is negative."""
    highs = highspy.Highs()
    highs.silent()
    for option, value in {"mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-8, "time_limit": seconds}.items():
        highs.setOptionValue(option, value)
    lots, orders = _buy(highs, inputs)
    lots += [(lot.product, 1, lot.shelf_life, lot.quantity) for lot in _rows(inputs, "Opening stock")]
    lots += [(lot.product, lot.period, lot.shelf_life, lot.quantity) for lot in _rows(inputs, "On order")]
    _store(highs, inputs, lots)
    _limit(highs, inputs, orders)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    rate = {row.hospital: row.shipping_cost for row in _rows(inputs, "Hospitals")}
    return highs.getObjectiveValue() + sum(rate[row.hospital] * row.demand for row in _rows(inputs, "Demand"))


def _rows(inputs, table):
    frame = inputs[table].rename(columns=lambda name: name.lower().replace(" ", "_"))
    return [SimpleNamespace(**row) for row in frame.to_dict("records")]


def _given(value, default):
    return default if value is None or math.isnan(value) else value


def _of_product(inputs, product, column, default):
    values = inputs["Products"][column][inputs["Products"]["Product"] == product].tolist()
    return _given(values[0], default) if values else default


def _total(highs, terms):
    """An expression even where there are no terms, or only numbers."""
    return sum(terms, 0 + highs.addVariable(ub=0))


def _buy(highs, inputs):
    """The lots as (product, arrival, shelf life, quantity), and the rows that Orders may have."""
    lots, orders = [], []
    calendar = {(row.supplier, row.period): row for row in _rows(inputs, "Supplier calendar")}
    capacity = {(row.product, row.supplier): row.capacity for row in _rows(inputs, "Capacities")}
    offers, steps = defaultdict(lambda: defaultdict(list)), defaultdict(lambda: {0.0: 0.0})
    for row in _rows(inputs, "Prices"):
        offers[row.supplier][row.product].append(row)
    for row in _rows(inputs, "Discounts"):
        steps[row.product, row.supplier][row.from_quantity] = row.discount

    for firm in _rows(inputs, "Suppliers"):
        for period in range(1, len(inputs.periods) - firm.lead_time + 1):
            usual = SimpleNamespace(open=True, order_cost=None, price_factor=1.0)
            day = calendar.get((firm.supplier, period), usual)
            if not day.open:
                continue
            placed, worth = highs.addBinary(_given(day.order_cost, firm.order_cost)), []
            for product, rows in offers[firm.supplier].items():
                tiers = sorted(steps[product, firm.supplier].items())
                most = sum(_most(inputs, row, firm, day.price_factor, tiers[-1]) for row in rows)
                most = min(most, capacity.get((product, firm.supplier), math.inf))
                for row, quantity, cost in _buy_product(highs, rows, day.price_factor, tiers, most, placed):
                    worth.append(row.price * day.price_factor * quantity)
                    lots.append((product, period + firm.lead_time, row.shelf_life, quantity))
                    keys = {"Supplier": firm.supplier, "Product": product, "Shelf life": row.shelf_life}
                    orders.append(
                        keys | {"Period": inputs.periods[period - 1], "Quantity": quantity, "Cost": cost}
                    )
            highs.addConstr(_total(highs, worth) >= firm.minimum_order_value * placed)
    return lots, orders


def _most(inputs, row, firm, factor, top_tier):
    """More than all the reasons to buy on a row of Prices can ask for together."""
    periods, demand = len(inputs.periods), inputs["Demand"]
    keep = 1 - _of_product(inputs, row.product, "Shrinkage", inputs.settings["Shrinkage"])
    needed = demand["Demand"][demand["Product"] == row.product].sum()
    needed += _of_product(inputs, row.product, "Safety stock", 0.0)
    least_paid = row.price * factor * (1 - top_tier[1]) or math.inf
    promised = [
        max(_given(limit.minimum, 0.0), 0.0) / (least_paid if limit.column == "Cost" else 1.0)
        for limit in _rows(inputs, "Limits")
    ]
    minimums = row.minimum_quantity + firm.minimum_order_value / least_paid + top_tier[0] + sum(promised)
    return needed / keep**periods + minimums + _given(row.pack_size, 0.0)


def _buy_product(highs, rows, factor, tiers, most, placed):
    """Each row of Prices with its quantity and cost. An order is in exactly one tier of Discounts."""
    parts, chosen = [[] for _ in rows], []
    ends = [start * (1 - _BELOW) for start, _ in tiers[1:]] + [most]
    for (start, discount), end in zip(tiers, ends, strict=True):
        chosen.append(highs.addBinary())
        for own, row in zip(parts, rows, strict=True):
            paid = row.price * factor * (1 - discount)
            own.append((highs.addVariable(obj=paid), paid))
        in_tier = sum(own[-1][0] for own in parts)
        highs.addConstr(in_tier >= start * chosen[-1])
        highs.addConstr(in_tier <= min(end, most) * chosen[-1])
    highs.addConstr(sum(chosen) - placed == 0)
    for own, row in zip(parts, rows, strict=True):
        quantity = sum(part for part, _ in own)
        if not math.isnan(row.pack_size):
            highs.addConstr(quantity - row.pack_size * highs.addIntegral(ub=most // row.pack_size + 1) == 0)
        if row.minimum_quantity:
            is_bought = highs.addBinary()
            highs.addConstr(quantity >= row.minimum_quantity * is_bought)
            highs.addConstr(quantity <= most * is_bought)
        yield row, quantity, sum(paid * part for part, paid in own)


def _store(highs, inputs, lots):
    settings, last = inputs.settings, len(inputs.periods)
    delivered, closing, space = defaultdict(list), defaultdict(list), defaultdict(list)
    for product, arrival, life, quantity in lots:
        keep = 1 - _of_product(inputs, product, "Shrinkage", settings["Shrinkage"])
        holding = _of_product(inputs, product, "Holding cost", settings["Holding cost"])
        room, stock = _of_product(inputs, product, "Space", 1.0), quantity
        for period in range(arrival, last + 1):
            used, expires = highs.addVariable(), period == arrival + life - 1
            gone = highs.addVariable(ub=math.inf if expires or settings["Unused stock"] == "discard" else 0)
            carried = highs.addVariable(ub=0 if expires else math.inf, obj=holding)
            highs.addConstr(used + gone + carried * (1 / keep) - stock == 0)
            delivered[product, period].append(used)
            closing[product, period].append(carried)
            space[period].append(room * carried)
            stock = carried
            if expires:
                break

    demand = inputs["Demand"].groupby(["Product", "Period"])["Demand"].sum().to_dict()
    for product, period in sorted({*demand, *delivered}):
        cost = _of_product(inputs, product, "Shortage cost", None)
        short = [] if cost is None else [highs.addVariable(obj=cost)]
        highs.addConstr(
            _total(highs, delivered[product, period] + short) == demand.get((product, period), 0.0)
        )
    lead_time = {row.supplier: row.lead_time for row in _rows(inputs, "Suppliers")}
    for row in _rows(inputs, "Products"):
        waits = [lead_time[one.supplier] for one in _rows(inputs, "Prices") if one.product == row.product]
        for period in range(1 + min(waits, default=last), last + 1):
            highs.addConstr(_total(highs, closing[row.product, period]) >= row.safety_stock)
    if settings["Storage capacity"] < math.inf:
        for terms in space.values():
            highs.addConstr(_total(highs, terms) <= settings["Storage capacity"])


def _limit(highs, inputs, orders):
    def parts(text):
        return [part.strip() for part in (text or "").split(";") if part.strip()]

    def typed(value):
        return f"{value:g}".replace("inf", "unlimited") if isinstance(value, float) else str(value)

    for limit in _rows(inputs, "Limits"):
        where, groups = dict(part.split("=") for part in parts(limit.where)), defaultdict(list)
        for row in orders:
            if all(typed(row[key]) == value for key, value in where.items()):
                groups[tuple(row[key] for key in parts(limit.for_each))].append(
                    row[limit.column or "Quantity"]
                )
        for terms in list(groups.values()) or [[]]:
            if math.isfinite(least := _given(limit.minimum, -math.inf)):
                highs.addConstr(_total(highs, terms) >= least)
            if math.isfinite(most := _given(limit.maximum, math.inf)):
                highs.addConstr(_total(highs, terms) <= most)
