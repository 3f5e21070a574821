"""The ``validate`` command."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from twinband.cli.run import available_cores
from twinband.errors import InputError

_TABLES = {
    "Mean absolute error, %": {
        "storms": ("storms", 0),
        "with α": ("measured", 0),
        "uncertain": ("uncertain", 0),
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


def validate(
    storms: Annotated[int, typer.Option(min=1, help="Storms of each kind.")] = 50,
    seed: Annotated[int, typer.Option(min=0, help="Seed of each kind's first storm.")] = 3000,
    kind: Annotated[
        list[str] | None, typer.Option(help="Only this kind. May be repeated.", metavar="NAME")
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
) -> None:
    """Score both estimators and the wet-ice split on seeded simulated storms."""
    import pandas as pd

    from twinband.cli.terminal import Terminal
    from twinband.pipeline.parallel import Workers
    from twinband.tables import write_table
    from twinband.validate.storms import REAL_REFERENCE, SIMULATED_KINDS, RealStorm, measure_storms
    from twinband.validate.summary import summarise_storms

    real, kinds = None, kind or list(SIMULATED_KINDS)
    if unknown := set(kinds) - set(SIMULATED_KINDS):
        raise InputError(f"--kind {min(unknown)} is unknown. Use {', '.join(SIMULATED_KINDS)}.")
    if reference:
        if freezing_level_m is None or kind:
            raise InputError("--reference needs --freezing-level-m, and takes no --kind.")
        if out and out.resolve() == reference.resolve():
            raise InputError(f"--out would replace {reference}. Name another file.")
        real, kinds = RealStorm(reference, freezing_level_m), [REAL_REFERENCE]
    wanted = [(name, seed + number) for number in range(storms) for name in kinds]
    with Terminal() as terminal:
        workers = Workers(cores or available_cores(), progress=partial(terminal.progress, "Storms"))
        table = pd.DataFrame(workers.map(partial(measure_storms, real), wanted))
    if out:
        write_table(out, table)
    rows = summarise_storms(table).to_dict("records")
    terminal.say(f"Simulated targets, seeds {seed} to {seed + storms - 1}.")
    for title, columns in _TABLES.items():
        terminal.say(f"\n{title}")
        cells = [[row["kind"], *(_text(row[k], n) for k, n in columns.values())] for row in rows]
        terminal.table(["kind", *columns], cells)


def _text(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"
