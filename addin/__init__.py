"""The ways in and out: files, the live workbook, the service and the command line.

The public name is `solve_workbook`.
"""

from .files.entry import solve_workbook

__all__ = ["solve_workbook"]
