"""Where the ideas belong that users add to the tables of the distribution model."""

from ..core.advice import Elsewhere, UseLimits

_LANES = ("Inbound costs", "Outbound costs", "Direct costs")
_PLACES = ("Settings", "Origins", "Plants", "Markets")
_MOVED = {"Quantity": "what is moved", "Cost": "what is paid for transport"}

ADVICE: list[UseLimits | Elsewhere] = [
    UseLimits(("Origins", "Inbound costs"), "Inbound", _MOVED),
    UseLimits(("Markets", "Outbound costs"), "Outbound", _MOVED),
    UseLimits(("Direct costs",), "Direct", _MOVED),
    UseLimits(("Plants",), "Processing", {"Processed": "the raw material processed"}),
    Elsewhere(
        ("Settings", *_LANES),
        ("Truck capacity", "Trucks", "Vehicles", "Trip cost"),
        "the model closed-loop plans trucks and their routes.",
    ),
    Elsewhere(
        ("Settings", "Origins", "Markets"),
        ("Period", "Periods", "Week", "Month"),
        "this model plans one period. The model closed-loop plans several, with stock carried between them.",
    ),
    Elsewhere(
        ("Markets",),
        ("Deviation", "Standard deviation"),
        "the model product-mix keeps a safety margin for uncertain demand.",
    ),
    Elsewhere(
        _PLACES,
        ("Fixed cost", "Fixed costs", "Opening cost", "Setup cost", "Fixed charge", "Rent"),
        "the column Fixed cost of Plants takes what a plant or depot costs if it is open.",
    ),
    Elsewhere(
        _LANES,
        ("Fixed cost", "Fixed charge"),
        "a lane has only a Cost for each unit. Fixed cost in Plants takes what an open plant costs.",
    ),
    Elsewhere(
        ("Plants",),
        ("Open", "Must open", "Must be open", "Closed"),
        "the plan chooses which plants are open. To keep one in use, give what it processes a Minimum in "
        "Limits. To rule one out, close its lanes.",
    ),
    Elsewhere(
        ("Plants",),
        ("Supply",),
        "the column Capacity of Plants takes the most that a plant can process, and so supply.",
    ),
    Elsewhere(
        ("Settings", "Plants"),
        ("Max open plants", "Max plants", "Max open", "Max depots", "Max warehouses", "Number of plants"),
        "the setting Max open plants takes the most plants that may be open.",
    ),
    Elsewhere(
        _PLACES,
        ("Shortage cost", "Stockout cost", "Shortage penalty", "Penalty", "Lost sales cost"),
        "the column Shortage cost of Markets takes the cost of a unit of demand that goes unmet.",
    ),
    Elsewhere(
        _PLACES,
        ("Single source", "Single sourcing", "Sole source", "One supplier"),
        "the column Single source of Markets takes yes for a market that receives on one lane only.",
    ),
    Elsewhere(
        ("Origins", "Inbound costs", "Direct costs"),
        ("Price", "Unit price", "Purchase price", "Purchase cost"),
        "the column Price of Origins takes what is paid for each unit shipped.",
    ),
]
