"""The planning models: tables in, tables out.

The public names are `solve`, `Result` and `Problem`.
"""

from .core.entry import solve
from .core.problem import Problem
from .core.result import Result

__all__ = ["Problem", "Result", "solve"]
