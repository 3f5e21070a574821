"""The ``run`` command."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    campaign: Annotated[Path, typer.Argument(help="The campaign file.", metavar="CAMPAIGN.yaml")],
    out: Annotated[Path, typer.Option(help="Folder for the results.", metavar="DIR")],
    snakemake_args: Annotated[
        list[str] | None,
        typer.Argument(help="After --, passed on to Snakemake.", metavar="[-- SNAKEMAKE_ARGS]"),
    ] = None,
    cores: Annotated[
        int | None,
        typer.Option(min=1, help="Cores to use. Default: all, or up to 8 for a Slurm job."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check everything and list the jobs; write nothing.")
    ] = False,
    table_only: Annotated[
        bool, typer.Option("--table-only", help="Stop at coefficients.csv.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Stop at a bad file instead of skipping it.")
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(help="Run the sweeps on this dask.distributed scheduler.", metavar="ADDRESS"),
    ] = None,
    slurm: Annotated[bool, typer.Option("--slurm", help="Submit the jobs to Slurm.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show Snakemake's output.")] = False,
) -> None:
    """Measure α and γ for every event of a campaign."""
    from twinband.cli.terminal import Terminal
    from twinband.pipeline.runtime.launch import Listener, Options, run_campaign

    options = Options(
        cores=cores,
        dry_run=dry_run,
        strict=strict,
        table_only=table_only,
        scheduler=scheduler,
        slurm=slurm,
        verbose=verbose,
        snakemake_args=snakemake_args or (),
    )
    with Terminal() as terminal:
        run_campaign(campaign, out, options, Listener(terminal.progress, terminal.say))
    if not dry_run:
        terminal.show_results(out, table_only=table_only)
