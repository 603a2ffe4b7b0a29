"""Small random inputs that mix every setting and optional table, and a plain model to judge them by."""

import math
from collections import defaultdict
from itertools import permutations
from random import Random

import highspy
import pandas as pd

from tests.support import inputs_of

HEADERS = {
    "Sites": "Site,Role,X,Y",
    "Items": "Item,Kind,Price",
    "Recipes": "Item,Material,Quantity",
    "Activities": "Site,Item,Minimum,Maximum,Setup cost,Unit cost",
    "Stocks": "Site,Item,Opening,Minimum,Maximum,Holding cost",
    "Demand": "Site,Item,Period,Demand",
    "Supply": "Site,Item,Period,Supply",
    "Fleets": "Fleet,Capacity,Trip cost,Distance cost,Max stops,Vehicles",
    "Distances": "From,To,Distance",
    "Routes": "Route,Stop,Site",
    "Periods": "Period",
}


def frames(settings=None, **rows):
    tables = {name: pd.DataFrame(lines, columns=HEADERS[name].split(",")) for name, lines in rows.items()}
    return {"Settings": settings or {}, **tables}


def inputs_from(settings=None, **rows):
    return inputs_of("closed-loop", frames(settings, **rows))


def random_inputs(seed, **settings):
    random = Random(seed)
    pick, between = random.choice, random.randint

    def chance(share):
        return random.random() < share

    def some(letter, least, most):
        return [f"{letter}{number}" for number in range(between(least, most))]

    periods = [f"day {number}" for number in range(between(1, 3))]
    plants, customers, products = some("f", 1, 2), some("c", 2, 3), some("k", 1, 2)
    materials, recyclables = some("m", 0, 2), ["l"] * chance(0.75)
    sources = some("s", 1, 2) if materials and chance(0.8) else []
    roles = {"source": sources, "plant": plants, "customer": customers}
    kinds = {"material": materials, "product": products, "recyclable": recyclables}
    placed = chance(0.8)
    rows = defaultdict(list, {"Stocks": [], "Periods": [[period] for period in periods]})
    for role, sites in roles.items():
        rows["Sites"] += [(site, role, *(between(0, 60) if placed else None for _ in "XY")) for site in sites]
    share = pick([0, 0.5, 1]) if placed else 1
    for start, end in permutations([*sources, *plants, *customers], 2):
        if chance(share if start < end else share / 2):
            rows["Distances"].append((start, end, pick([0, 2.5, 7, 20, 45, 90])))
    rows["Items"] = [(item, kind, 9) for kind, items in kinds.items() for item in items]
    for item in [*products, *recyclables]:
        rates = [0.25, 0.5, 1.5] if item in products else [0.1, 0.25]
        rows["Recipes"] += [(item, material, pick(rates)) for material in materials if chance(0.8)]
    for sites, items in ((sources, materials), (plants, products + recyclables)):
        for site, item in ((site, item) for site in sites for item in items if chance(0.93)):
            limits = pick([0, 0, 4, 15]), pick([35, 70, 1000])
            rows["Activities"].append((site, item, *limits, pick([0, 10, 60]), between(0, 4)))
    for sites, items in ((plants, materials + products + recyclables), (customers, products + recyclables)):
        for site, item in ((site, item) for site in sites for item in items if chance(0.85)):
            levels = pick([0, 4, 8, 12]), pick([0, 0, 0, 3]), pick([22, 40, None])
            rows["Stocks"].append((site, item, *levels, pick([0, 0.2, 1, 5])))
    for site, period in ((site, period) for site in customers for period in periods):
        idle = site == "c2" and seed % 3 == 0
        rows["Demand"] += [(site, item, period, 0 if idle else pick([0, 3, 7, 12.5])) for item in products]
        rows["Supply"] += [(site, item, period, 0 if idle else pick([0, 0, 6, 16])) for item in recyclables]
    for site, item in ((site, item) for site in plants for item in materials + products + recyclables):
        if item in materials and not sources:
            rows["Supply"] += [(site, item, period, 12) for period in periods]
        elif chance(0.12):
            rows["Supply"].append((site, item, pick(periods), 4))
    for fleet in ["inbound"] * bool(sources) + ["outbound"]:
        costs = pick([0, 15]), pick([0, 1, 1, 2.5])
        rows["Fleets"].append(
            (fleet, pick([18, 27, 45]), *costs, pick([1, 2, 3, 3]), pick([None, None, 1, 2]))
        )
    for route in range(8 * chance(0.25)):
        sites = sources if sources and route < 3 else customers
        way = [pick(plants), *random.sample(sites, between(1, len(sites)))]
        rows["Routes"] += [(f"r{route}", stop, site) for stop, site in enumerate(way, 1)]
    drawn = {
        "Closing stock": pick(["equal", "free"] if sources or not materials else ["free"]),
        "Truck load": pick(["sum", "per leg"]),
        "Split deliveries": pick(["yes", "yes", "no"]),
        "Limit before demand": pick(["yes", "no"]),
        "Round distances": pick(["yes", "no"]),
    }
    return inputs_from(drawn | {name.replace("_", " "): value for name, value in settings.items()}, **rows)


def plain_optimum(inputs):
    """The least cost, or None, from a load for each item and stop of every ordered route, solved by HiGHS."""
    rows = {name: list(table.itertuples(index=False, name=None)) for name, table in inputs.tables.items()}
    settings, periods = inputs.settings, range(1, len(inputs.periods) + 1)
    role, at = ({row[0]: row[part] for row in rows["Sites"]} for part in (1, slice(2, 4)))
    kind, given = {row[0]: row[1] for row in rows["Items"]}, {row[:2]: row[2] for row in rows["Distances"]}
    lp = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 1e-7), ("mip_feasibility_tolerance", 1e-8)):
        lp.setOptionValue(option, value)
    zero = lp.addVariable(0, 0)
    change, demand, served = defaultdict(lambda: zero + 0), defaultdict(float), set()
    for name, sign in (("Demand", -1), ("Supply", 1)):
        for site, item, period, amount in rows[name]:
            change[site, item, period] += sign * amount
            demand[site, item, period] += amount * (name == "Demand")
            served |= {(site, item)} if amount else set()

    for site, item, least, most, setup, unit in rows["Activities"]:
        served |= {(site, item)}
        for period in periods:
            runs, amount = lp.addBinary(obj=setup), lp.addVariable(obj=unit)
            lp.addConstrs(amount >= least * runs, amount <= most * runs)
            sign = -1 if kind[item] == "recyclable" else 1
            change[site, item, period] += sign * amount
            for _, material, rate in (line for line in rows["Recipes"] if line[0] == item):
                change[site, material, period] -= sign * rate * amount

    def leg(start, end):
        length = given.get((start, end), given.get((end, start), math.dist(at[start], at[end])))
        return math.floor(length + 0.5) if settings["Round distances"] else length

    listed = {tuple(way["Site"]) for _, way in inputs["Routes"].sort_values("Stop").groupby("Route")}
    for fleet, capacity, trip_cost, distance_cost, most_stops, vehicles in rows["Fleets"]:
        sites = [site for site in role if role[site] == ("source" if fleet == "inbound" else "customer")]
        orders = [stops for size in range(1, most_stops + 1) for stops in permutations(sites, size)]
        ways = [(plant, *stops) for plant in role if role[plant] == "plant" for stops in orders]
        for period in periods:
            calls = defaultdict(lambda: zero + 0)
            for way in (way for way in ways if way in listed or not listed):
                trucks = lp.addIntegral(obj=trip_cost + distance_cost * sum(map(leg, way, way[1:] + way[:1])))
                drops, pickups = ([zero + 0 for _ in way] for _ in range(2))
                for stop, site in enumerate(way):
                    calls[site] += trucks
                    for item in (item for item in kind if stop and (site, item) in served):
                        load, sign = lp.addVariable(), 1 if kind[item] == "product" else -1
                        (drops if sign == 1 else pickups)[stop] += load
                        change[site, item, period] += sign * load
                        change[way[0], item, period] -= sign * load
                for done in range(1, len(way) + 1):
                    aboard = (
                        drops[done:] + pickups[:done]
                        if settings["Truck load"] == "per leg"
                        else drops + pickups
                    )
                    lp.addConstr(sum(aboard) <= capacity * trucks)
            for site, count in calls.items():
                if role[site] == "plant" and vehicles < math.inf:
                    lp.addConstr(count <= vehicles)
                if role[site] == "customer" and not settings["Split deliveries"]:
                    lp.addConstr(count <= 1)

    stocks, drift = {row[:2]: row[2:] for row in rows["Stocks"]}, defaultdict(lambda: zero + 0)
    for site, item in ((site, item) for site in role for item in kind):
        opening, least, most, holding = stocks.get((site, item), (0, 0, 0, 0))
        level = zero + opening
        for period in periods:
            closing = lp.addVariable(least, most, obj=holding)
            level += change[site, item, period]
            lp.addConstr(closing <= level if role[site] == "source" else closing == level)
            if settings["Limit before demand"] and (site, item) in stocks and most < math.inf:
                lp.addConstr(closing <= most - demand[site, item, period])
            level = closing + 0
        drift[item, role[site]] += level - opening
    for total in drift.values() if settings["Closing stock"] == "equal" else ():
        lp.addConstr(total == 0)
    lp.run()
    status = lp.getModelStatus()
    assert status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    return lp.getObjectiveValue() if status == highspy.HighsModelStatus.kOptimal else None
