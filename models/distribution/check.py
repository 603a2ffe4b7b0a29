"""Replays a distribution plan against its inputs, with plain arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.audit import TOLERANCE, Audit
from ..core.inputs import Inputs
from ..core.result import Plan

_LISTS = {"Origin stock": "Origins", "Processing": "Plants", "Market stock": "Markets"}
_LANES = ("Inbound", "Outbound", "Direct")


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit = Audit()
    for result, source in _LISTS.items():
        key = inputs[source].columns[0]
        listed = _result(inputs, plan, result)[key].tolist() == inputs[source][key].tolist()
        audit.require(listed, f"{result} does not list the rows of {source}")
    inbound, outbound, direct = (_lanes(inputs, plan, name, audit) for name in _LANES)
    if audit.faults:
        return audit.faults

    rules = _PlaceRules(inputs, plan, audit, inbound, outbound, direct)
    costs = {
        "Inbound transport": inbound["Cost"].sum(),
        "Outbound transport": outbound["Cost"].sum(),
        "Direct transport": direct["Cost"].sum(),
        **rules.origins(),
        **rules.plants(),
        **rules.raw_stores(),
        **rules.markets(),
    }
    is_open = rules.open_plants()
    rules.single_sources()
    costs["Fixed costs"] = inputs["Plants"]["Fixed cost"][is_open].sum()
    audit.totals(plan, sum(costs.values()), costs | {"Open plants": is_open.sum()})
    return audit.faults


@dataclass
class _PlaceRules:
    """The rules of each kind of place. A method that gives a dict gives that part's costs, by figure."""

    inputs: Inputs
    plan: Plan
    audit: Audit
    inbound: pd.DataFrame
    outbound: pd.DataFrame
    direct: pd.DataFrame

    def __post_init__(self) -> None:
        self.conversion = self.inputs.settings["Conversion"]
        self.at_plants = self.plan.tables["Processing"]
        flows = [
            self.inbound["Quantity"],
            self.outbound["Quantity"] / self.conversion,
            self.direct["Quantity"],
        ]
        # What is far below the usual flow is the solver's rounding, even where nothing else moves.
        self.small = 1e-3 * float(np.median(np.concatenate([*flows, [0.0]])))
        self.small_product = self.small * self.conversion

    def origins(self) -> dict[str, float]:
        origins, stated = self.inputs["Origins"], _result(self.inputs, self.plan, "Origin stock")
        shipped = _sums(self.inbound, origins) + _sums(self.direct, origins)
        self.audit.each_equal(stated["Shipped"], shipped, _of("What is shipped from", origins), self.small)
        may_stay = 0 if self.inputs.settings["Withdraw all supply"] else np.inf
        what = _of("What stays at", origins)
        self._stock(what, stated["Closing"], origins["Supply"], shipped, may_stay, self.small)
        return {
            "Origin holding": origins["Holding cost"] @ stated["Closing"],
            "Purchases": origins["Price"] @ shipped,
        }

    def plants(self) -> dict[str, float]:
        plants, processed = self.inputs["Plants"], self.at_plants["Processed"]
        closing = self.at_plants["Product closing"]
        what = _of("What is processed at", plants)
        self.audit.each_between(processed, 0, plants["Capacity"], what, self.small)
        self._stock(
            _of("The closing product stock of", plants),
            closing,
            plants["Product stock"] + self.conversion * processed,
            _sums(self.outbound, plants),
            plants["Product capacity"],
            self.small_product,
        )
        return {
            "Processing": plants["Processing cost"] @ processed,
            "Product holding": plants["Product holding cost"] @ closing,
        }

    def raw_stores(self) -> dict[str, float]:
        plants, inbound, audit = self.inputs["Plants"], self.inbound, self.audit
        processed, raw, halfway = (
            self.at_plants[name] for name in ("Processed", "Raw closing", "Raw mid-period")
        )
        if self.inputs["Origins"].empty:
            is_none = not (raw.fillna(0).any() or halfway.fillna(0).any())
            audit.require(is_none, "Processing has a raw stock, but there are no origins")
            return {"Raw holding": 0.0}
        opening, room = plants["Raw stock"], plants["Raw capacity"]
        had = opening + _sums(inbound, plants)
        self._stock(_of("The closing raw stock of", plants), raw, had, processed, room, self.small)
        if _watches_mid_period(self.inputs):
            early, done = _check_coefficients(self.inputs, self.plan, inbound, audit)
            had = opening + _sums(inbound.assign(Quantity=inbound["Quantity"] * early), plants)
            what = _of("The mid-period raw stock of", plants)
            self._stock(what, halfway, had, done * processed, room, self.small)
            raw = (raw + halfway) / 2
        else:
            audit.require(halfway.isna().all(), "Processing has a mid-period stock, but no shares are given")
        return {"Raw holding": plants["Raw holding cost"] @ raw}

    def markets(self) -> dict[str, float]:
        markets, stated, small = self.inputs["Markets"], self.plan.tables["Market stock"], self.small_product
        received = _sums(self.outbound, markets) + _sums(self.direct, markets)
        self.audit.each_equal(stated["Received"], received, _of("What is received at", markets), small)
        short, rate = stated["Short"], markets["Shortage cost"]
        may_lack = markets["Demand"].where(rate.notna(), 0.0)
        self.audit.each_between(short, 0, may_lack, _of("What is short at", markets), small)
        self._stock(
            _of("The closing stock of", markets),
            stated["Closing"],
            markets["Stock"] + received + short,
            markets["Demand"],
            markets["Capacity"],
            small,
        )
        return {
            "Market holding": markets["Holding cost"] @ stated["Closing"],
            "Shortage costs": rate.fillna(0.0) @ short,
        }

    def open_plants(self) -> pd.Series:
        """Which plants are open. The balances then keep the stocks of the others where they were."""
        plants, processed, audit = self.inputs["Plants"], self.at_plants["Processed"], self.audit
        said = self.at_plants["Open"]
        audit.require(said.isin(["yes", "no"]).all(), "Open is not yes or no for every plant")
        is_open = said == "yes"
        for done, amounts, small in (
            ("received", _sums(self.inbound, plants), self.small),
            ("processed", processed, self.small),
            ("sent", _sums(self.outbound, plants), self.small_product),
        ):
            audit.each_equal(
                amounts.mask(is_open, 0.0), 0, _of(f"What is {done} by the closed plant", plants), small
            )
        what = _of("What is processed by the open plant", plants)
        audit.each_between(processed, plants["Minimum"].where(is_open, -np.inf), np.inf, what, self.small)
        most = self.inputs.settings["Max open plants"]
        audit.require(
            is_open.sum() <= most, f"{is_open.sum()} plants are open, and Max open plants is {most:g}"
        )
        return is_open

    def single_sources(self) -> None:
        markets = self.inputs["Markets"]
        ends, amounts = (
            np.concatenate([self.outbound[name], self.direct[name]]) for name in ("Market", "Quantity")
        )
        used = pd.Series(ends[amounts > TOLERANCE * self.small_product]).value_counts()
        lanes = markets["Market"].map(used).astype(float).fillna(0.0)
        what = _of("The number of lanes to the Single source market", markets)
        self.audit.each_between(lanes.where(markets["Single source"], 0.0), 0, 1, what)

    def _stock(
        self,
        what: Callable[[int], str],
        stated: pd.Series,
        had: pd.Series,
        gone: pd.Series,
        most: ArrayLike,
        small: float,
    ) -> None:
        self.audit.each_equal(stated, had - gone, what, had + small)
        self.audit.each_between(stated, 0, most, what, had + small)


def _result(inputs: Inputs, plan: Plan, name: str) -> pd.DataFrame:
    """A table that the plan leaves out has no rows."""
    if name in plan.tables:
        return plan.tables[name]
    table = inputs.model.table(name)
    return pd.DataFrame(
        {one.name: pd.Series(dtype=object if one in table.keys else float) for one in table.columns}
    )


def _of(what: str, places: pd.DataFrame) -> Callable[[int], str]:
    return lambda row: f"{what} {places.iat[row, 0]}"


def _sums(lanes: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    key = places.columns[0]
    return places[key].map(lanes.groupby(key)["Quantity"].sum()).astype(float).fillna(0.0)


def _lanes(inputs: Inputs, plan: Plan, name: str, audit: Audit) -> pd.DataFrame:
    costs = inputs[f"{name} costs"].rename(columns={"Cost": "Rate"})
    start, end = costs.columns[:2]
    lanes = (
        _result(inputs, plan, name).astype({start: object, end: object}).merge(costs, "left", on=[start, end])
    )

    def lane(row: int) -> str:
        return f"{lanes[start][row]} to {lanes[end][row]}"

    for row in lanes.index[lanes["Rate"].isna()][:1]:
        audit.require(False, f"The lane from {lane(row)} is closed")
    audit.each_between(lanes["Quantity"], 0, np.inf, lambda row: f"The quantity from {lane(row)}", 0)
    audit.each_equal(
        lanes["Cost"], lanes["Quantity"] * lanes["Rate"], lambda row: f"The cost from {lane(row)}", 0
    )
    return lanes


def _watches_mid_period(inputs: Inputs) -> bool:
    rows = len(inputs["Arrival history"]) + len(inputs["Processing history"])
    for name in ("Early arrivals", "Early processing"):
        rows += inputs[name]["Mean"].count() + inputs[name]["Coefficient"].count()
    return bool(rows)


def _check_coefficients(
    inputs: Inputs, plan: Plan, inbound: pd.DataFrame, audit: Audit
) -> tuple[pd.Series, pd.Series]:
    """The arrival coefficient of each lane in use, and the processing coefficient of each plant."""
    settings, stated = inputs.settings, plan.tables["Coefficients"]
    level = settings["Service level"]
    factor = NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0
    found = []
    for kind, early, sign, used in (
        ("Arrival", "Early arrivals", 1, inbound[["Origin", "Plant"]]),
        ("Processing", "Early processing", -1, inputs["Plants"][["Plant"]]),
    ):
        keys, history = list(used.columns), inputs[f"{kind} history"]
        margin = factor * (sign if settings[f"{kind} margin"] == "cautious" else -sign)
        history = history[history["Total"] > 0].assign(share=lambda past: past["First half"] / past["Total"])
        past = history.groupby(keys)["share"].agg(["mean", "std"]).reset_index()
        listed = stated.loc[stated["Kind"] == kind, [*keys, "Coefficient"]].rename(
            columns={"Coefficient": "stated"}
        )
        rows = used.astype(object).assign(used=True)
        for table, how in ((listed, "outer"), (inputs[early], "left"), (past, "left")):
            rows = rows.merge(table.astype(dict.fromkeys(keys, object)), how, on=keys)
        computed = (rows["Mean"] + margin * rows["Deviation"]).fillna(
            rows["mean"] + margin * rows["std"].fillna(0)
        )
        rows["share"] = rows["Coefficient"].fillna(computed.clip(0, 1)).fillna(0.5)

        def what(row: int, kind: str = kind, names: pd.DataFrame = rows[keys]) -> str:
            return f"The {kind.lower()} coefficient of {' to '.join(names.iloc[row])}"

        audit.each_equal(rows["stated"], rows["share"], what)
        found.append(used.astype(object).merge(rows.drop_duplicates(keys), "left", on=keys)["share"])
    return found[0], found[1]
