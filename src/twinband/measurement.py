"""One event in one call, through the steps that the workflow's jobs take."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import TypeAdapter, ValidationError

from twinband.errors import InputError
from twinband.fit import Estimate, estimate_event
from twinband.match.coarse import for_cells
from twinband.pipeline.jobs.fit_coefficients import NO_SWEEP_NEARBY
from twinband.pipeline.plan.catalogue import Catalogue, catalogue_of
from twinband.pipeline.plan.index import Entry
from twinband.pipeline.plan.records import SkippedFile
from twinband.pipeline.work.loading import cleaned, read_records
from twinband.pipeline.work.reference import Reference
from twinband.radar.bands import band_of
from twinband.radar.sweep import DEFAULT_BEAM_WIDTH_DEG, DoubtWarning
from twinband.read import FileInfo, describe
from twinband.read.chunks import without_later_chunks
from twinband.read.given import Held, PathLike, RadarData, parts_of
from twinband.settings import (
    CleanSettings,
    Exclusion,
    FitSettings,
    MatchSettings,
    Radar,
    Site,
    Thresholds,
)
from twinband.settings.patterns import expand
from twinband.settings.values import FreezingLevel

_Site = Site | tuple[float, float, float] | None
_Fields = Mapping[str, str | None] | None
_BANDS = {"target": ("X", "C"), "reference": ("S", "C", "X")}
_PREFIX = {"target": "", "reference": "reference_"}


def measure(
    target: RadarData,
    reference: RadarData,
    *,
    freezing_level_m: float,
    band: str | None = None,
    reference_band: str | None = None,
    site: _Site = None,
    reference_site: _Site = None,
    fields: _Fields = None,
    reference_fields: _Fields = None,
    beam_width_deg: float | None = None,
    reference_beam_width_deg: float | None = None,
    clean: CleanSettings | None = None,
    reference_clean: CleanSettings | None = None,
    exclude: Sequence[Exclusion] = (),
    exclude_reference: Sequence[Exclusion] = (),
    elevation: float | Sequence[float] | None = None,
    match: MatchSettings | None = None,
    thresholds: Thresholds | None = None,
    settings: FitSettings | None = None,
) -> Estimate:
    """Measure α and γ of ``target`` against a ``reference``, over one event.

    Each radar is a path or pattern, an xradar DataTree or sweep, a Py-ART Radar, or a list of
    them. ``freezing_level_m`` is above sea level. The other options are the campaign file's, and
    replace what the data say; ``settings`` is its `fit`. A site may be (latitude, longitude,
    altitude in metres). Whatever is assumed, left out or doubtful raises a warning.

    >>> from twinband.simulate import Scenario, simulate_event
    >>> event = simulate_event(Scenario(seed=3, n_sweeps=1, n_rays=90))
    >>> estimate = measure(event.target, event.reference, freezing_level_m=event.freezing_level_m)
    >>> round(estimate.alpha.value / event.alpha, 1)
    1.0
    """
    level = _valid(FreezingLevel, freezing_level_m, "freezing_level_m")
    match = _valid(MatchSettings, match or {}, "match")
    thresholds = _valid(Thresholds, thresholds or {}, "thresholds")
    settings = _valid(FitSettings, settings or {}, "settings")
    said: list[str] = []
    held: dict[str, Held] = {}
    targets = _catalogue(
        "target",
        target,
        held,
        said,
        band=band,
        site=site,
        fields=fields,
        beam_width_deg=beam_width_deg,
        clean=clean,
        exclude=exclude,
        elevation=elevation,
    )
    references = _catalogue(
        "reference",
        reference,
        held,
        said,
        band=reference_band,
        site=reference_site,
        fields=reference_fields,
        beam_width_deg=reference_beam_width_deg,
        clean=reference_clean,
        exclude=exclude_reference,
    )
    pairs = _pairs(targets, references, held, level, match, said)
    if (first := next(pairs, None)) is None:
        estimate = Estimate("no_overlap", NO_SWEEP_NEARBY)
    else:
        estimate = estimate_event(
            chain([first], pairs),
            freezing_level_m=level,
            match=match,
            thresholds=thresholds,
            settings=settings,
        )
    for words in dict.fromkeys(said):
        warnings.warn(words, DoubtWarning, stacklevel=2)
    return estimate


def _valid(kind: Any, value: object, name: str) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, (name, *first["loc"])))
        raise InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None


def _catalogue(
    role: str, data: RadarData, held: dict[str, Held], said: list[str], **options: Any
) -> Catalogue:
    """A radar's usable sweeps. Its data join ``held``, under the paths in their records."""
    if options["site"] is not None and not isinstance(options["site"], Site | Mapping):
        place = _valid(tuple[float, float, float], options["site"], f"{role}.site")
        options["site"] = dict(zip(Site.model_fields, place, strict=True))
    given = {key: value for key, value in options.items() if value is not None}
    radar: Radar = _valid(Radar, {"name": role, "files": "*", **given}, role)
    parts = {part.name: part for part in _expanded(parts_of(data, role))}
    if not parts:
        raise InputError(f"The {role} is an empty list. Pass its files or sweeps.")
    infos = [describe(part, fields=radar.fields) for part in parts.values()]
    radar = radar.model_copy(update={"band": _band(radar, infos, said)})
    if not radar.beam_width_deg and not all(info.beam_width_deg for info in infos):
        said.append(
            f"The {role}'s beam width is not stated, so {DEFAULT_BEAM_WIDTH_DEG:g}° is assumed. "
            f"Give `{_PREFIX[role]}beam_width_deg`."
        )
    entries = [Entry(info.path, info.path, info) for info in infos]
    catalogue = catalogue_of(radar, entries, as_reference=role == "reference")
    said += [*catalogue.notes, *map(_left_out, catalogue.skipped)]
    held |= parts
    return catalogue


def _expanded(parts: list[PathLike | Held]) -> list[Held]:
    paths: list[Path] = []
    for path in (Path(part) for part in parts if not isinstance(part, Held)):
        if not (found := expand(str(path.expanduser()))):
            raise InputError(f"{path} matches no file. Correct it; `**/` enters subfolders.")
        paths += sorted(found)
    held = [part for part in parts if isinstance(part, Held)]
    return [Held(str(path), path) for path in without_later_chunks(paths)] + held


def _band(radar: Radar, infos: list[FileInfo], said: list[str]) -> str:
    role, option, allowed = radar.name, f"`{_PREFIX[radar.name]}band`", _BANDS[radar.name]
    frequencies = [info.frequency_hz for info in infos if info.frequency_hz]
    bands = {band_of(hz) or f"{hz / 1e9:.0f} GHz" for hz in frequencies}
    if radar.band != "auto":
        bands = {radar.band}
    elif not bands and role == "reference":
        said.append(f"The {role}'s frequency is not stated, so S band is assumed. Give {option}.")
        bands = {"S"}
    if len(bands) != 1:
        found = f"are of {' and '.join(sorted(bands))} band" if bands else "state no frequency"
        raise InputError(f"The {role}'s data {found}. Give {option}: {' or '.join(allowed)}.")
    if (band := bands.pop()) not in allowed:
        raise InputError(
            f"The {role} is {band} band, but must be {' or '.join(allowed)}. "
            f"Pass the attenuated radar first, or correct {option}."
        )
    return band


def _pairs(
    targets: Catalogue,
    references: Catalogue,
    held: dict[str, Held],
    level_m: float,
    match: MatchSettings,
    said: list[str],
) -> Iterator[xr.Dataset]:
    """One matched sweep at a time. Only the reference tilts that it needs are decoded."""
    radar = targets.radar
    records = [record for record in targets.sweeps if "PHIDP" in record.moments]
    if not records:
        raise InputError("The target has no PHIDP to regress on. Name its field in `fields`.")
    reference = Reference(references.radar, references.sweeps, level_m, match, records, held)
    n_pairs = 0
    for _, in_file in groupby(records, key=lambda record: record.paths):
        for sweep in read_records(radar, list(in_file), held):
            target = for_cells(cleaned(radar, sweep), match.cell_size_m)
            if (pair := reference.match(radar, target)) is not None:
                n_pairs += 1
                for role, prefix in _PREFIX.items():
                    if doubts := pair.attrs.get(f"{prefix}doubts"):
                        said.append(f"In a sweep of the {role}, {doubts}.")
                yield pair
    said += map(_left_out, reference.skipped)
    if 0 < n_pairs < len(records):
        said.append(
            f"Target sweeps without a reference near in time and height: {len(records) - n_pairs}."
        )


def _left_out(skipped: SkippedFile) -> str:
    return f"Left out {skipped.file}: {skipped.reason}"
