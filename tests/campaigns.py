"""A tiny simulated campaign, and the command line to run it with."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import yaml

from twinband.simulate import Scenario, write_campaign

ROOT = Path(__file__).resolve().parents[1]
TWINBAND = [sys.executable, "-m", "twinband"]
RAIN = Scenario(seed=1, n_sweeps=8, n_rays=40, n_gates=200, gate_length_m=250.0, beam_width_deg=1.0)
LATER_RAIN = replace(RAIN, seed=2, n_sweeps=2, start=datetime(2024, 6, 5, 18, tzinfo=UTC))
# Snakemake runs scripts with the first `python` on the path.
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
}


def tiny_campaign(folder):
    """Files of two events, and a campaign file that lists only the first."""
    path = write_campaign(folder, {"rain": RAIN, "later": LATER_RAIN})
    shutil.copy(path, folder / "both.yaml")
    return edit(path, events=settings_of(path)["events"][:1])


def settings_of(campaign):
    return yaml.safe_load(campaign.read_text(encoding="utf-8"))


def edit(campaign, **changes):
    """Replace top-level keys. None removes one."""
    settings = {k: v for k, v in (settings_of(campaign) | changes).items() if v is not None}
    campaign.write_text(yaml.safe_dump(settings, allow_unicode=True), encoding="utf-8")
    return campaign


def call(*command, status=0, env=None, **options):
    """The output of a command that has to end with this status, and without a traceback."""
    done = subprocess.run(
        [str(word) for word in command],
        env=ENVIRONMENT | (env or {}),
        capture_output=True,
        encoding="utf-8",
        **options,
    )
    output = done.stdout + done.stderr
    assert done.returncode == status, output
    assert "Traceback" not in output
    return output


def twinband(*arguments, **options):
    return call(*TWINBAND, *arguments, **options)


def table_command(campaign, out, cores=1):
    return ["run", str(campaign), "--out", str(out), "--cores", str(cores), "--table-only"]


def run_table(campaign, out, *flags, cores=1, **options):
    return twinband(*table_command(campaign, out, cores), *flags, **options)


def table_bytes(out):
    return (out / "coefficients.csv").read_bytes()


def read_csv(path):
    return pd.read_csv(path, dtype={"event": str, "radar": str})


def jobs_run(out):
    """The rules of the jobs in the last run."""
    log = (out / "logs" / "snakemake.log").read_text(encoding="utf-8")
    return sorted(re.findall(r"^(?:local)?rule (\w+):", log, re.MULTILINE))
