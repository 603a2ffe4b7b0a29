"""A message box and an opened file, for when Excel cannot be asked or has no workbook to be reached by."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

_WARNING_ON_TOP = 0x30 | 0x10000 | 0x40000
_ALERT = ("on run words_", 'display alert "Planbook" message (item 1 of words_)', "end run")


def tell(message: str) -> None:
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "Planbook", _WARNING_ON_TOP)
    elif sys.platform == "darwin":
        script = [word for line in _ALERT for word in ("-e", line)]
        subprocess.run(["/usr/bin/osascript", *script, "--", message], check=False)
    else:
        print(message, file=sys.stderr)


def open_file(path: Path) -> None:
    """As a double click would, which on a Mac also lets Excel's sandbox read the file."""
    if sys.platform == "win32":
        os.startfile(path)
    elif sys.platform == "darwin":
        program = ["-b", "com.microsoft.Excel"] if path.suffix == ".xlsx" else []
        subprocess.run(["/usr/bin/open", *program, str(path)], check=True)
    else:
        subprocess.run(["xdg-open", str(path)], check=True)
