"""What the docs show can be run, and what they link to exists."""

import re
import shlex

import pytest

from planbook.addin.cli import main, planbook
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def steps(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield language, code
        else:
            yield from ((language, line) for line in code.splitlines() if line.startswith("planbook "))


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=name)
def test_a_page_s_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in steps(page):
        if language == "python":
            exec(code, names)
        else:
            expected = re.search(r"# exit (\d+)", code)
            assert main(shlex.split(code, comments=True)[1:]) == (int(expected[1]) if expected else 0), code


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_a_page_s_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("command", planbook.commands)
def test_every_command_has_an_example_in_its_help_and_a_place_in_the_docs(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"  planbook {command}" in capsys.readouterr().out.split("Example")[-1]
    assert f"`{command}" in (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
