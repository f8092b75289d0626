"""Nothing in a folder of results is lost."""

import csv
import errno
import subprocess
import sys
from pathlib import Path

import pytest
from markets import ROOT
from typer.testing import CliRunner

import treatyopt as to
from treatyopt._cli import app
from treatyopt._files.study import Study, read_study
from treatyopt._report import folder as output
from treatyopt._search.running.journal import Journal

STUDY = """
premium = 15
severity = { family = "gamma", shape = 5, scale = 1 }
arrivals = { rate = 1 }
insurer = { capital = 40 }
reinsurer = { capital = 8 }
[treaties]
"Zürich" = { type = "quota_share", ceded_share = 0.3, premium = 7 }
"x\\r=1+1" = { type = "quota_share", ceded_share = 0.4, premium = 7 }
"y;@A1\\n-2" = { type = "quota_share", ceded_share = 0.5, premium = 7 }
"""


def run(folder, text=STUDY):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    arguments = ["run", str(folder / "study.toml"), "--out", str(folder / "out"), "--overwrite"]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


@pytest.fixture
def before(tmp_path):
    assert run(tmp_path).exit_code == 0
    return contents(tmp_path / "out")


def test_names_stay_in_their_cells_and_excel_can_read_them(before, tmp_path):
    assert before["front.csv"].startswith(b"\xef\xbb\xbf")
    with (tmp_path / "out" / "front.csv").open(encoding="utf-8-sig", newline="") as file:
        names = [row[0] for row in csv.reader(file)]
    assert names == ["name", "Zürich", "x\r'=1+1", "y;'@A1\n'-2"]


def test_a_second_run_into_a_folder_in_use_is_refused(tmp_path):
    study = read_study(ROOT / "tests" / "samples" / "study_v1.toml")
    with output.claim_folder(tmp_path / "out", study, False):
        refused = run(tmp_path)
    assert (refused.exit_code, "Another run" in refused.output) == (1, True)
    assert run(tmp_path).exit_code == 0


@pytest.mark.parametrize("stage", ["writing", "moving"])
def test_a_failure_keeps_both_the_old_results_and_the_new(before, stage, tmp_path, monkeypatch):
    def replace(path, target, real=Path.replace):
        if target.name == "front.png" and (target.parent.name == "out") == (stage == "moving"):
            raise PermissionError("in use")
        return real(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    failed = run(tmp_path, STUDY.replace("40", "30"))
    (draft,) = (tmp_path / "out").glob("unsaved-*")
    assert (failed.exit_code, str(draft) in failed.output) == (1, True)
    assert contents(tmp_path / "out") == before
    assert to.load(draft / "result.json").assumptions["Insurer"] == "capital 30"


def test_only_a_full_disk_is_blamed_on_the_disk(tmp_path, monkeypatch):
    def fail(error):
        def raising(*arguments):
            raise error

        return raising

    with monkeypatch.context() as patch:
        patch.setattr(output, "composed", fail(to.InputError("No such thing.")))
        assert "space" not in run(tmp_path).output
    monkeypatch.setattr("os.fsync", fail(OSError(errno.ENOSPC, "No space left on device")))
    assert "result.json could not be written: No space left on device. Free" in run(tmp_path).output


def test_a_failed_write_loses_none_of_the_search(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    study = (ROOT / "tests" / "samples" / "study_v1.toml").read_text()
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert run(tmp_path, study).exit_code == 1
    (journal,) = (tmp_path / "out" / "fronts").iterdir()
    assert Journal(journal).replay(1)
    assert run(tmp_path, study).exit_code == 0
    assert not journal.exists()


def test_a_file_that_cannot_be_replaced_is_named_before_any_work(before, tmp_path, monkeypatch):
    (tmp_path / "out" / "report.xlsx").unlink()
    (tmp_path / "out" / "report.xlsx").mkdir()
    monkeypatch.delattr(Study, "run")
    assert "report.xlsx cannot be replaced" in run(tmp_path).output


def test_the_digest_of_a_study_counts_which_claims_are_capped(tmp_path):
    def digest(limit):
        rows = "".join(f"{amount},{limit}\n" for amount in (1.5, 2.5, 3.5, 9))
        (tmp_path / "claims.csv").write_text("Loss,Limit\n" + rows)
        severity = 'severity = { file = "claims.csv" }\n#'
        (tmp_path / "study.toml").write_text(STUDY.replace("severity", severity), encoding="utf-8")
        return read_study(tmp_path / "study.toml").fingerprint

    assert digest(9) != digest(10) == digest(11)


def test_a_study_without_files_loads_neither_pandas_nor_pydantic():
    code = "import sys, treatyopt._report.folder; print({'pandas', 'pydantic'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
