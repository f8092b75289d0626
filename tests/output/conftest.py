"""A report of each kind, written once."""

import shutil

import pytest
from markets import ROOT
from studies import FROM_PYTHON, STUDIES
from typer.testing import CliRunner

from treatyopt._cli import app


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    root, done = tmp_path_factory.mktemp("reports"), {}
    for data in (ROOT / "experiments").glob("*.csv"):
        shutil.copy(data, root)

    def write(name):
        folder = root / name
        if name in FROM_PYTHON and name not in done:
            done[name] = FROM_PYTHON[name](folder)
        elif name not in done:
            (root / f"{name} 1.toml").write_text(STUDIES[name], encoding="utf-8")
            command = ["run", str(root / f"{name} 1.toml"), "--out", str(folder), "--workers", "1"]
            done[name] = CliRunner().invoke(app, command, catch_exceptions=False)
            assert done[name].exit_code == 0, done[name].output
            (root / f"{name}.txt").write_text(done[name].output, encoding="utf-8")
        return folder

    return write
