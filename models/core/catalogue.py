"""The list of models."""

from __future__ import annotations

import importlib
from difflib import get_close_matches

from .declaration import Model
from .problem import Refused

MODEL_NAMES = ("perishables", "distribution", "product-mix", "uo2-supply", "closed-loop", "batch-plant")


def find_model(name: str) -> Model:
    wanted = "-".join(name.casefold().replace("_", " ").split())
    if wanted not in MODEL_NAMES:
        close = get_close_matches(wanted, MODEL_NAMES, n=1)
        hint = f'Did you mean "{close[0]}"?' if close else f"The models are: {', '.join(MODEL_NAMES)}."
        raise Refused(f'There is no model "{name}". {hint}')
    model: Model = importlib.import_module(f"..{wanted.replace('-', '_')}", __package__).MODEL
    return model


def all_models() -> list[Model]:
    return [find_model(name) for name in MODEL_NAMES]
