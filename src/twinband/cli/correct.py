"""``twinband correct``: put rain attenuation back into radar files."""

import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from twinband.errors import InputError
from twinband.radar.fields import MOMENTS

if TYPE_CHECKING:
    from twinband.correct import Method
    from twinband.correct.batch import Batch
    from twinband.correct.options import Options
    from twinband.storage.results import Results

_METHOD_HELP = (
    "Any band: linear, zphi, self-consistent, hitschfeld-bordan. C band: hildebrand, gorgucci-z, "
    "gorgucci-z-zdr, gorgucci-kdp. C and S band: smyth-illingworth."
)
_SOME = "Options of some methods"


def correct(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Radar files.", readable=False)
    ],
    method: Annotated[str, Option(metavar="NAME", help=_METHOD_HELP)],
    band: Annotated[str, Option(metavar="X|C|S", help="The radar's band.")],
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the corrected files.")],
    alpha: Annotated[float | None, Option(help="α in dB/deg. Default: the band's.")] = None,
    gamma: Annotated[float | None, Option(help="γ in dB/deg. Default: the band's.")] = None,
    coefficients: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A run's coefficients.csv or folder, matched by time."),
    ] = None,
    radar: Annotated[
        str | None, Option(metavar="NAME", help="Whose rows to use, if the table has several.")
    ] = None,
    freezing_level_m: Annotated[
        float | None, Option(help="Metres above sea level. Default: the table's, else 4500.")
    ] = None,
    fields: Annotated[
        list[str] | None,
        Option(metavar="MOMENT=NAME", help="Field names in the files, as DBZH=TH,ZDR=UZDR."),
    ] = None,
    system_phase_deg: Annotated[
        float | None,
        Option(help="Stored ΦDP at the radar. Default: the sweep's.", rich_help_panel=_SOME),
    ] = None,
    a: Annotated[
        float | None, Option(help="a of the one-way A = a·Z^b.", rich_help_panel=_SOME)
    ] = None,
    b: Annotated[float | None, Option(help="b of A = a·Z^b.", rich_help_panel=_SOME)] = None,
    temperature_c: Annotated[
        float | None,
        Option(help="Of the rain. Default: from the freezing level.", rich_help_panel=_SOME),
    ] = None,
    drop_sizes: Annotated[
        str | None,
        Option(help="marshall-palmer (default) or sekhon-srivastava.", rich_help_panel=_SOME),
    ] = None,
    max_pia_db: Annotated[
        float | None,
        Option(help="Where gate-by-gate methods stop. Default: 20.", rich_help_panel=_SOME),
    ] = None,
    light_rain_zdr_db: Annotated[
        float | None,
        Option(help="ZDR of light rain. Default: the sweep's own.", rich_help_panel=_SOME),
    ] = None,
    zdr_law: Annotated[
        Path | None,
        Option(metavar="FILE", help="An exported zdr_law.yaml, for linear.", rich_help_panel=_SOME),
    ] = None,
) -> None:
    """Correct reflectivity and ZDR for rain attenuation, and write CfRadial files."""
    if coefficients and (alpha is not None or gamma is not None):
        raise InputError("Give either --coefficients or --alpha and --gamma, not both.")
    if coefficients and zdr_law:
        raise InputError("Give either --coefficients or --zdr-law, not both.")
    if radar is not None and not coefficients:
        raise InputError("--radar picks rows of a table. Give --coefficients too, or leave it out.")
    if gamma is not None and math.isnan(gamma):
        raise InputError("--gamma must be a number.")
    overrides = _parse_fields(fields or [])

    from twinband.clean import CleanSettings
    from twinband.correct.batch import Batch
    from twinband.correct.methods import find_method
    from twinband.correct.options import Options, check_limits
    from twinband.read.chunks import without_later_chunks
    from twinband.storage.zdr_law import read_law

    said: set[str] = set()

    def say(kind: str, message: str) -> None:
        if message not in said:
            said.add(message)
            print(f"{kind}: {message}", file=sys.stderr)

    warn, note = partial(say, "warning"), partial(say, "note")

    band = band.upper()
    chosen = find_method(method, band)
    flags: dict[str, Any] = {
        "alpha": alpha,
        "gamma": gamma,
        "a": a,
        "b": b,
        "temperature_c": temperature_c,
        "drop_sizes": drop_sizes,
        "max_pia_db": max_pia_db,
        "light_rain_zdr_db": light_rain_zdr_db,
        "freezing_level_m": freezing_level_m,
        "zdr_law": zdr_law and read_law(zdr_law),
    }
    given = {name: value for name, value in flags.items() if value is not None}
    Options(**given).check(chosen, band)
    check_limits("system_phase_deg", system_phase_deg)
    for name in [name for name in given if name not in (*chosen.uses, "freezing_level_m")]:
        warn(f"{chosen.name} does not use --{name.replace('_', '-')}.")
        del given[name]
    if system_phase_deg is not None and "PHIDP" not in chosen.needs:
        warn(f"{chosen.name} does not use --system-phase-deg.")
    elif system_phase_deg is not None:
        given["clean"] = CleanSettings(system_phase_deg=system_phase_deg)
    options = Options(**given, origin=str(zdr_law or "given"))
    _check_slips(options, band, warn)
    table = _load_table(coefficients, radar, chosen) if coefficients else None
    if coefficients and table is None:
        warn(f"{chosen.name} has the paper's own coefficients and does not use --coefficients.")
    inputs = list({path.resolve(): path for path in without_later_chunks(files)}.values())
    batch = Batch(chosen, band, options, overrides, inputs, table, coefficients, radar, warn, note)
    if not _correct_all(batch, out):
        raise typer.Exit(2)


def _check_slips(options: "Options", band: str, warn: Callable[[str], None]) -> None:
    from twinband.radar.bands import BANDS
    from twinband.settings.values import check_freezing_level

    try:
        check_freezing_level(options.level_m)
    except ValueError as error:
        raise InputError(f"--freezing-level-m: {error}") from None
    for name in ("alpha", "gamma"):
        low, high = getattr(BANDS[band], f"{name}_range")
        if (value := getattr(options, name)) and not low / 2 <= value <= 2 * high:
            warn(f"--{name} is {value:g}, but {low:g}–{high:g} dB/deg is usual at {band} band.")


def _correct_all(batch: "Batch", out: Path) -> bool:
    """Correct every file that can be, and tell whether that was all of them."""
    from twinband.cli.terminal import Terminal
    from twinband.correct.outputs import output_paths, refuse_overwriting
    from twinband.read import describe, group_files
    from twinband.read.join import main_file

    errors: list[InputError] = []

    def fail(error: InputError) -> None:
        errors.append(error)
        print(f"error: {error}", file=sys.stderr)

    with Terminal() as terminal:
        infos = []
        for done, path in enumerate(batch.inputs):
            terminal.progress("Checking", done, len(batch.inputs))
            try:
                infos.append(describe(path, fields=batch.fields, thorough=True))
            except InputError as error:
                fail(error)
        terminal.progress("Checking", len(batch.inputs), len(batch.inputs))
        products = group_files(infos)
        paths = output_paths([Path(main_file(product).path) for product in products], out)
        refuse_overwriting(paths, batch.inputs)
        for done, (product, path) in enumerate(zip(products, paths, strict=True)):
            terminal.progress("Correcting", done, len(products))
            try:
                terminal.say(batch.correct(product, path))
            except InputError as error:
                fail(error)
            except (
                PermissionError,
                FileExistsError,
                NotADirectoryError,
                IsADirectoryError,
            ) as error:
                raise InputError(f"Cannot write {path} ({error.strerror}). Check --out.") from error
    return not errors


def _load_table(path: Path, radar: str | None, method: "Method") -> "Results | None":
    from twinband.storage.results import load_results

    table = load_results(path)
    names = ", ".join(table.radars)
    if radar is None and len(table.radars) > 1:
        raise InputError(f"{path} has several radars: {names}. Choose one with --radar.")
    if radar is not None and radar not in table.radars:
        raise InputError(f"{path} has no radar {radar!r}. Give --radar one of: {names}.")
    return table if method.uses_coefficients else None


def _parse_fields(entries: list[str]) -> dict[str, str | None]:
    fields: dict[str, str | None] = {}
    for entry in (part for text in entries for part in text.split(",")):
        moment, equals, name = (word.strip() for word in entry.partition("="))
        if not equals or moment not in MOMENTS:
            raise InputError(
                f"--fields: {entry!r} is not MOMENT=NAME. The moments are {', '.join(MOMENTS)}."
            )
        fields[moment] = name or None
    return fields
