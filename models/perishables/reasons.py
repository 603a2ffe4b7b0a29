"""Why a perishables input has no plan, in a buyer's words. Each reason is a proof, and none needs a solve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..core.names import listed
from ..limits.reading import read_limits
from .availability import SURELY, Availability, amount, availability_of
from .network import SURPLUS, ArcNetwork

_MOST_SUPPLIERS, _MOST_PRODUCTS = 2, 3


class Clash(NamedTuple):
    """`product` is the one that cannot be bought in time, if any."""

    sentence: str
    product: int | None = None


def why_infeasible(inputs: Inputs, network: ArcNetwork) -> str:
    """Empty unless it is certain that there is no plan."""
    return next((clash.sentence for clash in clashes(inputs, network)), "")


def clashes(inputs: Inputs, network: ArcNetwork) -> Iterator[Clash]:
    availability = availability_of(inputs, network)
    yield from _beyond_stock_in_hand(availability)
    yield from _unserved(inputs, network)
    yield from _overfull(inputs, network)
    yield from _unkept_promises(availability)


def _beyond_stock_in_hand(availability: Availability) -> Iterator[Clash]:
    """Demand and Safety stock in the periods that no purchase lasts until."""
    network, keeping = availability.network, availability.network.keeping
    demand = network.demand * (np.isnan(keeping.shortage_cost)[:, None] & ~availability.lasting(False))
    floor = keeping.floor * ~availability.lasting(True)
    lots = [network.stocked[name].to_numpy() for name in ("product", "arrives", "life", "quantity")]
    by_expiry = np.argsort(lots[1] + lots[2], kind="stable")
    for product in np.flatnonzero((demand + floor).any(axis=1)).tolist():
        _, arrives, life, left = (column[by_expiry[lots[0][by_expiry] == product]] for column in lots)
        noise = (SURELY - 1) * left.sum()
        for period in range(np.flatnonzero(demand[product] + floor[product])[-1] + 1):
            usable = left * ((arrives <= period) & (period < arrives + life))
            if demand[product, period] > usable.sum() * SURELY + noise * usable.any():
                yield from _late_demand(availability, product, period, usable.sum())
                break
            # Using first what expires first leaves the most for every later period.
            left = left - np.clip(demand[product, period] - (np.cumsum(usable) - usable), 0.0, usable)
            left = left * np.where(arrives <= period, 1 - keeping.shrinkage[product], 1.0)
            closing = left[(arrives <= period) & (period + 1 < arrives + life)].sum()
            if floor[product, period] > closing * SURELY + noise * usable.any():
                yield _late_safety_stock(availability, product, period, closing)
                break


def _late_demand(availability: Availability, product: int, period: int, usable: float) -> Iterator[Clash]:
    network, label = availability.network, availability.inputs.periods[period]
    if availability.is_sold(product):
        yield Clash(
            f'Period {label} needs {amount(network.demand[product, period])} of "{network.products[product]}"'
            f", but stock in hand covers {_only(usable)}. "
            f"{_causes(availability.why_not_in_store(product, period, False))} "
            "Add what is on its way to On order, or give the product a Shortage cost.",
            product,
        )


def _late_safety_stock(availability: Availability, product: int, period: int, closing: float) -> Clash:
    network, label = availability.network, availability.inputs.periods[period]
    floor = network.keeping.floor[product, period]
    return Clash(
        f'"{network.products[product]}" has a Safety stock of {amount(floor)}, but at the end of period '
        f"{label} stock in hand covers {_only(closing)}. "
        f"{_causes(availability.why_not_in_store(product, period, True))} "
        "Lower the Safety stock, or add what is on its way to On order.",
        product,
    )


def _only(units: float) -> str:
    return f"only {amount(units)}" if units > 0 else "none of it"


def _causes(causes: Sequence[str]) -> str:
    others = ["No other supplier can help either"] * (len(causes) > _MOST_SUPPLIERS)
    return " ".join(f"{cause}." for cause in [*causes[:_MOST_SUPPLIERS], *others])


def _unserved(inputs: Inputs, network: ArcNetwork) -> Iterator[Clash]:
    """A demand that no arc can serve."""
    product, period = (network.arcs[name].to_numpy() for name in ("product", "period"))
    serving, served = network.live & (period != SURPLUS), np.zeros(network.demand.shape, dtype=bool)
    served[product[serving], period[serving]] = True
    for product, period in np.argwhere((network.demand > 0) & ~served)[:1]:
        yield Clash(
            f'"{network.products[product]}" is needed in period {inputs.periods[period]}, but no supplier '
            "can sell it, and no opening stock lasts until then."
        )


def _overfull(inputs: Inputs, network: ArcNetwork) -> Iterator[Clash]:
    keeping = network.keeping
    if not keeping.bulky.any():
        return
    kept = _least_kept(network) if keeping.keeps else np.zeros(network.demand.shape)
    space = keeping.space[:, None] * np.maximum(kept, keeping.floor)
    for period in np.flatnonzero(space.sum(axis=0) > keeping.storage * SURELY)[:1]:
        taking = np.argsort(-space[:, period], kind="stable")[: np.count_nonzero(space[:, period])]
        is_kept = kept[taking, period] > keeping.floor[taking, period]
        kinds = [
            ("Safety stock", "lower a Safety stock", not is_kept.all()),
            ("stock in hand that must be kept", "set Unused stock to discard", is_kept.any()),
        ]
        named = [
            f'{amount(space[at, period])} for "{network.products[at]}"' for at in taking[:_MOST_PRODUCTS]
        ]
        named += ["the rest for other products"] * (len(taking) > _MOST_PRODUCTS)
        ways = ["Raise the Storage capacity", *(way for _, way, holds in kinds if holds)]
        yield Clash(
            f"The Storage capacity is {amount(keeping.storage)}, but at the end of period "
            f"{inputs.periods[period]} at least {amount(space[:, period].sum())} is needed for "
            f"{listed(kind for kind, _, holds in kinds if holds)}: {listed(named)}. {listed(ways, 'or')}."
        )


def _least_kept(network: ArcNetwork) -> Floats:
    """By product and period: the Closing of stock in hand, had all demand gone to the lots that are in it."""
    columns = ("product", "arrives", "life", "quantity")
    product, arrives, life, quantity = (network.stocked[name].to_numpy() for name in columns)
    kept, periods = np.zeros(network.demand.shape), np.arange(network.demand.shape[1])
    for period in periods.tolist():
        new, ahead = np.flatnonzero(arrives == period), kept[:, period:]
        lasts = periods[period:] + 1 < period + life[new, None]
        np.add.at(ahead, product[new], quantity[new, None] * lasts)
        demand = network.demand[:, [period]]
        ahead[:] = np.where(ahead > demand * SURELY, ahead - demand, 0.0)
        ahead *= 1 - network.keeping.shrinkage[:, None]
    return kept


def _unkept_promises(availability: Availability) -> Iterator[Clash]:
    """A Minimum in Limits on orders of which none can be placed."""
    inputs, network = availability.inputs, availability.network
    prices = inputs["Prices"].iloc[availability.row]
    for limit in read_limits(inputs):
        if limit.minimum <= 0 or limit.each:
            continue
        periods = np.arange(len(inputs.periods))
        picked = network.capacity[availability.product, availability.supplier] > 0
        for key, value in limit.where.items():
            if key == "Period":
                periods = periods[periods + 1 == value]
            else:
                picked &= (prices[key] == value).to_numpy()
        if picked.any() and len(periods) and not availability.orderable[picked][:, periods].any():
            offers = np.flatnonzero(picked)
            firsts = offers[np.unique(availability.supplier[offers], return_index=True)[1]]
            yield Clash(
                f'No order can count towards the limit "{limit.name}". '
                + _causes([availability.why_not_ordered(offer, periods) for offer in firsts.tolist()])
            )
