"""The UO₂ supply model's formulas."""

from ..core.declaration import Calculator


def latest_shipment(week: float, transit: float, hold: float, margin: float = 1) -> float:
    if week < 1 or week % 1:
        raise ValueError("the week must be a whole number, from 1")
    if any(delay < 0 or delay % 1 for delay in (transit, hold, margin)):
        raise ValueError("transit, hold and margin must be whole numbers of weeks, from 0")
    return week - transit - hold - margin


CALCULATORS = [
    Calculator(
        "LATEST_SHIPMENT",
        "The last week in which powder can leave and still serve a consumption. Below 1, it is too late.",
        latest_shipment,
        [
            "The week of the consumption.",
            "The weeks on the road.",
            "The weeks that powder waits at the factory.",
            "The spare weeks before it counts as usable. The default is 1.",
        ],
    )
]
