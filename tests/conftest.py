import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which may not be redistributed with the project."""
    folder = os.environ.get("LOTBENCH_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LOTBENCH_DATA does not name the folder of public instances")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def only_built_in_problems():
    """Defining a problem's class declares it, which must not outlast the test."""
    from lotbench.instances import PROBLEMS

    before = dict(PROBLEMS)
    yield
    PROBLEMS.clear()
    PROBLEMS.update(before)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder. Gives `returncode`, `stdout` and `stderr`."""
    from lotbench.compare.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lotbench", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run
