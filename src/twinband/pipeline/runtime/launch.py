"""``twinband run``: plan a campaign, then hand the plan to Snakemake and follow its progress."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from twinband.errors import DISK_FULL, InputError, RunError
from twinband.pipeline.plan.records import Matching, Pair
from twinband.pipeline.plan.tasks import make_plan
from twinband.pipeline.runtime.folder import claim, tie_to_records
from twinband.pipeline.runtime.forks import forking
from twinband.pipeline.runtime.job import MARKER, is_disk_full
from twinband.pipeline.runtime.run import PLAN_KEY, RUN_OPTIONS
from twinband.pipeline.runtime.watchdog import become_owner
from twinband.pipeline.runtime.workers import Workers, available_cores, connect
from twinband.settings.load import check_campaign
from twinband.settings.yaml_file import read_yaml
from twinband.storage.files import write_json
from twinband.storage.records import save_record

_STEPS_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
# Jobs and dask workers are the unit of parallelism; threads inside them would only compete.
_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "RAYON")}
# Left alone, glibc hands every large array back to the system and faults its pages in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}


@dataclass(frozen=True)
class Options:
    """Without ``cores``, a local run takes all of this host's, and Slurm's jobs the profile's."""

    cores: int | None
    dry_run: bool = False
    strict: bool = False
    table_only: bool = False
    scheduler: str | None = None
    slurm: bool = False
    verbose: bool = False
    snakemake_args: Sequence[str] = ()


@dataclass(frozen=True)
class Listener:
    progress: Callable[[str, int, int], None]
    say: Callable[[str], None]


def workflow_folder() -> Path:
    """The folder of the Snakefile: inside an installed package, or the root of a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def run_campaign(campaign_file: Path, out: Path, options: Options, listener: Listener) -> None:
    campaign, notes = check_campaign(read_yaml(campaign_file), campaign_file)
    out = out.absolute()
    os.environ.update(_ONE_THREAD)
    if options.scheduler and not options.dry_run:
        connect(options.scheduler).close()

    def workers(step: str) -> Workers:
        scheduler = None if options.dry_run else options.scheduler
        return Workers(
            options.cores or available_cores(), scheduler, partial(listener.progress, step)
        )

    with ExitStack() as stack:
        if options.dry_run:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            folder = out if (out / ".snakemake").is_dir() else scratch
            become_owner(None)
        else:
            held = claim(out)
            stack.callback(held.release)
            become_owner(held.pulse)
            tie_to_records(out, out / ".snakemake")
            scratch, folder = out / "work", out
        plan = make_plan(
            campaign,
            notes,
            out,
            workers,
            save=not options.dry_run,
            strict=options.strict,
            say=listener.say,
        )
        for note in plan.sources.notes:
            listener.say(note)
        if options.dry_run:
            for skipped in plan.sources.skipped:
                listener.say(f"Would skip {skipped.file}: {skipped.reason}")
            for task in plan.tasks.values():
                for pair in task.pairs:
                    listener.say(_preview(pair, task.matching))
        save_record(scratch / "plan.json", plan)
        config = {name: getattr(options, name) for name in RUN_OPTIONS}
        write_json(scratch / "run.json", config | {PLAN_KEY: str(scratch / "plan.json")})
        log = scratch / "snakemake.log" if options.dry_run else out / "logs" / "snakemake.log"
        first_job = "fit_coefficients" if (out / "work" / "matched").exists() else "match_sweeps"
        command = _command(folder, scratch / "run.json", options)
        _run_snakemake(command, first_job, log, options, listener)


def _preview(pair: Pair, matching: Matching) -> str:
    if math.isnan(pair.distance_km):
        return (
            f"{pair.event}, {pair.radar}: {pair.n_sweeps} sweeps, and none yet of {pair.reference}."
        )
    others = len(matching.references.get(pair.reference, [])) if pair.overlaps else 0
    return (
        f"{pair.event}, {pair.radar}: {pair.n_sweeps} sweeps, and {others} of {pair.reference}, "
        f"{pair.distance_km:g} km away{'' if pair.overlaps else ' and out of reach'}."
    )


def _command(folder: Path, config: Path, options: Options) -> list[str]:
    root = workflow_folder()
    profile = ["--profile", str(root / "workflow" / "profiles" / "slurm")]
    cores = options.cores or (None if options.slurm else available_cores())
    return [
        *(sys.executable, "-m", "twinband.pipeline.runtime.snakemake_main"),
        *(["write_table"] if options.table_only else []),
        *("--snakefile", str(root / "Snakefile"), "--configfile", str(config)),
        *("--workflow-profile", str(root / "profiles" / "default")),
        *("--directory", str(folder)),
        *(["--cores", str(cores)] if cores else []),
        *(profile if options.slurm else []),
        *(["--dry-run", "--quiet", "rules", "host"] if options.dry_run else []),
        "--nocolor",
        *options.snakemake_args,
    ]


def _run_snakemake(
    command: list[str], first_job: str, log: Path, options: Options, listener: Listener
) -> None:
    log.parent.mkdir(exist_ok=True)
    # Scripts run under whichever `python` comes first, which has to be this one.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    environment = _KEEP_MEMORY | os.environ | {"PATH": path, "PYTHONUTF8": "1"}
    # Snakemake's own options may place a job elsewhere, or in another environment.
    placed = options.slurm or options.snakemake_args or "SNAKEMAKE_PROFILE" in os.environ
    forks = sys.platform == "linux" and not (placed or options.dry_run)
    with (
        forking(environment, first_job) if forks else nullcontext(environment) as for_jobs,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=for_jobs,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        failures, tail = _follow(process.stdout or (), log, options, listener)
    if process.returncode == 0:
        return
    if failures:
        raise failures[0]
    if any("No space left" in line for line in tail) or is_disk_full(None, log.parent):
        raise RunError(DISK_FULL)
    if process.returncode == 2 and options.snakemake_args:
        raise InputError(f"Snakemake refuses the arguments after `--`. {tail[-1]}")
    raise RunError("\n".join([f"Snakemake stopped. The end of {log}:", *tail[-12:]]))


def _with_one_job_table(lines: Iterable[str]) -> Iterator[str]:
    """In a dry run Snakemake prints the table before the jobs, and again after them."""
    seen = repeating = False
    for line in lines:
        if line.startswith("Job stats:"):
            seen, repeating = True, seen
        if not repeating:
            yield line
        repeating = repeating and bool(line.strip())


def _follow(
    lines: Iterable[str], log: Path, options: Options, listener: Listener
) -> tuple[list[Exception], list[str]]:
    failures: list[Exception] = []
    tail: list[str] = []
    with log.open("wb", buffering=0) as file:
        for line in _with_one_job_table(lines):
            with suppress(OSError):
                file.write(line.encode())
            if line.startswith(MARKER):
                message = json.JSONDecoder().raw_decode(line, len(MARKER))[0]
                if "error" in message:
                    kind = InputError if message["status"] == 2 else RunError
                    failures.append(kind(message["error"]))
                else:
                    listener.progress(message["step"], message["done"], message["total"])
                continue
            tail = [*tail[-200:], line.rstrip()]
            if options.verbose or options.dry_run:
                listener.say(line.rstrip())
            elif steps := _STEPS_DONE.match(line):
                listener.progress("Jobs", int(steps[1]), int(steps[2]))
    return failures, tail
