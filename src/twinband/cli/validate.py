"""The ``validate`` command."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from twinband.errors import InputError

_TABLES = {
    "Mean absolute error, %": {
        "storms": ("storms", 0),
        "with α": ("measured", 0),
        "uncertain": ("uncertain", 0),
        "with findings": ("with_findings", 0),
        "α": ("alpha_error", 1),
        "α, paper's recipe": ("alpha_published_error", 1),
        "γ": ("gamma_error", 1),
        "γ, paper's recipe": ("gamma_published_error", 1),
    },
    "95 % intervals, %": {
        "α holds truth": ("alpha_coverage", 0),
        "α half-width": ("alpha_half_width", 1),
        "γ holds truth": ("gamma_coverage", 0),
        "γ half-width": ("gamma_half_width", 1),
    },
    "Mean error of the offsets, and RMSE of PIA_ICE, dB": {
        "Z offset": ("z_offset_db_error", 2),
        "ZDR offset": ("zdr_offset_db_error", 2),
        "behind ice": ("ice_rmse_db", 2),
        "less flag 2": ("anchored_rmse_db", 2),
        "ice ignored": ("ignored_rmse_db", 2),
        "paths without ice": ("clear_rmse_db", 2),
    },
}
_FAULT_TABLES = {
    "Faulty radars: mean change from the same storm seen by sound ones, and shares, %": {
        "storms": ("storms", 0),
        "α": ("alpha_change", 1),
        "γ": ("gamma_change", 1),
        "ok": ("ok", 0),
        "ok α holds truth": ("alpha_coverage", 0),
        "ok γ holds truth": ("gamma_coverage", 0),
        "named": ("named", 0),
        "false ice, dB": ("clear_rmse_db", 2),
    },
}
_REFERENCE_TABLES = {
    "Networks: mean absolute error and 95 % intervals, %": {
        "targets": ("targets", 0),
        "with α": ("alpha_measured", 0),
        "α": ("alpha_error", 1),
        "α holds truth": ("alpha_coverage", 0),
        "γ": ("gamma_error", 1),
        "γ holds truth": ("gamma_coverage", 0),
    },
}
_MOSAIC_TABLES = {
    "Mosaic minus the true field, dB. Net is less the mean error of radars with no reference": {
        "storms": ("storms", 0),
        "bias before": ("bias_before_db", 2),
        "RMSE before": ("rmse_before_db", 2),
        "bias": ("bias_after_db", 2),
        "RMSE": ("rmse_after_db", 2),
        "mean |bias|": ("size_db", 2),
        "net": ("net_size_db", 2),
        "worst net": ("net_worst_db", 2),
    },
}


def validate(
    storms: Annotated[
        int, typer.Option(min=1, help="Storms of each kind, and with each fault.")
    ] = 50,
    seed: Annotated[int, typer.Option(min=0, help="Seed of each kind's first storm.")] = 3000,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            help="Only this kind of storm, or this fault. May be repeated. The networks, "
            "four-radars and four-radars-with-s, run only if named.",
            metavar="NAME",
        ),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(help="Simulate the targets in this real S-band file's storm.", metavar="FILE"),
    ] = None,
    freezing_level_m: Annotated[
        float | None, typer.Option(help="Freezing level of --reference, above sea level.")
    ] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use. Default: all.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write one row per storm to this CSV.", metavar="FILE")
    ] = None,
    seen_again: Annotated[
        Path | None,
        typer.Option(
            help="Another scan of --reference's storm, to serve as the reference. "
            "Name the same file for its next sweep.",
            metavar="FILE",
        ),
    ] = None,
) -> None:
    """Score both estimators and the wet-ice split on seeded simulated storms."""
    import pandas as pd

    from twinband.cli.terminal import Terminal
    from twinband.pipeline.runtime.workers import Workers, available_cores
    from twinband.simulate.troubles import TROUBLES
    from twinband.storage.tables import write_table
    from twinband.validate import network, summary
    from twinband.validate.measure import measure_storms
    from twinband.validate.storms import SIMULATED_KINDS, RealStorm, storms_of

    known = [*SIMULATED_KINDS, *TROUBLES, *network.NETWORK_KINDS]
    real, kinds = None, kind or [*SIMULATED_KINDS, *TROUBLES]
    if unknown := set(kinds) - set(known):
        raise InputError(f"--kind {min(unknown)} is unknown. Use {', '.join(known)}.")
    if reference or seen_again:
        if reference is None or freezing_level_m is None or kind:
            raise InputError(
                "A real storm needs --reference and --freezing-level-m, and no --kind."
            )
        for path in filter(None, (reference, seen_again)):
            if not path.is_file():
                raise InputError(f"{path} is not a file. Name an S-band radar file.")
            if out and out.resolve() == path.resolve():
                raise InputError(f"--out would replace {path}. Name another file.")
        real = RealStorm(reference, freezing_level_m, seen_again)
        kinds = [real.kind]
    with Terminal() as terminal:
        workers = Workers(cores or available_cores(), progress=partial(terminal.progress, "Storms"))
        drawn = storms_of(kinds, seed, storms)
        pairs = [storm for storm in drawn if storm.kind not in network.NETWORK_KINDS]
        rings = [storm for storm in drawn if storm.kind in network.NETWORK_KINDS]
        of_pairs = workers.map(partial(measure_storms, real), pairs)
        of_rings = workers.map(network.measure_networks, rings, largest=1)
    table = pd.DataFrame([*of_pairs, *of_rings])
    if out:
        write_table(out, table)
    terminal.say(f"Simulated targets, seeds {seed} to {table['seed'].max()}.")
    for rows, summarise, tables in (
        (of_pairs, summary.summarise_storms, _TABLES),
        (of_pairs, summary.summarise_faults, _FAULT_TABLES),
        (of_rings, summary.summarise_references, _REFERENCE_TABLES),
        (of_rings, summary.summarise_mosaics, _MOSAIC_TABLES),
    ):
        lines = summarise(pd.DataFrame(rows)).to_dict("records") if rows else []
        for title, columns in tables.items() if lines else ():
            terminal.say(f"\n{title}")
            cells = [[r["kind"], *(_text(r[k], n) for k, n in columns.values())] for r in lines]
            terminal.table(["kind", *columns], cells)


def _text(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"
