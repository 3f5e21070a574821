"""The workflow under plain Snakemake, with the Slurm profile, and from a wheel."""

import re
import shutil
import sys
import zipfile

import pytest
from campaigns import ROOT, call, table_bytes, table_command, twinband

SNAKEMAKE = [sys.executable, "-m", "snakemake"]


@pytest.fixture
def checkout(tmp_path):
    for name in ("workflow", "profiles", "results"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("work"))
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def test_plain_snakemake_gives_the_same_table(checkout, original, expected):
    call(*SNAKEMAKE, "write_table", "--cores", "2", "--configfile", original, cwd=checkout)
    assert table_bytes(checkout / "results") == expected


def test_lint_is_clean(checkout):
    assert "good condition" in call(*SNAKEMAKE, "--lint", cwd=checkout)


def test_every_rule_states_its_resources():
    text = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").iterdir())
    rules = re.split(r"^rule ", text, flags=re.MULTILINE)[1:]
    assert rules and all("mem_mb=" in rule and "runtime=" in rule for rule in rules)


def test_the_slurm_profile_is_accepted(original, out):
    assert "match_sweeps" in twinband("run", original, "--out", out, "--slurm", "--dry-run")


def test_a_wheel_runs_outside_the_checkout(original, tmp_path, out, expected):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "twinband/report/templates/report.html" in wheel.namelist()
    env = {"PYTHONPATH": str(tmp_path / "site")}
    output = twinband(*table_command(original, out), "--verbose", cwd=tmp_path, env=env)
    assert str(tmp_path / "site" / "twinband" / "_workflow") in output
    assert table_bytes(out) == expected
