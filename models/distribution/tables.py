"""The tables of the distribution model."""

from ..core.columns import NO_LIMIT, Choice, Column, Label, Money, Number, Text, Whole, YesNo
from ..core.declaration import Limitable, Table
from ..safety.factor import FACTOR_SETTINGS

_RAW, _PRODUCT = "raw units", "product units"
_MARGINS = ("cautious", "optimistic")

SETTINGS = [
    Number("Conversion", "The product made from one unit of raw material.", default=1.0, above=0),
    YesNo("Withdraw all supply", "With no, raw material may stay at its origin.", default=True),
    *FACTOR_SETTINGS,
    Choice(
        "Processing margin",
        "cautious plans for slow processing, which guards a raw store against overflow, not against running "
        "dry. optimistic plans for quick processing.",
        default="cautious",
        options=_MARGINS,
    ),
    Choice(
        "Arrival margin",
        "cautious plans for early arrivals, which guards against overflow. optimistic plans for late ones.",
        default="cautious",
        options=_MARGINS,
    ),
    Whole("Max open plants", "The most plants that may be open.", default=NO_LIMIT, at_least=0, since=2),
]

_ORIGIN = Label("Origin", "A name from Origins.", refers_to="Origins")
_PLANT = Label("Plant", "A name from Plants.", refers_to="Plants")
_MARKET = Label("Market", "A name from Markets.", refers_to="Markets")
_PAST_PERIOD = Label("Period", "Any name, number or date for a past period.")


def _stock(name: str, help: str, unit: str) -> Number:
    return Number(name, help, default=0.0, at_least=0, unit=unit)


def _capacity(name: str, help: str, unit: str) -> Number:
    return Number(name, help, default=NO_LIMIT, at_least=0, unit=unit)


def _rate(name: str, help: str) -> Money:
    return Money(name, help, default=0.0, unit="per unit")


def _lane_cost(symbol: str) -> Money:
    help = "The cost of moving one unit."
    return Money("Cost", help, default=None, empty="lane closed", unit="per unit", symbol=symbol)


def _shares(symbol: str) -> list[Column]:
    return [
        Number(
            "Mean",
            "The usual share in the first half, from 0 to 1.",
            default=None,
            empty="not given",
            at_least=0,
            at_most=1,
        ),
        Number("Deviation", "The standard deviation of that share.", default=0.0, at_least=0),
        Number(
            "Coefficient",
            "A share to use as it is, whatever the Mean and the Safety factor.",
            default=None,
            empty="from Mean",
            at_least=0,
            at_most=1,
            symbol=symbol,
        ),
    ]


def _history(done: str) -> list[Column]:
    return [
        Number("First half", f"What {done} in the first half.", at_least=0, not_above="Total", unit=_RAW),
        Number(
            "Total", f"What {done} in the whole period. A period with 0 is skipped.", at_least=0, unit=_RAW
        ),
    ]


INPUTS = [
    Table(
        "Origins",
        "Where the raw material comes from. Leave it empty if the plants have all that they need.",
        keys=[Label("Origin", "The origin's name.")],
        values=[
            Number("Supply", "The raw material to be collected.", at_least=0, unit=_RAW),
            _rate("Holding cost", "Paid on what stays, when Withdraw all supply is no."),
            Money("Price", "Paid on each unit shipped.", default=0.0, unit="per unit", since=2),
        ],
        optional=True,
    ),
    Table(
        "Plants",
        "The plants or depots. Each turns raw material into product, and has a store for either.",
        keys=[Label("Plant", "The plant's name.")],
        values=[
            _capacity("Capacity", "The most raw material that it can process in the period.", _RAW),
            _rate("Processing cost", "Paid on each unit of raw material processed."),
            _stock("Raw stock", "Raw material in store when the period starts.", _RAW),
            _capacity("Raw capacity", "The most that the raw store holds.", _RAW),
            _rate(
                "Raw holding cost", "Paid on the closing raw stock, or on its mean with the mid-period stock."
            ),
            _stock("Product stock", "Product in store when the period starts.", _PRODUCT),
            _capacity("Product capacity", "The most that the product store holds.", _PRODUCT),
            _rate("Product holding cost", "Paid on the closing product stock."),
            Money(
                "Fixed cost",
                "Paid if the plant is open. A closed plant receives, processes and sends nothing.",
                default=0.0,
                at_least=0,
                since=2,
            ),
            Number(
                "Minimum",
                "The least that it processes if it is open.",
                default=0.0,
                at_least=0,
                unit=_RAW,
                since=2,
            ),
        ],
    ),
    Table(
        "Markets",
        "Where the product is sold. Demand is met in full, unless it has a Shortage cost.",
        keys=[Label("Market", "The market's name.")],
        values=[
            Number("Demand", "What is sold in the period.", at_least=0, unit=_PRODUCT),
            _stock("Stock", "Product in store when the period starts.", _PRODUCT),
            _capacity("Capacity", "The most that the store holds when the period ends.", _PRODUCT),
            _rate("Holding cost", "Paid on the closing stock."),
            Money(
                "Shortage cost",
                "Paid on each unit of Demand that is not met.",
                default=None,
                empty="demand must be met",
                at_least=0,
                unit="per unit",
                since=2,
            ),
            YesNo(
                "Single source",
                "With yes, it receives on at most one lane, from a plant or direct.",
                default=False,
                since=2,
            ),
        ],
    ),
    Table(
        "Inbound costs",
        "The cost of moving raw material from each origin to each plant. An empty cell closes the lane.",
        keys=[_ORIGIN, _PLANT],
        values=[_lane_cost("C")],
        main="Cost",
        optional=True,
        matrix=True,
    ),
    Table(
        "Outbound costs",
        "The cost of moving product from each plant to each market. An empty cell closes the lane.",
        keys=[_PLANT, _MARKET],
        values=[_lane_cost("C′")],
        main="Cost",
        may_be_empty=True,
        matrix=True,
    ),
    Table(
        "Early arrivals",
        "The share of a lane's flow that arrives in the first half of the period. Give Mean or Coefficient.",
        keys=[_ORIGIN, _PLANT],
        values=_shares("α"),
        optional=True,
    ),
    Table(
        "Early processing",
        "The share of a plant's processing that is done in the first half. Give Mean or Coefficient.",
        keys=[_PLANT],
        values=_shares("β"),
        optional=True,
    ),
    Table(
        "Arrival history",
        "Past arrivals. They give the Mean and Deviation of a lane that Early arrivals lacks.",
        keys=[_ORIGIN, _PLANT, _PAST_PERIOD],
        values=_history("arrived"),
        optional=True,
    ),
    Table(
        "Processing history",
        "Past processing. It gives the Mean and Deviation of a plant that Early processing lacks.",
        keys=[_PLANT, _PAST_PERIOD],
        values=_history("was processed"),
        optional=True,
    ),
    Table(
        "Direct costs",
        "The cost of moving goods from an origin straight to a market, unit for unit, without Conversion. An "
        "empty cell closes the lane.",
        keys=[_ORIGIN, _MARKET],
        values=[_lane_cost("")],
        main="Cost",
        optional=True,
        matrix=True,
        since=2,
    ),
]

_THE_ORIGIN, _THE_PLANT = Label("Origin", "The origin."), Label("Plant", "The plant.")
_THE_MARKET = Label("Market", "The market.")
_LANE_TOTAL = Money("Cost", "Quantity × the lane's cost.")


def _frequency(name: str, help: str) -> Number:
    return Number(name, help, percent=True, unit="of draws")


RESULTS = [
    Table(
        "Inbound",
        "The raw material that each origin sends to each plant.",
        keys=[_THE_ORIGIN, _THE_PLANT],
        values=[Number("Quantity", "What is sent.", unit=_RAW, symbol="X"), _LANE_TOTAL],
        needs="Origins",
    ),
    Table(
        "Processing",
        "What each plant processes, and what its stores hold.",
        keys=[_THE_PLANT],
        values=[
            Number("Processed", "The raw material processed.", unit=_RAW, symbol="U"),
            Number("Raw mid-period", "The raw stock halfway. Empty without early shares.", unit=_RAW),
            Number("Raw closing", "The raw stock when the period ends.", unit=_RAW),
            Number("Product closing", "The product stock when the period ends.", unit=_PRODUCT),
            Text(
                "Open", "yes if it receives, processes or sends anything, or pays a Fixed cost. Otherwise no."
            ),
        ],
    ),
    Table(
        "Outbound",
        "The product that each plant sends to each market.",
        keys=[_THE_PLANT, _THE_MARKET],
        values=[Number("Quantity", "What is sent.", unit=_PRODUCT, symbol="Y"), _LANE_TOTAL],
    ),
    Table(
        "Direct",
        "What each origin sends straight to each market. It is written when Direct costs has an open lane.",
        keys=[_THE_ORIGIN, _THE_MARKET],
        values=[Number("Quantity", "What is sent.", unit=_PRODUCT), _LANE_TOTAL],
        optional=True,
    ),
    Table(
        "Market stock",
        "What each market receives, and what it has left.",
        keys=[_THE_MARKET],
        values=[
            Number("Received", "What arrives from all plants, and direct.", unit=_PRODUCT),
            Number("Closing", "The stock when the period ends.", unit=_PRODUCT),
            Number("Short", "The Demand that is not met.", unit=_PRODUCT),
        ],
    ),
    Table(
        "Origin stock",
        "What each origin ships, and what stays there.",
        keys=[_THE_ORIGIN],
        values=[
            Number("Shipped", "What goes to all plants, and direct.", unit=_RAW),
            Number("Closing", "What stays, and pays Holding cost.", unit=_RAW),
        ],
        needs="Origins",
    ),
    Table(
        "Coefficients",
        "The shares that the plan takes to arrive (α) and to be processed (β) in the first half.",
        values=[
            Text("Kind", "Arrival for α, or Processing for β."),
            Label("Origin", "The lane's origin. Empty for processing."),
            _THE_PLANT,
            Number("Mean", "The mean share, where one is known.", decimals=3),
            Number("Deviation", "Its standard deviation.", decimals=3),
            Number("Coefficient", "The share that the plan uses.", decimals=3),
            Text("Source", "Given, Mean and deviation, History, or Default."),
        ],
        needs="Origins",
    ),
    Table(
        "Simulation",
        "How often each raw store fails halfway when the shares are drawn at random. It is written when "
        "there are origins, and Safety factor or Service level is set.",
        keys=[_THE_PLANT],
        values=[
            _frequency("Overflows", "The raw stock is above Raw capacity."),
            _frequency("Runs short", "The raw stock is below zero."),
            _frequency("Overflows without coefficients", "The same for the plan without coefficients."),
            _frequency("Runs short without coefficients", "The same for the plan without coefficients."),
        ],
        optional=True,
    ),
]

LIMITABLE = [
    Limitable("Inbound", ("Origin", "Plant"), ("Quantity", "Cost")),
    Limitable("Outbound", ("Plant", "Market"), ("Quantity", "Cost")),
    Limitable("Processing", ("Plant",), ("Processed",)),
    Limitable("Direct", ("Origin", "Market"), ("Quantity", "Cost")),
]

OBJECTIVE = Money("Total cost", "Transport, processing, holding, purchases, fixed costs and shortages.")

FIGURES = [
    Money("Inbound transport", "Moving raw material to the plants."),
    Money("Processing", "Turning raw material into product."),
    Money("Outbound transport", "Moving product to the markets."),
    Money("Origin holding", "Raw material that stays at the origins."),
    Money("Raw holding", "Raw material in the plants' stores."),
    Money("Product holding", "Product in the plants' stores."),
    Money("Market holding", "Product in the markets' stores."),
    Money("Price of safety", "This cost minus the cost with no margin and every given Coefficient at 0.5."),
    Money("Purchases", "Each origin's Price on all that it ships."),
    Money("Fixed costs", "The Fixed cost of the open plants."),
    Money("Direct transport", "Moving goods from origins straight to markets."),
    Money("Shortage costs", "Demand that is not met."),
    Whole("Open plants", "How many plants are open."),
]
