"""A small production plan for tests, typed as CSV."""

import csv

import pandas as pd

from tests.models.safety.peer import named

_TEXTBOOK = {
    "Products": "Product,Price; A,10",
    "Production": "Product,Cost; A,4",
    "Demand": "Product,Demand; A,100",
}


def table(text):
    """Rows end at semicolons, and short ones in empty cells."""
    header, *rows = csv.reader(text.split("; "))
    return pd.DataFrame(
        [[cell or None for cell in row] + [None] * (len(header) - len(row)) for row in rows], columns=header
    )


def workshop(settings=None, **tables):
    """By default up to 100 of A sell for 10 and cost 4, with no plant, zone or period."""
    typed = {name: table(text) for name, text in (_TEXTBOOK | named(tables)).items()}
    return {"Settings": {"Meet all demand": "no"} | (settings or {})} | typed
