"""The cheapest design by another road: every set of whole choices, each with a local search for its sizes.

It works from the input tables, and shares no code with the model.
"""

from itertools import product as combinations
from math import inf, isnan, lcm, log

import numpy as np
from scipy.optimize import minimize


def whole_choices(inputs):
    """Each is (the choice at every stage, the products made)."""
    products = inputs["Products"].to_dict("records")
    made = combinations(
        *(
            [False] if not row["Demand"] else [True] if isnan(row["Penalty"]) else [True, False]
            for row in products
        )
    )
    stages = [list(_stage_choices(inputs, stage)) for stage in inputs["Equipment"].to_dict("records")]
    made = list(made)
    return np.prod([float(len(options)) for options in (*stages, made)]), combinations(
        combinations(*stages), made
    )


def _stage_choices(inputs, stage):
    """(in, out) without existing units; with them (new units, each mode's group for every unit)."""
    old = (inputs["Existing units"]["Stage"] == stage["Stage"]).sum()
    if not old:
        if stage["Optional"] and stage["Stage"] not in set(inputs["Fixed design"]["Stage"]):
            yield 0, 1
        fixed = inputs["Fixed design"].set_index("Stage")["In phase"].dropna()
        in_phase = (
            [int(fixed[stage["Stage"]])] if stage["Stage"] in fixed else range(1, stage["Max in phase"] + 1)
        )
        yield from combinations(in_phase, range(1, stage["Max out of phase"] + 1))
        return
    ordered = inputs.settings["Unequal units"] == "mean"
    modes = 1 if inputs.settings["Operating modes"] == "common" else len(inputs["Products"])
    for new in range(stage["Max new units"] + 1):
        placings = [
            placing
            for placing in combinations(range(stage["Max out of phase"]), repeat=old + new)
            if set(placing) == set(range(max(placing) + 1))
            and (ordered or list(dict.fromkeys(placing)) == sorted(set(placing)))
        ]
        yield from ((new, chosen) for chosen in combinations(placings, repeat=modes))


def cheapest_by_enumeration(inputs):
    return min(_Sizing(inputs, *choice).cheapest() for choice in whole_choices(inputs)[1])


class _Sizing:
    """The continuous problem for one set of whole choices. Its unknowns are logarithms."""

    def __init__(self, inputs, choices, made):
        self.settings, self.bounds, self.stages, self.campaigns = inputs.settings, [], {}, []
        fixed = inputs["Fixed design"].set_index("Stage")["Size"].dropna()
        old = inputs["Existing units"]
        for stage, choice in zip(inputs["Equipment"].to_dict("records"), choices, strict=True):
            name = stage["Stage"]
            stage["old"] = old["Size"][old["Stage"] == name].tolist()
            sizes = (fixed[name],) * 2 if name in fixed else (stage["Min size"], stage["Max size"])
            if stage["old"] or choice[0]:
                stage["choice"] = choice
                stage["sizes"] = [self._unknown(*sizes) for _ in range(choice[0] if stage["old"] else 1)]
                self.stages[name] = stage
        self.penalties = 0.0
        recipes = inputs["Recipes"].sort_values("Step").to_dict("records")
        for number, (row, is_made) in enumerate(
            zip(inputs["Products"].to_dict("records"), made, strict=True)
        ):
            if row["Penalty"] > 0:
                self.penalties += row["Penalty"] * row["Demand"]
            if is_made:
                zones, tanks = [[]], []
                for step in recipes:
                    if step["Product"] == row["Product"] and step["Stage"] in self.stages:
                        if self.stages[step["Stage"]]["Kind"] == "tank":
                            tanks.append(step)
                            zones.append([])
                        else:
                            zones[-1].append(step)
                row["batches"] = [self._unknown(row["Min batch"], row["Max batch"]) for _ in zones]
                row["paces"] = [self._unknown(1e-9, 1e3) for _ in zones]
                if self.settings["Equal rates"]:
                    row["paces"] = row["paces"][:1] * len(zones)
                row["amount"] = self._unknown(
                    row["Demand"] * (1 if isnan(row["Penalty"]) else 1e-3), row["Demand"]
                )
                self.campaigns.append(
                    (0 if self.settings["Operating modes"] == "common" else number, row, zones, tanks)
                )

    def _unknown(self, low, high):
        self.bounds.append((log(max(low, 1e-12)), log(min(high, 1e7))))
        return len(self.bounds) - 1

    def cost(self, logs):
        x, total = np.exp(logs).tolist(), self.penalties
        for stage in self.stages.values():
            count = 1 if stage["old"] else stage["choice"][0] * stage["choice"][1]
            for size in stage["sizes"]:
                total += count * (
                    stage["Fixed cost"] + stage["Cost factor"] * x[size] ** stage["Cost exponent"]
                )
        return total - sum(
            row["Penalty"] * x[row["amount"]] for _, row, _, _ in self.campaigns if row["Penalty"] > 0
        )

    def _groups(self, x, step, mode):
        stage = self.stages[step["Stage"]]
        if not stage["old"]:
            return [stage["choice"][0] * x[stage["sizes"][0]]] * stage["choice"][1]
        placing, sizes = stage["choice"][1][mode], stage["old"] + [x[size] for size in stage["sizes"]]
        return [
            sum(size for size, at in zip(sizes, placing, strict=True) if at == group)
            for group in range(max(placing) + 1)
        ]

    def slack(self, logs):
        """The logarithm of limit / use for every rule."""
        x, rules, hours = np.exp(logs).tolist(), [], {}
        for mode, row, zones, tanks in self.campaigns:
            held = []
            for index, zone in enumerate(zones):
                batch, pace = x[row["batches"][index]], x[row["paces"][index]]
                held.append(self._zone(x, zone, mode, batch, pace * batch, rules))
                if not (index and self.settings["Equal rates"]):
                    hours[index] = hours.get(index, 0) + pace * x[row["amount"]]
            for index, tank in enumerate(tanks):
                stage, (up, down) = (
                    self.stages[tank["Stage"]],
                    (x[at] for at in row["batches"][index : index + 2]),
                )
                if stage["Max batch ratio"] < inf:
                    rules += [(up / down, stage["Max batch ratio"]), (down / up, stage["Max batch ratio"])]
                masses = {
                    "larger": [up, down],
                    "both": [up + down],
                    "transfer": [up * held[index][1] + down * held[index + 1][0]],
                }[stage["Tank rule"]]
                rules += [(mass * tank["Size factor"], self._groups(x, tank, mode)[0]) for mass in masses]
        rules += [(used, self.settings["Horizon"]) for used in hours.values()]
        return np.array([log(limit / use) for use, limit in rules if use] or [1.0])

    def _zone(self, x, zone, mode, batch, cycle, rules):
        """Add the zone's rules, and give 1 − θ/t at its start and at its end."""
        trains, vessels = [[0.0]], []
        for step in zone:
            groups = self._groups(x, step, mode)
            if self.stages[step["Stage"]]["Kind"] == "batch":
                vessels.append((step, groups))
                trains.append([0.0])
            else:
                trains[-1].append(batch * step["Size factor"] / groups[0])
                rules.append((trains[-1][-1], cycle))
        busy = []
        for index, (step, groups) in enumerate(vessels):
            time = step["Fixed time"]
            if step["Time factor"]:
                time += (
                    step["Time factor"]
                    * (batch / self.stages[step["Stage"]]["choice"][0]) ** step["Time exponent"]
                )
            for fill, empty in combinations(trains[index][1:] or [0], trains[index + 1][1:] or [0]):
                rules.append((fill + time + empty, len(groups) * cycle))
            busy.append(max(trains[index]) + time + max(trains[index + 1]))
        rooms = [
            [size / step["Size factor"] for size in groups] for step, groups in vessels if step["Size factor"]
        ]
        if rooms and self.settings["Unequal units"] == "mean":
            turns = lcm(*map(len, rooms))
            rules.append(
                (batch, sum(min(room[turn % len(room)] for room in rooms) for turn in range(turns)) / turns)
            )
        else:
            rules += [(batch, size) for room in rooms for size in room]
        return [1 - max(trains[end]) / busy[end] if busy and busy[end] else 1 for end in (0, -1)]

    def cheapest(self):
        if not self.bounds:
            return self.cost([])
        low, high = np.transpose(self.bounds)
        start = np.clip(log(300), low, high)
        for _, row, _, _ in self.campaigns:
            start[row["paces"]], start[row["amount"]] = log(0.04), high[row["amount"]]
        scale = max(self.cost(start), 1) / 10
        found = minimize(
            lambda logs: self.cost(logs) / scale,
            start,
            method="SLSQP",
            bounds=self.bounds,
            constraints={"type": "ineq", "fun": self.slack},
            options={"maxiter": 60, "ftol": 1e-9},
        )
        logs = np.clip(found.x, low, high)
        return self.cost(logs) if self.slack(logs).min() > -1e-8 else inf
