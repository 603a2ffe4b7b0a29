"""GLPK's log, which is the only place where Python can see the incumbent and the bound during a search."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import swiglpk as glpk

# As in "+   412: mip =   1.440000000e+04 >=   1.431000000e+04   0.6% (12; 3)".
_PROGRESS = re.compile(r"\+\s*\d+: (?:mip =|>>>>>)\s+(not found yet|\S+) [<>]=\s+(tree is empty|\S+)")
_NUMBER = re.compile(r"-?\d\.\d+e[-+]\d+")

Listener = Callable[[float | None, float | None], None]
_listeners: list[Listener] = []
_failures: list[BaseException] = []


def parse_progress(line: str) -> tuple[float | None, float | None] | None:
    """The incumbent and the bound, where the line is one of branch and bound's progress lines."""
    match = _PROGRESS.match(line)
    if not match:
        return None
    incumbent, bound = (float(text) if _NUMBER.fullmatch(text) else None for text in match.groups())
    return incumbent, bound


def _hook(line: str) -> None:
    # Each call also lets the thread that watches the parent run: GLPK holds the GIL in between.
    if glpk.glp_at_error():
        print(line, end="", flush=True)
    elif _listeners and not _failures and (progress := parse_progress(line)):
        try:
            _listeners[-1](*progress)
        except BaseException as failure:  # It cannot pass through GLPK's C frames.
            _failures.append(failure)


def capture() -> None:
    """GLPK keeps one hook for each thread. This module keeps the reference that GLPK does not."""
    glpk.glp_term_hook(_hook)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()
    if _failures:
        raise _failures.pop()
