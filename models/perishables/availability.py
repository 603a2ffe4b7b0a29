"""When each row of Prices can be ordered at all, and what stands in the way where it cannot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.rows import totals
from .network import ArcNetwork

# A clash is certain only beyond what a solver or the check would take for rounding.
SURELY = 1 + 1e-5


def amount(number: float) -> str:
    return f"{float(f'{number:.6g}'):,.12g}"


@dataclass(frozen=True, eq=False)
class Availability:
    """The arrays are by offer, which is a row of Prices whose product is planned.

    `smallest` is the least purchase, and `worth` the most that an order to each supplier can be worth at
    Price. `orderable` is by offer and the period of ordering.
    """

    inputs: Inputs
    network: ArcNetwork
    row: Positions
    product: Positions
    supplier: Positions
    life: Floats
    smallest: Floats
    worth: Floats
    orderable: Mask

    def lasting(self, carried: bool) -> Mask:
        """By product and period: whether a purchase can be delivered then, or be `carried` beyond it."""
        periods = np.arange(self.orderable.shape[1])
        latest = np.maximum.accumulate(np.where(self.orderable, periods, -np.inf), axis=1)
        ordered_by = periods - self.network.selling.lead_time[self.supplier, None]
        age = ordered_by - np.take_along_axis(latest, ordered_by.clip(min=0), axis=1)
        lasting = np.zeros(self.network.demand.shape, dtype=bool)
        offer, period = np.nonzero((ordered_by >= 0) & (age + carried < self.life[:, None]))
        lasting[self.product[offer], period] = True
        return lasting

    def is_sold(self, product: int) -> bool:
        """Whether some supplier has a Capacity above 0 for it."""
        return bool(self.network.capacity[product, self.supplier[self.product == product]].any())

    def why_not_in_store(self, product: int, period: int, carried: bool) -> list[str]:
        """For a period that no purchase lasts until: a cause for each supplier, by its longest shelf life."""
        causes: dict[int, str] = {}
        own = np.flatnonzero(self.product == product)
        for offer in own[np.argsort(-self.life[own], kind="stable")].tolist():
            supplier = int(self.supplier[offer])
            causes.setdefault(supplier, self._why_not_in_store(offer, period, carried))
        return list(causes.values())

    def _why_not_in_store(self, offer: int, period: int, carried: bool) -> str:
        name, labels = self._name(offer), self.inputs.periods
        lead_time = int(self.network.selling.lead_time[self.supplier[offer]])
        if carried and self.life[offer] == 1:
            return f"{name} sells it with a Shelf life of 1, so it expires in the period in which it arrives"
        if period < lead_time:
            arrivals = np.flatnonzero(self.orderable[offer]) + lead_time
            when = f"before period {labels[arrivals[0]]}" if len(arrivals) else "by then"
            return f"{name} has a Lead time of {self._lead_time(offer)} and cannot deliver {when}"
        first = max(period - lead_time - self.life[offer] + 1 + carried, 0)
        return self.why_not_ordered(offer, np.arange(int(first), period - lead_time + 1))

    def why_not_ordered(self, offer: int, periods: Positions) -> str:
        """For a run of periods in none of which the offer is orderable."""
        network, name, labels = self.network, self._name(offer), self.inputs.periods
        selling, supplier = network.selling, self.supplier[offer]
        capacity = network.capacity[self.product[offer], supplier]
        if not capacity:
            return f"{name} has a Capacity of 0"
        if self.smallest[offer] > capacity * SURELY:
            pack, least = network.pack[self.row[offer]], network.least[self.row[offer]]
            terms = [f"a Minimum quantity of {amount(least)}"] if least > pack else []
            terms += [f"a Pack size of {amount(pack)}"] if pack and least <= capacity * SURELY else []
            terms = terms or [f"a Pack size of {amount(pack)}"]
            return f"{name} has {' and '.join(terms)}, but a Capacity of only {amount(capacity)}"
        if len(possible := periods[selling.possible[supplier, periods]]):
            factor = selling.price_factor[supplier, possible].max()
            return (
                f"{name} has a Minimum order value of {amount(selling.least_value[supplier])}, but an order "
                f"within its Capacities is worth at most {amount(factor and factor * self.worth[supplier])}"
            )
        if not len(timely := periods[periods + selling.lead_time[supplier] < len(labels)]):
            return (
                f"{name} has a Lead time of {self._lead_time(offer)}, so an order in period "
                f"{labels[periods[0]]} would arrive after the plan ends"
            )
        first, last = labels[timely[0]], labels[timely[-1]]
        when = f"period {first}" if len(timely) == 1 else f"periods {first} to {last}"
        return f"{name} is not Open in {when}, when the order would have to be placed"

    def _name(self, offer: int) -> str:
        return f'"{self.network.suppliers[self.supplier[offer]]}"'

    def _lead_time(self, offer: int) -> str:
        return amount(self.inputs["Suppliers"]["Lead time"].iloc[self.supplier[offer]])


def availability_of(inputs: Inputs, network: ArcNetwork) -> Availability:
    prices, selling = inputs["Prices"], network.selling
    product = pd.Index(network.products, dtype=object).get_indexer(prices["Product"])
    row = np.flatnonzero(product >= 0)
    product, supplier = product[row], pd.Index(network.suppliers).get_indexer(prices["Supplier"])[row]
    pack, least, capacity = network.pack[row], network.least[row], network.capacity[product, supplier]
    step = np.where(pack > 0, pack, 1.0)
    smallest = np.where(pack > 0, np.maximum(np.ceil(least / SURELY / step), 1) * step, least)
    fits = (smallest <= capacity * SURELY) & (capacity > 0)

    # Several shelf lives may fill a Capacity that the packs of one cannot.
    deal = product * len(network.suppliers) + supplier
    alone = np.bincount(deal, fits)[deal] == 1
    most = np.where(alone & (pack > 0), np.floor(capacity * SURELY / step) * step, capacity)
    price, best = prices["Price"].to_numpy()[row], np.zeros(network.capacity.size)
    counted = fits & (price > 0)
    np.maximum.at(best, deal[counted], most[counted] * price[counted])
    worth = totals(np.arange(len(best)) % len(network.suppliers), best, len(network.suppliers))
    listed = np.where(selling.price_factor > 0, worth[:, None], 0.0) * selling.price_factor
    takes_orders = selling.possible & (listed * SURELY >= selling.least_value[:, None])
    life, orderable = prices["Shelf life"].to_numpy(float)[row], takes_orders[supplier] & fits[:, None]
    return Availability(inputs, network, row, product, supplier, life, smallest, worth, orderable)
