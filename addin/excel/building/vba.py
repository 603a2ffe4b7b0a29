"""VBA as text, and as a project inside a workbook."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "vba"

_PIECE = re.compile(r"[ -~]{1,200}|[^ -~]")
_LINE = 700  # VBA allows 1,023 characters in a line, and 24 continuations.


def source(name: str) -> str:
    return (FOLDER / name).read_text(encoding="ascii")


def literal(text: str) -> str:
    """An expression in ASCII: a project is stored in one code page, which need not be the user's."""
    lines = [""]
    for piece in _PIECE.findall(text):
        if piece.isascii() and piece.isprintable():
            term = '"' + piece.replace('"', '""') + '"'
        else:
            units = memoryview(piece.encode("utf-16", "surrogatepass")).cast("H")[1:]
            term = " & ".join(f"ChrW({unit})" for unit in units)
        if len(lines[-1]) + len(term) > _LINE:
            lines.append("")
        lines[-1] += f" & {term}" if lines[-1] else term
    return " & _\n        ".join(lines) or '""'


def with_modules(workbook: bytes | None, modules: Mapping[str, str]) -> bytes:
    """A macro-enabled workbook with these modules added, or without one a new add-in."""
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("book.xlsm" if workbook else "book.xlam")
        if workbook:
            path.write_bytes(workbook)
        with ExcelFile(path) if workbook else ExcelFile.create_new(path) as file:
            project = file.vba_project() if file.has_vba_project() else file.add_vba_project()
            for name, text in modules.items():
                project.add_module(name, text.replace("\n", "\r\n"))
            if not workbook and "Module1" in project.module_names():
                project.delete_module("Module1")
            file.save()
        return path.read_bytes()
