"""Where the ideas belong that users add to the tables of the perishables model."""

from ..core.advice import Elsewhere, UseLimits
from .tables import CALENDAR, INPUTS, ON_ORDER, OPENING_STOCK

_TABLES = ("Settings", *(table.name for table in INPUTS))


def _outside(*homes: str) -> list[str]:
    return [table for table in _TABLES if table not in homes]


_EXPIRY = ("Expiry", "Expiry date", "Expires", "Expiration", "Expiration date", "Use by", "Best before")

ADVICE: list[UseLimits | Elsewhere] = [
    UseLimits(
        ("Settings", "Suppliers", "Prices", "Capacities"),
        "Orders",
        {"Quantity": "the units bought", "Cost": "what is paid for goods, without Order cost"},
    ),
    Elsewhere(
        ("Suppliers", "Prices", "Products"),
        ("Capacity",),
        "the table Capacities takes the most that a supplier can sell of a product in one period.",
    ),
    Elsewhere(
        ("Settings", "Suppliers", "Hospitals"),
        ("Distance", "Truck capacity", "Trucks", "Vehicles"),
        "the model closed-loop plans trucks and their routes, though without shelf life.",
    ),
    Elsewhere(
        _TABLES,
        ("Lead time", "Delivery time", "Lead days", "Lead time days"),
        "the column Lead time of Suppliers takes the whole periods from an order to its arrival.",
    ),
    Elsewhere(
        _TABLES,
        ("Pack size", "Pack", "Units per pack", "Case size", "Box size", "Order multiple"),
        "the column Pack size of Prices takes the units in a pack.",
    ),
    Elsewhere(
        _TABLES,
        ("Minimum quantity", "Min quantity", "MOQ", "Minimum order quantity", "Minimum order", "Min order"),
        "the column Minimum quantity of Prices takes the least that can be bought of a product, if any is.",
    ),
    Elsewhere(
        _TABLES,
        ("Minimum order value", "Min order value", "Minimum order", "Min order"),
        "the column Minimum order value of Suppliers takes the least that an order may be worth.",
    ),
    Elsewhere(
        _TABLES,
        ("Safety stock", "Minimum stock", "Min stock", "Buffer stock"),
        "the column Safety stock of Products takes the least closing stock of a product.",
    ),
    Elsewhere(
        _TABLES,
        ("Shortage cost", "Stockout cost", "Shortage penalty"),
        "the column Shortage cost of Products takes the cost of a unit of demand that goes unmet.",
    ),
    Elsewhere(
        _outside("Settings", "Products"),
        ("Holding cost", "Shrinkage"),
        "Settings takes it for all products, and the table Products for each one.",
    ),
    Elsewhere(
        _TABLES,
        ("Space", "Storage capacity", "Storage space", "Warehouse capacity"),
        "the setting Storage capacity takes the room in store, and Space in Products what a unit needs.",
    ),
    Elsewhere(
        _outside("Discounts"),
        ("Discount", "Discounts", "From quantity", "Volume discount", "Quantity discount", "Price break"),
        "the table Discounts takes a share off the list price, from a quantity.",
    ),
    Elsewhere(
        _outside(CALENDAR),
        ("Open", "Closed", "Order days", "Price factor"),
        "the table Supplier calendar takes the periods in which a supplier is closed or has other prices.",
    ),
    Elsewhere(
        _outside(ON_ORDER),
        ("On order", "In transit", "Open orders"),
        "the table On order takes what is on its way, with the period in which it arrives.",
    ),
    Elsewhere(
        (OPENING_STOCK, ON_ORDER),
        _EXPIRY,
        "the column Shelf life takes an expiry date where Periods are dates, or else the periods left.",
    ),
    Elsewhere(
        _outside(OPENING_STOCK, ON_ORDER),
        (*_EXPIRY, "Shelf life"),
        "the column Shelf life of Prices, Opening stock and On order says how long a unit can be used.",
    ),
]
