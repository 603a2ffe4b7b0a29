"""Where the ideas belong that users add to the tables of the product-mix model."""

from ..core.advice import Elsewhere, UseLimits
from .tables import INPUTS

_TABLES = ("Settings", *(table.name for table in INPUTS))


def _outside(*homes: str) -> list[str]:
    return [table for table in _TABLES if table not in homes]


ADVICE: list[UseLimits | Elsewhere] = [
    UseLimits(("Products", "Plants"), "Output", {"Quantity": "the units made"}),
    UseLimits(("Demand", "Transport costs"), "Deliveries", {"Quantity": "the units delivered"}),
    Elsewhere(
        ("Production",),
        ("Capacity",),
        "the column Maximum takes the most that a plant makes of a product in a period.",
    ),
    Elsewhere(
        _TABLES,
        ("Setup cost", "Fixed cost", "Changeover cost"),
        "the column Setup cost of Production is paid for each period in which a plant makes a product.",
    ),
    Elsewhere(
        _TABLES,
        ("Setup time", "Setup hours", "Changeover time", "Changeover"),
        "the column Per setup of Usage takes what a setup uses of a resource.",
    ),
    Elsewhere(
        _TABLES,
        ("Minimum run", "Min run", "Minimum lot", "Min lot", "Minimum batch", "Min batch", "MOQ"),
        "the column Minimum run of Production takes the least that is made of a product, if any is.",
    ),
    Elsewhere(
        _TABLES,
        ("Batch size", "Batch", "Lot size"),
        "the column Batch size of Production takes the units in a batch.",
    ),
    Elsewhere(
        _outside("Resources", "Usage", "Availability"),
        (
            *("Labour", "Labor", "Labour hours", "Labor hours", "Hours", "Hours per unit", "Machine time"),
            *("Machine hours", "Hours available", "Available"),
        ),
        "the table Resources takes what there is of each resource, and Usage what a product takes of it.",
    ),
    Elsewhere(
        ("Usage",),
        ("Available", "Availability", "Capacity", "Limit"),
        "the table Resources takes what there is of each resource.",
    ),
    Elsewhere(
        ("Products",),
        ("Cost", "Unit cost", "Variable cost"),
        "the column Cost of Production takes the cost of making one unit.",
    ),
    Elsewhere(
        ("Products", "Production"),
        ("Demand", "Maximum demand", "Max demand", "Maximum sales", "Max sales"),
        "the table Demand takes it, and it is a ceiling when Meet all demand is no.",
    ),
    Elsewhere(
        _TABLES,
        ("Committed", "Firm orders", "Minimum sales", "Min sales", "Minimum demand", "Min demand"),
        "the column Committed of Demand takes the least that is sold when Meet all demand is no.",
    ),
    Elsewhere(
        _TABLES,
        (
            *("Opening stock", "Initial stock", "Initial inventory", "Starting inventory", "On hand"),
            *("Closing stock", "Final stock", "Ending inventory"),
        ),
        "the columns Opening stock and Closing stock of Demand take the stock before and after the plan.",
    ),
    Elsewhere(
        ("Settings", "Demand", "Products"),
        ("Period", "Periods", "Week", "Month"),
        "the table Periods lists the periods to plan, and Forecast takes the demand and price of each. Past "
        "ones go in Demand history.",
    ),
    Elsewhere(
        ("Resources",),
        ("Period", "Week", "Month"),
        "the table Availability takes what there is of a resource in one period.",
    ),
    Elsewhere(
        ("Settings", "Transport costs"),
        ("Truck capacity", "Trucks", "Vehicles", "Trip cost"),
        "the model closed-loop plans trucks and their routes.",
    ),
]
