"""The UO₂ supply model, as stock balances. An enrichment is its row in Stocks, from 0; weeks count from 1."""

from __future__ import annotations

import numpy as np
import pyomo.environ as pyo

from ..core.inputs import Inputs
from ..solver.program import Expression, total
from .timeline import read_timeline


def build(inputs: Inputs) -> pyo.ConcreteModel:
    """The model, which keeps its data as `model.timeline`."""
    data = read_timeline(inputs)
    convertible, consumption, in_transit = (
        amounts.tolist() for amounts in (data.convertible, data.consumption, data.in_transit)
    )
    model = pyo.ConcreteModel("uo2-supply")
    model.timeline = data
    model.enrichments = pyo.RangeSet(0, len(consumption) - 1)
    model.weeks = pyo.RangeSet(data.weeks)
    model.consumptions = pyo.Set(
        dimen=2, initialize=[(e, t + 1) for e, t in np.argwhere(data.consumption).tolist()]
    )
    cells = model.enrichments, model.weeks

    def tonnes(doc: str) -> pyo.Var:
        return pyo.Var(*cells, bounds=(0, None), initialize=0, doc=doc)

    model.convert = tonnes("Converted in the week")
    model.ship = tonnes("Leaves in the week")
    model.uf6 = tonnes("UF₆ that could have been converted by now, and has not been")
    model.ready = tonnes("Powder that could have left by now, and has not")
    model.factory = tonnes("Usable at the factory, after the week's consumption")
    model.ships = pyo.Var(model.weeks, within=pyo.Binary, initialize=0)

    def change(stock: pyo.Var, enrichment: int, week: int) -> Expression:
        return stock[enrichment, week] - (stock[enrichment, week - 1] if week > 1 else 0)

    def earlier(flow: pyo.Var, enrichment: int, week: int, delay: int) -> Expression:
        return flow[enrichment, week - delay] if week > delay else 0

    def in_week(flow: pyo.Var, week: int) -> Expression:
        return total(flow[enrichment, week] for enrichment in model.enrichments)

    @model.Constraint(*cells, doc="Only UF6 stock, and arrivals past their Conversion lag, are converted")
    def uf6_balance(model: pyo.ConcreteModel, enrichment: int, week: int) -> Expression:
        return (
            change(model.uf6, enrichment, week) + model.convert[enrichment, week]
            == convertible[enrichment][week - 1]
        )

    @model.Constraint(*cells, doc="Only Supplier stock, and powder past its Supplier hold, is shipped")
    def supplier_balance(model: pyo.ConcreteModel, enrichment: int, week: int) -> Expression:
        opening = float(data.supplier_stock[enrichment]) if week == 1 else 0.0
        released = earlier(model.convert, enrichment, week, data.hold)
        return change(model.ready, enrichment, week) + model.ship[enrichment, week] - released == opening

    @model.Constraint(
        *cells, doc="Consumption comes from Factory stock, and from powder that has become usable"
    )
    def factory_balance(model: pyo.ConcreteModel, enrichment: int, week: int) -> Expression:
        opening = float(data.factory_stock[enrichment]) if week == 1 else 0.0
        net = consumption[enrichment][week - 1] - in_transit[enrichment][week - 1] - opening
        return (
            earlier(model.ship, enrichment, week, data.delivery) - change(model.factory, enrichment, week)
            == net
        )

    @model.Constraint(model.consumptions, doc="A consumption leaves the Safety stock at the factory")
    def safety_stock(model: pyo.ConcreteModel, enrichment: int, week: int) -> Expression:
        return model.factory[enrichment, week] >= float(data.safety_stock[enrichment])

    @model.Constraint(model.weeks, doc="A week converts at most the Conversion rate")
    def conversion_rate(model: pyo.ConcreteModel, week: int) -> Expression:
        return in_week(model.convert, week) <= data.rate if data.rate < np.inf else pyo.Constraint.Skip

    @model.Constraint(model.weeks, doc="A week ships nothing, or at most the Maximum load")
    def maximum_load(model: pyo.ConcreteModel, week: int) -> Expression:
        return in_week(model.ship, week) - data.useful_load * model.ships[week] <= 0

    @model.Constraint(model.weeks, doc="A week ships nothing, or at least the Minimum load")
    def minimum_load(model: pyo.ConcreteModel, week: int) -> Expression:
        return in_week(model.ship, week) - data.minimum_load * model.ships[week] >= 0

    count = len(model.enrichments)
    model.total_cost = pyo.Objective(
        expr=total(model.convert.values(), data.conversion_cost.tolist() * count)
        + total(model.ship.values(), (data.transport_cost + data.holding_cost).tolist() * count)
        + total(model.ships.values(), (data.shipment_cost + data.penalty).tolist())
    )
    return model
