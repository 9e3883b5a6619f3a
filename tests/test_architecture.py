"""The shape of the project: one-way imports, declared dependencies, a listed API, a quick command line."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from reports.cli.main import COMMANDS

ROOT = Path(__file__).parent.parent
PACKAGES = ("estimator", "synthesis", "reports")


def imports_of(folder):
    names = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module.split(".")[0])
    return names


def loaded_after(code):
    output = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)"],
        capture_output=True,
        check=True,
        cwd=ROOT,
    )
    return set(output.stdout.decode().splitlines()[-1].split())


def test_imports_run_one_way():
    for rank, package in enumerate(PACKAGES):
        assert imports_of(package) & set(PACKAGES) == set(PACKAGES[: rank + 1])


def test_the_protocol_never_loads_qualtran():
    modules = [f"synthesis.protocol.{path.stem}" for path in (ROOT / "synthesis/protocol").glob("[a-z]*.py")]
    loaded = loaded_after(f"import {', '.join(modules)}")
    assert "numba" in loaded and "qualtran" not in loaded


def test_help_loads_nothing_heavy():
    loaded = loaded_after("from reports.cli.main import cli\ncli(['--help'], standalone_mode=False)")
    assert "reports.cli.export" in loaded and not loaded & {"numpy", "sympy", "qualtran", "numba", "scipy"}


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_import_is_declared_and_every_dependency_is_pinned_and_used():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras, providers = project["optional-dependencies"], packages_distributions()
    product = {normalised(each) for each in project["dependencies"] + extras["dask"]}
    everything = product | {normalised(each) for each in extras["test"]}

    def needed(*folders):
        names = set().union(*map(imports_of, folders)) - {*PACKAGES, "tests", *sys.stdlib_module_names}
        return [{normalised(each) for each in providers[name]} for name in names if name in providers]

    assert set().union(*needed(*PACKAGES)) == product
    assert all(options & everything for options in needed("tests", "scripts"))
    pins = (ROOT / "constraints.txt").read_text()
    assert everything <= {normalised(line) for line in pins.splitlines() if "==" in line}


@pytest.mark.parametrize("name", PACKAGES)
def test_the_public_names_are_listed_typed_and_documented(name):
    package = importlib.import_module(name)
    stub = ast.parse((ROOT / name / "__init__.pyi").read_text())
    assert sorted(package.__all__) == sorted(alias.name for node in stub.body for alias in node.names)
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for public in package.__all__:
        assert getattr(package, public).__doc__ and re.search(rf"`{public}\b", manual), public


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_shows_an_example(shallowq, command):
    assert f"shallowq {command}" in shallowq(command, "--help").stdout.split("Example", 1)[1]


def test_version_and_completion(shallowq, monkeypatch):
    assert re.fullmatch(r"shallowq, version \d+\.\d+\.\d+\n", shallowq("--version").stdout)
    for name, value in {
        "_SHALLOWQ_COMPLETE": "bash_complete",
        "COMP_WORDS": "shallowq ta",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    code = "from reports.cli.main import main; main()"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, cwd=ROOT).stdout == b"plain,table\n"
    )
