import ast
import configparser
import subprocess
import sys

import pytest

from tests.support import EXAMPLES, ROOT

FORBIDDEN = {"models": {"addin", "templates", "xlwings", "openpyxl"}, "templates": {"addin", "xlwings"}}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (node.module or "").split(".")
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (part for alias in node.names for part in alias.name.split("."))


@pytest.mark.parametrize("part", FORBIDDEN)
def test_imports_run_in_one_direction(part):
    files = list((ROOT / part).rglob("*.py"))
    assert files
    assert {path: names for path in files if (names := FORBIDDEN[part] & set(imported_names(path)))} == {}


def test_a_check_shares_no_code_with_the_model_that_it_checks():
    checks = list(ROOT.glob("models/*/check.py")) + list(ROOT.glob("models/*/check/*.py"))
    assert checks
    for path in checks:
        assert not {"model", "search", "report", "solver", "pyomo"} & set(imported_names(path)), path


def test_setup_lists_every_package():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    folders = {
        path.parent for part in ("addin", "models", "templates") for path in (ROOT / part).rglob("*.py")
    }
    found = {".".join(["planbook", *folder.relative_to(ROOT).parts]) for folder in folders}
    assert set(setup["options"]["packages"].split()) == found


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pandas", "pyomo", "openpyxl", "numpy"}),
        (["solve", str(EXAMPLES / "perishables" / "scenario-1")], {"pyomo", "swiglpk", "xlwings"}),
    ],
)
def test_the_command_imports_only_what_it_needs(arguments, unwanted):
    script = (
        f"import sys; from planbook.addin.cli import main; assert not main({arguments}); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True)
    assert not unwanted & set(loaded.stdout.splitlines()[-1].split())
