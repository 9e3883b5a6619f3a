"""The README and docs: their figures are current, their commands work, and their links lead somewhere.

Their Python examples run as doctests.
"""

import re
import runpy
import shlex
from pathlib import Path

import click
import pytest

from estimator import run_checks
from reports.cli.main import COMMANDS, cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.S)


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    starts = (re.match(r"\s*(?:\$ )?shallowq ([^|>]*)", line) for line in lines)
    return [shlex.split(found[1], comments=True) for found in starts if found]


def test_the_resource_figures_are_current():
    refreshed = runpy.run_path(str(ROOT / "scripts/upkeep/figures.py"))["refreshed"]
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        assert text == refreshed(text), f"{page.name} is stale: run scripts/upkeep/figures.py"
    stale = "<!-- figures: physical -->\n| 1 |\n<!-- end -->"
    assert refreshed(stale) != stale


def test_the_readmes_commands_run(shallowq):
    outputs = [shallowq(*arguments).stdout for arguments in commands("".join(fenced(PAGES[0], "sh")))]
    assert outputs[-1].startswith("Accepted")


def test_every_command_shown_is_well_formed(shallowq):
    shown = [block for page in PAGES for block in fenced(page, "(?:sh|console)")]
    shown += [shallowq(name, "--help").stdout.split("Example", 1)[1] for name in COMMANDS]
    every = commands("\n".join(shown))
    assert len(every) > 30
    for name, *arguments in every:
        cli.get_command(click.Context(cli), name).make_context(name, arguments)


def test_the_example_budgets_hold(tmp_path):
    (tmp_path / "budget.toml").write_text(fenced(ROOT / "docs/checks.md", "toml")[0], encoding="utf-8")
    assert [check.passed for check in run_checks(tmp_path / "budget.toml", only_budgets=True)] == [True] * 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / target for target in re.findall(r"\]\((?!http|#)([^)#]+)", text)]
    paths = [
        ROOT / name for name in re.findall(r"`((?:estimator|synthesis|reports|scripts|tests)/[\w/.-]*)", text)
    ]
    assert [path for path in links + paths if not path.exists()] == []
