"""A small perishables input over four weeks that are named by their dates."""

from datetime import date

WEEKS = [date(2027, 1, day) for day in (4, 11, 18, 25)]
LOT = ["Product", "Shelf life", "Quantity"]
ORDER = ["Product", "Period", "Shelf life", "Quantity"]


def dated(first=None, periods=WEEKS, **tables):
    """An underscore in a table's name stands for a space, and None leaves the table out."""
    rows = {
        "Settings": [
            ["Setting", "Value"],
            ["Model", "perishables"],
            ["Holding cost", 0.5],
            ["First period", first],
        ],
        "Suppliers": [["Supplier"], ["Acme"]],
        "Prices": [["Product", "Supplier", "Shelf life", "Price"], ["Saline", "Acme", 2, 2]],
        "Periods": [["Period"], *([period] for period in periods)],
        "Demand": [["Product", *periods], ["Saline", 10, 20, 30, 40]],
    } | {name.replace("_", " "): table for name, table in tables.items()}
    return {name: table for name, table in rows.items() if table is not None}


def rows_of(inputs, table, *columns):
    frame = inputs[table][list(columns)] if columns else inputs[table]
    return list(frame.itertuples(index=False, name=None))
