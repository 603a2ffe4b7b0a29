"""Replays a distribution plan against its inputs, with plain arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..core.audit import Audit
from ..core.inputs import Inputs
from ..core.result import Plan

_LISTS = {"Origin stock": "Origins", "Processing": "Plants", "Market stock": "Markets"}


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit = Audit()
    for result, source in _LISTS.items():
        key = inputs[source].columns[0]
        listed = plan.tables[result][key].tolist() == inputs[source][key].tolist()
        audit.require(listed, f"{result} does not list the rows of {source}")
    inbound, outbound = (_lanes(inputs, plan, name, audit) for name in ("Inbound", "Outbound"))
    if audit.faults:
        return audit.faults

    origins, plants, markets = (inputs[name] for name in _LISTS.values())
    at_origins, at_plants, at_markets = (plan.tables[name] for name in _LISTS)
    conversion, processed = inputs.settings["Conversion"], at_plants["Processed"]
    shipped, arrived = _sums(inbound, origins), _sums(inbound, plants)
    sent, received = _sums(outbound, plants), _sums(outbound, markets)
    # What is far below the usual flow is the solver's rounding, even where nothing else moves.
    small = 1e-3 * np.median(np.concatenate([inbound["Quantity"], outbound["Quantity"] / conversion, [0.0]]))

    def stock(
        what: Callable[[int], str],
        stated: pd.Series,
        had: pd.Series,
        gone: pd.Series,
        most: object,
        unit: float,
    ) -> None:
        scale = had + small * unit
        audit.each_equal(stated, had - gone, what, scale)
        audit.each_between(stated, 0, np.asarray(most), what, scale)

    audit.each_equal(at_origins["Shipped"], shipped, _of("What is shipped from", origins), small)
    audit.each_equal(
        at_markets["Received"], received, _of("What is received at", markets), small * conversion
    )
    audit.each_between(processed, 0, plants["Capacity"], _of("What is processed at", plants), small)
    may_stay = 0 if inputs.settings["Withdraw all supply"] else np.inf
    stock(_of("What stays at", origins), at_origins["Closing"], origins["Supply"], shipped, may_stay, 1)
    raw, opening = at_plants["Raw closing"], plants["Raw stock"]
    stock(
        _of("The closing raw stock of", plants), raw, opening + arrived, processed, plants["Raw capacity"], 1
    )
    stock(
        _of("The closing product stock of", plants),
        at_plants["Product closing"],
        plants["Product stock"] + conversion * processed,
        sent,
        plants["Product capacity"],
        conversion,
    )
    stock(
        _of("The closing stock of", markets),
        at_markets["Closing"],
        markets["Stock"] + received,
        markets["Demand"],
        markets["Capacity"],
        conversion,
    )
    halfway = at_plants["Raw mid-period"]
    if _watches_mid_period(inputs):
        early, done = _check_coefficients(inputs, plan, inbound, audit)
        had = opening + _sums(inbound.assign(Quantity=inbound["Quantity"] * early), plants)
        stock(
            _of("The mid-period raw stock of", plants),
            halfway,
            had,
            done * processed,
            plants["Raw capacity"],
            1,
        )
        raw = (raw + halfway) / 2
    else:
        audit.require(halfway.isna().all(), "Processing has a mid-period stock, but no shares are given")

    costs = {
        "Inbound transport": inbound["Cost"].sum(),
        "Processing": plants["Processing cost"] @ processed,
        "Outbound transport": outbound["Cost"].sum(),
        "Origin holding": origins["Holding cost"] @ at_origins["Closing"],
        "Raw holding": plants["Raw holding cost"] @ raw,
        "Product holding": plants["Product holding cost"] @ at_plants["Product closing"],
        "Market holding": markets["Holding cost"] @ at_markets["Closing"],
    }
    audit.totals(plan, sum(costs.values()), costs)
    return audit.faults


def _of(what: str, places: pd.DataFrame) -> Callable[[int], str]:
    return lambda row: f"{what} {places.iat[row, 0]}"


def _sums(lanes: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    key = places.columns[0]
    return places[key].map(lanes.groupby(key)["Quantity"].sum()).astype(float).fillna(0.0)


def _lanes(inputs: Inputs, plan: Plan, name: str, audit: Audit) -> pd.DataFrame:
    costs = inputs[f"{name} costs"].rename(columns={"Cost": "Rate"})
    start, end = costs.columns[:2]
    lanes = plan.tables[name].astype({start: object, end: object}).merge(costs, "left", on=[start, end])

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
