"""Distribution inputs with sites to open, in few words. Each place is a name and a dict of its cells."""

import pandas as pd

from tests.models.safety.peer import frame, named


def _places(key, places):
    return pd.DataFrame([{key: name} | named(cells) for name, cells in places.items()], dtype=object)


def depots(near=None, far=None, market=None, outbound=(("Near", "M", 1), ("Far", "M", 3)), **settings):
    """No origins. The market M needs 100, which costs 1 a unit from Near and 3 from Far."""
    return {
        "Settings": named(settings),
        "Plants": _places("Plant", {"Near": near or {}, "Far": far or {}}),
        "Markets": _places("Market", {"M": {"Demand": 100} | (market or {})}),
        "Outbound costs": frame("Plant, Market, Cost", outbound),
    }


def supplied(origin=None, direct=None, **parts):
    """The same with an origin O that has 100, and free lanes to both plants. `direct` is its cost to M."""
    return depots(**parts) | {
        "Origins": _places("Origin", {"O": {"Supply": 100} | (origin or {})}),
        "Inbound costs": frame("Origin, Plant, Cost", [("O", "Near", 0), ("O", "Far", 0)]),
        "Direct costs": frame("Origin, Market, Cost", [("O", "M", direct)]),
    }


def limit(table, where=None, column=None, minimum=None, maximum=None):
    row = ("Mine", table, where, column, minimum, maximum)
    return {"Limits": frame("Name, Table, Where, Column, Minimum, Maximum", [row])}
