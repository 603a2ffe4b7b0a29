"""The tables of the product-mix model."""

from dataclasses import replace

from ..core.columns import NO_LIMIT, Choice, Label, Money, Number, Period, YesNo
from ..core.declaration import PERIODS, Limitable, Table
from ..core.inputs import Inputs
from ..safety.factor import FACTOR_SETTINGS

SETTINGS = [
    YesNo(
        "Use all raw material",
        "With no, a plant may leave some of its Raw supply unused. It binds only plants that give one.",
        default=True,
    ),
    *FACTOR_SETTINGS,
    Choice(
        "Demand law",
        "normal uses each Deviation. poisson uses the square root of Demand, which must count single items.",
        default="normal",
        options=("normal", "poisson"),
    ),
    Number(
        "Stock value",
        "The share of its price that a unit left in stock after the last period earns. At 100% unsold goods "
        "count as sold, so the plan fills the stores of profitable products: see the figure Revenue from "
        "stock.",
        default=None,
        empty="100%, or 0 when Meet all demand is no",
        at_least=0,
        at_most=1,
        percent=True,
    ),
    YesNo(
        "Meet all demand",
        "With no, Demand is the most that can be sold, and only what is Committed must be.",
        default=True,
        since=2,
    ),
]

_PRODUCT = Label("Product", "A name from Products.", refers_to="Products")
_PLANT = Label("Plant", "A name from Plants.", refers_to="Plants")
_ZONE = Label("Zone", "A name from Demand.")
_RESOURCE = Label("Resource", "A name from Resources.")
_PERIOD = Period("Period", "A number from 1, or a label from Periods.")

INPUTS = [
    Table(
        "Products",
        "What can be made.",
        keys=[Label("Product", "The product's name.")],
        values=[Money("Price", "What one unit sells for, in any zone.", unit="per unit")],
        main="Price",
    ),
    Table(
        "Plants",
        "Where the products are made. With one plant and no Raw supply, it may stay empty.",
        keys=[Label("Plant", "The plant's name.", may_be_left_out=True)],
        values=[
            Number(
                "Raw supply",
                "The raw material that it has in each period. None is carried over.",
                default=NO_LIMIT,
                at_least=0,
                unit="raw units",
                optional_since=2,
            )
        ],
        main="Raw supply",
    ),
    Table(
        "Production",
        "What each plant can make. Without a row, it cannot make that product.",
        keys=[_PRODUCT, _PLANT],
        values=[
            Number(
                "Raw per unit",
                "The raw material in one unit of product.",
                default=0.0,
                at_least=0,
                unit="raw units",
                optional_since=2,
            ),
            Number(
                "Minimum",
                "The least that the plant makes in each period. It cannot choose to make none instead.",
                default=0.0,
                at_least=0,
                not_above="Maximum",
                unit="units",
            ),
            Number(
                "Maximum",
                "The most that the plant makes in each period.",
                default=NO_LIMIT,
                at_least=0,
                unit="units",
            ),
            Money("Cost", "The cost of making one unit.", default=0.0, unit="per unit"),
            Money(
                "Setup cost",
                "Paid for each period in which the plant makes the product.",
                default=0.0,
                at_least=0,
                unit="per setup",
                since=2,
            ),
            Number(
                "Minimum run",
                "In each period the plant makes none of the product, or at least this much.",
                default=0.0,
                at_least=0,
                unit="units",
                since=2,
            ),
            Number(
                "Batch size",
                "Each period's output is a whole number of batches of this size.",
                default=None,
                empty="any quantity",
                above=0,
                unit="units",
                since=2,
            ),
        ],
        may_be_empty=True,
    ),
    Table(
        "Demand",
        "What each zone buys. Without a row, the product is not sold there.",
        keys=[_PRODUCT, Label("Zone", "The zone's name.", may_be_left_out=True)],
        values=[
            Number(
                "Demand",
                "The mean demand in each period. It may be unlimited when Meet all demand is no.",
                default=None,
                empty="from the history, or 0 where Forecast has rows",
                at_least=0,
                unlimited=True,
                unit="units",
            ),
            Number(
                "Deviation",
                "The standard deviation of demand in one period.",
                default=None,
                empty="from the history, or 0",
                at_least=0,
                unit="units",
                symbol="σ",
            ),
            Number(
                "Storage capacity",
                "The most stock that the zone can hold at the end of a period.",
                default=NO_LIMIT,
                at_least=0,
                unit="units",
            ),
            Money(
                "Holding cost",
                "Paid on each unit in stock at the end of each period, the last included.",
                default=0.0,
                unit="per unit and period",
            ),
            Number(
                "Committed",
                "The least that is sold in each period when Meet all demand is no, up to its Demand.",
                default=0.0,
                at_least=0,
                unit="units",
                since=2,
            ),
            Number(
                "Opening stock",
                "What the zone holds at the start of the first period. It is free.",
                default=0.0,
                at_least=0,
                unit="units",
                since=2,
            ),
            Number(
                "Closing stock",
                "The least stock at the end of the last period.",
                default=0.0,
                at_least=0,
                unit="units",
                since=2,
            ),
        ],
    ),
    Table(
        "Transport costs",
        "The cost of delivering each product from each plant to each zone. An empty cell closes the lane. "
        "With no rows at all, every plant can serve every zone for nothing.",
        keys=[_PRODUCT, _PLANT, _ZONE],
        values=[
            Money(
                "Cost",
                "The cost of moving one unit.",
                default=None,
                empty="lane closed",
                unit="per unit",
            )
        ],
        main="Cost",
        optional=True,
        optional_since=2,
        without_rows="every plant can serve every zone for nothing",
        matrix=True,
    ),
    Table(
        "Demand history",
        "Past demand. It gives the mean and the deviation wherever their cells in Demand are empty.",
        keys=[_PRODUCT, _ZONE, Label("Period", "Any name, number or date for a past period.")],
        values=[Number("Demand", "What was asked for in that period.", at_least=0, unit="units")],
        main="Demand",
        optional=True,
    ),
    Table(
        "Resources",
        "The labour, machine time and the like that each plant has. Without a row, a resource does not limit "
        "that plant.",
        keys=[Label("Resource", "The resource's name."), _PLANT],
        values=[
            Number(
                "Available",
                "What the plant has of it in each period.",
                at_least=0,
                unlimited=True,
                unit="resource units",
            )
        ],
        main="Available",
        optional=True,
        since=2,
    ),
    Table(
        "Usage",
        "What making each product takes of each resource, at any plant.",
        keys=[_PRODUCT, _RESOURCE],
        values=[
            Number("Per unit", "What one unit takes.", default=0.0, at_least=0, unit="resource units"),
            Number(
                "Per setup",
                "What is taken once in each period in which a plant makes the product.",
                default=0.0,
                at_least=0,
                unit="resource units",
            ),
        ],
        main="Per unit",
        optional=True,
        since=2,
    ),
    replace(PERIODS, since=2),
    Table(
        "Forecast",
        "The periods in which demand or price differs from the usual. Each product and zone needs a row in "
        "Demand.",
        keys=[_PRODUCT, replace(_ZONE, refers_to="Demand"), _PERIOD],
        values=[
            Number(
                "Demand",
                "The mean demand in this period. It may be unlimited when Meet all demand is no.",
                default=None,
                empty="as in Demand",
                at_least=0,
                unlimited=True,
                unit="units",
            ),
            Number(
                "Deviation",
                "Its standard deviation.",
                default=None,
                empty="as in Demand",
                at_least=0,
                unit="units",
            ),
            Money(
                "Price",
                "What a unit sold in this zone and period earns. Stock is valued at the Price in Products.",
                default=None,
                empty="as in Products",
                unit="per unit",
            ),
        ],
        main="Demand",
        optional=True,
        sets_horizon=True,
        since=2,
    ),
    Table(
        "Availability",
        "The periods in which a plant has more or less of a resource than usual. Each resource and plant "
        "needs a row in Resources.",
        keys=[_RESOURCE, _PLANT, _PERIOD],
        values=[
            Number(
                "Available",
                "What the plant has of it in this period.",
                default=None,
                empty="as in Resources",
                at_least=0,
                unlimited=True,
                unit="resource units",
            )
        ],
        main="Available",
        optional=True,
        sets_horizon=True,
        since=2,
    ),
]


def lanes_are_free(inputs: Inputs) -> bool:
    """In Format 1, Transport costs without rows closes every lane."""
    return inputs["Transport costs"].empty and inputs.format != 1


_THE_PRODUCT, _THE_PLANT = Label("Product", "The product."), Label("Plant", "The plant.")
_THE_ZONE = Label("Zone", "The zone.")
_THE_PERIOD = Period("Period", "The period.", default=None, since=2)

RESULTS = [
    Table(
        "Output",
        "What each plant makes in each period.",
        keys=[_THE_PRODUCT, _THE_PLANT],
        values=[
            Number("Quantity", "What is made, and delivered.", unit="units"),
            Number("Raw used", "Quantity × Raw per unit.", unit="raw units"),
            _THE_PERIOD,
        ],
    ),
    Table(
        "Deliveries",
        "What each plant sends to each zone in each period.",
        keys=[_THE_PRODUCT, _THE_PLANT, _THE_ZONE],
        values=[Number("Quantity", "What is sent.", unit="units"), _THE_PERIOD],
    ),
    Table(
        "Cover",
        "How well each zone's demand is covered in each period.",
        keys=[_THE_PRODUCT, _THE_ZONE],
        values=[
            Number("Demand", "The mean demand. Empty where it is unlimited.", unit="units"),
            Number(
                "Coefficient",
                "Target / Demand. Empty for a margin on no demand, and where Demand is unlimited.",
                decimals=3,
            ),
            Number(
                "Target", "Demand + Safety factor × deviation. Empty where Demand is unlimited.", unit="units"
            ),
            Number("Delivered", "What arrives from all plants.", unit="units"),
            Number("Stock", "What is left at the end of the period.", unit="units"),
            Number(
                "Service level reached",
                "The chance that Sold and Stock together meet demand, by the normal curve. Empty where "
                "Demand is unlimited.",
                percent=True,
            ),
            Number("Sold", "What is sold.", default=None, unit="units", since=2),
            _THE_PERIOD,
        ],
    ),
    Table(
        "Simulation",
        "How often each zone runs short when demand is drawn at random. It is written when Safety factor or "
        "Service level is set.",
        keys=[_THE_PRODUCT, _THE_ZONE],
        values=[
            Number(
                "Runs short",
                "Demand is above the planned Sold and Stock together.",
                percent=True,
                unit="of draws",
            ),
            Number(
                "Runs short without coefficients",
                "The same for the plan with no margin.",
                percent=True,
                unit="of draws",
            ),
            _THE_PERIOD,
        ],
        optional=True,
    ),
    Table(
        "Resource use",
        "What the plan takes of each row of Resources in each period. It is written when Resources has rows.",
        keys=[Label("Resource", "The resource."), _THE_PLANT, Period("Period", "The period.")],
        values=[
            Number(
                "Used",
                "Per unit × output, and Per setup for each product that is made.",
                unit="resource units",
            ),
            Number("Available", "What the plant has. Empty where it is unlimited.", unit="resource units"),
            Number("Share", "Used / Available. Empty where Available is 0 or unlimited.", percent=True),
        ],
        optional=True,
        since=2,
    ),
]

LIMITABLE = [
    Limitable("Output", ("Product", "Plant", "Period"), ("Quantity",)),
    Limitable("Deliveries", ("Product", "Plant", "Zone", "Period"), ("Quantity",)),
]

OBJECTIVE = Money("Profit", "Revenue less production, setups, transport and holding.")

FIGURES = [
    Money("Revenue", "What sales and the last period's stock earn together."),
    Money("Revenue from stock", "The part of Revenue that comes from goods not yet sold. See Stock value."),
    Money("Production", "The cost of making the products."),
    Money("Transport", "The cost of delivering them."),
    Money("Holding", "The cost of the stock in the zones."),
    Money("Price of safety", "The profit with no margin, minus this profit."),
    Money("Setup costs", "The Setup cost of each product, plant and period with any output."),
    Number(
        "Unmet demand",
        "Demand less Sold, over all rows of Cover whose Demand is not unlimited.",
        unit="units",
    ),
]
