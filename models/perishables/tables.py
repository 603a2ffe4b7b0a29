"""The tables of the perishables model."""

from ..core.columns import NO_LIMIT, Choice, FirstPeriod, Label, Money, Number, Period, Whole, YesNo
from ..core.declaration import PERIODS, Limitable, Table

OPENING_STOCK = "Opening stock"
ON_ORDER = "On order"
CALENDAR = "Supplier calendar"

SETTINGS = [
    Number(
        "Shrinkage",
        "The share of stock that is lost each time it is carried to the next period.",
        default=0.0,
        at_least=0,
        below=1,
        percent=True,
    ),
    Money(
        "Holding cost",
        "Paid on each unit that is carried to the next period and survives.",
        default=0.0,
        unit="per unit and period",
    ),
    YesNo("Dispatch list", "Also list which purchase goes to which hospital.", default=False),
    Choice(
        "Unused stock",
        "With keep, stock stays in store until it expires. With discard, any of it may be thrown away free.",
        default="discard",
        options=("discard", "keep"),
        starts_as="keep",
        since=2,
    ),
    Number(
        "Storage capacity",
        "The room in store for what is carried to the next period. A unit takes its product's Space.",
        default=NO_LIMIT,
        at_least=0,
        since=2,
    ),
    FirstPeriod(
        "First period",
        "Where the plan starts: a period, a date, or today. What is earlier is history.",
        default=None,
        empty="the first",
        since=2,
    ),
]


def _shelf_life(help: str, or_expiry: bool = False) -> Whole:
    return Whole(
        "Shelf life",
        f"{help} Or the expiry date, where Periods are dates." if or_expiry else help,
        default=NO_LIMIT,
        empty="unlimited",
        at_least=1,
        unlimited=True,
        or_expiry=or_expiry,
        unit="periods",
        synonyms=(
            *("life", "lifetime", "expiry", "expires", "expire", "expiration", "exp", "bbd"),
            *("best before", "use by", "days left", "weeks left", "periods left", "months left"),
            *("vida", "caducidad", "caduca", "vencimiento"),
        ),
    )


_SUPPLIER = Label("Supplier", "A name from Suppliers.", refers_to="Suppliers")
_PRICED = Label("Product", "A name from Prices.", refers_to="Prices")

INPUTS = [
    Table(
        "Suppliers",
        "Who you can buy from. An outside supplier is one with unlimited shelf life and no capacity.",
        keys=[Label("Supplier", "The supplier's name.")],
        values=[
            Money(
                "Order cost",
                "Paid once for each period with any purchase from this supplier.",
                default=0.0,
                at_least=0,
                unit="per order",
            ),
            Whole(
                "Lead time",
                "How many periods after it is placed an order arrives.",
                default=0,
                at_least=0,
                unit="periods",
                since=2,
            ),
            Money(
                "Minimum order value",
                "The least that an order may be worth, over all its products and before Discount.",
                default=0.0,
                at_least=0,
                unit="per order",
                since=2,
            ),
        ],
        main="Order cost",
    ),
    Table(
        "Hospitals",
        "Who the distribution centre delivers to. With one hospital and no Shipping cost, it may stay empty.",
        keys=[Label("Hospital", "The hospital's name.", may_be_left_out=True)],
        values=[Money("Shipping cost", "Paid on each unit delivered.", default=0.0, unit="per unit")],
        main="Shipping cost",
    ),
    Table(
        "Prices",
        "What each supplier charges. Longer shelf life usually costs more.",
        keys=[
            Label("Product", "The product's name."),
            _SUPPLIER,
            _shelf_life("In how many periods a unit can be delivered, counting the one in which it arrives."),
        ],
        values=[
            Money("Price", "The price of one unit bought, even where it comes in packs.", unit="per unit"),
            Number(
                "Pack size",
                "The units in a pack. Only whole packs are bought.",
                default=None,
                empty="any quantity",
                above=0,
                unit="units",
                since=2,
            ),
            Number(
                "Minimum quantity",
                "The least that can be bought on this row in one order.",
                default=0.0,
                at_least=0,
                unit="units",
                since=2,
            ),
        ],
        main="Price",
    ),
    Table(
        "Capacities",
        "The most that a supplier can sell of a product in one period. No row means no limit.",
        keys=[_PRICED, _SUPPLIER],
        values=[
            Number(
                "Capacity",
                "All shelf lives count together.",
                at_least=0,
                unlimited=True,
                unit="units per period",
            )
        ],
        main="Capacity",
        optional=True,
    ),
    Table(
        "Demand",
        "What each hospital needs in each period. It is met on time, unless the product has a Shortage cost.",
        keys=[
            Label("Product", "A name from Prices, Opening stock or On order."),
            Label("Hospital", "A name from Hospitals.", refers_to="Hospitals"),
            Period("Period", "A number from 1, or a label from Periods."),
        ],
        values=[Number("Demand", "The units needed.", default=0.0, at_least=0, unit="units")],
        main="Demand",
        sets_horizon=True,
        matrix=True,
    ),
    Table(
        OPENING_STOCK,
        "What is in store at the start of the first period. It is free, and ages like any purchase.",
        keys=[
            Label("Product", "The product's name."),
            _shelf_life("The periods left, counting the first.", or_expiry=True),
        ],
        values=[Number("Quantity", "The units in store.", at_least=0, unit="units")],
        main="Quantity",
        adds_up=True,
        optional=True,
    ),
    PERIODS,
    Table(
        "Products",
        "What sets a product apart. A product without a row here has the defaults.",
        keys=[Label("Product", "A name from Prices, Opening stock or On order.")],
        values=[
            Money(
                "Holding cost",
                "Paid on each unit that is carried to the next period and survives.",
                default=None,
                empty="the setting",
                at_least=0,
                unit="per unit and period",
            ),
            Number(
                "Shrinkage",
                "The share of stock that is lost each time it is carried to the next period.",
                default=None,
                empty="the setting",
                at_least=0,
                below=1,
                percent=True,
            ),
            Number(
                "Safety stock",
                "The least closing stock, from the first period in which an order could arrive.",
                default=0.0,
                at_least=0,
                unit="units",
            ),
            Money(
                "Shortage cost",
                "Paid on each unit of demand that goes unmet. It is not made up later.",
                default=None,
                empty="demand must be met",
                at_least=0,
                unit="per unit",
            ),
            Number("Space", "How much of Storage capacity one unit takes.", default=1.0, at_least=0),
        ],
        optional=True,
        since=2,
    ),
    Table(
        "Discounts",
        "Lower prices for larger orders. The highest From quantity reached applies to the whole quantity.",
        keys=[
            _PRICED,
            _SUPPLIER,
            Number(
                "From quantity",
                "The units of the product in one order, over all shelf lives.",
                at_least=0,
                unit="units",
            ),
        ],
        values=[Number("Discount", "The share off the list price.", at_least=0, below=1, percent=True)],
        main="Discount",
        optional=True,
        since=2,
    ),
    Table(
        CALENDAR,
        "The periods in which ordering from a supplier differs from the usual.",
        keys=[_SUPPLIER, Period("Period", "When the order is placed.")],
        values=[
            YesNo("Open", "Whether the supplier takes orders.", default=True),
            Money(
                "Order cost",
                "Paid for an order in this period.",
                default=None,
                empty="the supplier's",
                at_least=0,
                unit="per order",
            ),
            Number("Price factor", "The list price is Price times this.", default=1.0, at_least=0),
        ],
        optional=True,
        since=2,
    ),
    Table(
        ON_ORDER,
        "What is on its way. It is already paid for, and ages from when it arrives.",
        keys=[
            Label("Product", "The product's name."),
            Period("Period", "When it arrives. Any day will do, where Periods are dates.", any_day=True),
            _shelf_life("The periods left when it arrives, counting that one.", or_expiry=True),
        ],
        values=[Number("Quantity", "The units that will arrive.", at_least=0, unit="units")],
        main="Quantity",
        adds_up=True,
        optional=True,
        since=2,
    ),
]

_PERIOD = Period("Period", "The period.")
_PRODUCT = Label("Product", "The product.")
_SHELF_LIFE = Whole("Shelf life", "The shelf life on arrival.", unlimited=True, unit="periods")
_DELIVERY = [
    Period("Period", "When it is delivered."),
    _PRODUCT,
    Label("Supplier", "Who it was bought from, or Opening stock, or On order."),
    Period("Ordered", "When it was ordered. Empty for Opening stock and On order."),
    _SHELF_LIFE,
    Number("Quantity", "What is delivered, after shrinkage.", unit="units"),
]
_ARRIVES = Period("Arrives", "The period at whose start it reaches the store.")

RESULTS = [
    Table(
        "Orders",
        "What to buy, when and from whom. Period is when to place the order, and Price is after Discount.",
        keys=[
            Period("Period", "When to place the order."),
            Label("Supplier", "The supplier."),
            _PRODUCT,
            _SHELF_LIFE,
        ],
        values=[
            Number("Quantity", "What to buy, including what will be lost in store.", unit="units"),
            Money("Price", "What is paid for one unit, after any Discount.", unit="per unit"),
            Money("Cost", "Quantity × Price, without the order cost."),
            _ARRIVES,
            Whole("Packs", "The Quantity in packs. Empty where there is no Pack size."),
            Number("Discount", "The share off the list price.", percent=True),
        ],
    ),
    Table("Deliveries", "Which purchase serves which period.", values=[*_DELIVERY, _ARRIVES]),
    Table(
        "Stock plan",
        "Each product's stock. Closing is Opening + Bought + Received − Delivered − Expired − Unused − Lost.",
        keys=[_PRODUCT, _PERIOD],
        values=[
            Number("Opening", "In store when the period starts.", unit="units"),
            Number("Bought", "What arrives from the orders of this plan.", unit="units"),
            Number("Delivered", "Delivered to hospitals.", unit="units"),
            Number("Lost", "Shrinkage on the way to the next period.", unit="units"),
            Number(
                "Unused",
                "What is thrown away. With Unused stock discard, that includes what expires.",
                unit="units",
            ),
            Number("Closing", "What reaches the next period, and pays Holding cost.", unit="units"),
            Number("Received", "What arrives from On order.", unit="units"),
            Number("Short", "Demand that goes unmet.", unit="units"),
            Number(
                "Expired", "What reaches the end of its shelf life, with Unused stock keep.", unit="units"
            ),
        ],
    ),
    Table(
        "Dispatch",
        "Which purchase goes to which hospital. It is written when Dispatch list is yes.",
        values=[*_DELIVERY, Label("Hospital", "Who receives it."), _ARRIVES],
        optional=True,
    ),
    Table(
        "Lots",
        "Each period's closing stock, by when it expires. No Last usable period means after the plan ends.",
        values=[
            _PRODUCT,
            _PERIOD,
            Period("Last usable period", "Empty for stock that lasts beyond the plan."),
            Number("Closing", "What reaches the next period.", unit="units"),
        ],
        since=2,
    ),
]

LIMITABLE = [Limitable("Orders", ("Period", "Supplier", "Product", "Shelf life"), ("Quantity", "Cost"))]

OBJECTIVE = Money("Total cost", "Purchases, order costs, holding, shipping and shortages.")

FIGURES = [
    Money("Purchases", "The price of everything bought."),
    Money("Order costs", "The fixed cost of the orders."),
    Money("Holding", "The cost of carrying stock."),
    Money("Shipping", "The cost of delivering to the hospitals."),
    Whole("Orders", "How many orders are placed: one for each supplier and period with a purchase."),
    Number("Units lost", "What shrinkage takes.", unit="units"),
    Money("Shortage costs", "The cost of the demand that goes unmet."),
    Number("Units short", "The demand that goes unmet.", unit="units"),
    Number("Units expired", "What expires in store, with Unused stock keep.", unit="units"),
]
