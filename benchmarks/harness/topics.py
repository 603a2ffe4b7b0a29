"""The benchmarks that make their own table: each module in benchmarks/, through its `run(small, cases)`."""

from __future__ import annotations

import importlib
import pkgutil
import time
import traceback
from dataclasses import replace

from .process import CHECKOUT
from .record import FAILED, PLANBOOK, Key, Measurement
from .session import Session

TOPIC = "topic"


def topic_names() -> list[str]:
    modules = pkgutil.iter_modules([str(CHECKOUT / "benchmarks")])
    return [one.name.replace("_", "-") for one in modules if not one.ispkg and not one.name.startswith("_")]


def run_topic(name: str, session: Session) -> None:
    key = Key(TOPIC, "", name, PLANBOOK, "")

    def measure() -> Measurement:
        started = time.perf_counter()
        try:
            module = importlib.import_module(f"benchmarks.{name.replace('-', '_')}")
            session.record.add_table(name, module.run(session.small, session.collection))
        except Exception as failure:  # One broken topic must not cost a long run its other parts.
            traceback.print_exc()
            return Measurement.of(key, FAILED, repr(failure))
        return replace(Measurement.of(key, "done"), seconds=time.perf_counter() - started)

    session.measure(key, measure)
