import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from reports.cli.main import cli

# qdk reports usage over the network unless told not to before it is imported.
os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of known answers and stored fixtures."""
    return Path(__file__).parent / "data"


@pytest.fixture
def shallowq(tmp_path, monkeypatch):
    """Run a command in an empty folder, and require its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
