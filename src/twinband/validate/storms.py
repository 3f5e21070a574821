"""Measure one simulated storm."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from twinband.classify import classify_sweep
from twinband.clean import clean_sweep
from twinband.errors import InputError
from twinband.fit.estimate import Estimate
from twinband.fit.pairs import estimate_event
from twinband.match.pair import match_sweep
from twinband.pipeline.records import as_record
from twinband.pipeline.split_fields import rain_coefficients, split_pair
from twinband.read import describe, read_sweeps
from twinband.simulate import (
    KINDS,
    SimulatedEvent,
    random_scenario,
    simulate_event,
    simulate_from_reference,
)
from twinband.validate.wet_ice import wet_ice_errors

HAIL_SECTION = "hail-section"
REAL_REFERENCE = "real-reference"
SIMULATED_KINDS = (*KINDS, HAIL_SECTION)

_HIGHEST_TILT_DEG = 5.0
_SCORED_SNR_DB = 10.0


@dataclass(frozen=True)
class RealStorm:
    """An S-band file whose storm a target is simulated in."""

    path: Path
    freezing_level_m: float


def measure_storms(real: RealStorm | None, storms: list[tuple[str, int]]) -> list[dict[str, Any]]:
    """One flat row per (kind, seed): the truth, both estimators, and the wet-ice errors."""
    return [
        {"kind": kind, "seed": seed} | _measure(_simulate(kind, seed, real))
        for kind, seed in storms
    ]


def matched_pairs(event: SimulatedEvent) -> list[xr.Dataset]:
    references = [
        classify_sweep(clean_sweep(sweep), event.freezing_level_m)
        for volume in event.reference
        for sweep in volume
    ]
    return [match_sweep(clean_sweep(sweep), references, band=event.band) for sweep in event.target]


def _simulate(kind: str, seed: int, real: RealStorm | None) -> SimulatedEvent:
    if kind == HAIL_SECTION:
        return simulate_event(replace(random_scenario("hail", seed), rhi=True, n_rays=120))
    if kind != REAL_REFERENCE or real is None:
        return simulate_event(random_scenario(kind, seed))
    sweeps, sections = _real_sweeps(real.path)
    return simulate_from_reference(
        sweeps,
        freezing_level_m=real.freezing_level_m,
        seed=seed,
        same_gates=sections,
        hail=sections,
    )


@lru_cache(maxsize=1)
def _real_sweeps(path: Path) -> tuple[list[xr.Dataset], bool]:
    """A file's polarimetric RHIs if it has any, else its low polarimetric tilts."""
    usable = [sweep for sweep in describe(path).sweeps if {"DBZH", "ZDR"} <= sweep.fields.keys()]
    sections = [sweep for sweep in usable if sweep.rhi]
    chosen = sections or [sweep for sweep in usable if sweep.fixed_angle < _HIGHEST_TILT_DEG]
    if not chosen:
        raise InputError(f"{path}: no RHI or low tilt has DBZH and ZDR. Name a polarimetric file.")
    return read_sweeps(path, sweeps=[sweep.index for sweep in chosen]), bool(sections)


def _measure(event: SimulatedEvent) -> dict[str, Any]:
    pairs = matched_pairs(event)
    estimate = estimate_event(pairs, freezing_level_m=event.freezing_level_m)
    row: dict[str, Any] = {"status": estimate.status}
    for name in ("alpha", "gamma"):
        found, published = getattr(estimate, name), getattr(estimate, f"{name}_published")
        row[f"{name}_true"], row[name] = getattr(event, name), found and found.value
        row[f"{name}_low"], row[f"{name}_high"] = (found.low, found.high) if found else (None, None)
        row[f"{name}_published"] = published and published.slope
    for name in ("z_offset_db", "zdr_offset_db"):
        found = [getattr(offset, name) for offset in estimate.offsets]
        errors = [a - b.attrs[name] for a, b in zip(found, event.truth, strict=False) if a]
        row[f"{name}_error"] = sum(errors) / len(errors) if errors else None
    errors = [
        wet_ice_errors(split, truth.where(truth["SNR"] > _SCORED_SNR_DB))
        for split, truth in zip(_splits(event, pairs, estimate), event.truth, strict=True)
    ]
    return row | {key: sum(error[key] for error in errors) for key in errors[0]}


def _splits(event: SimulatedEvent, pairs: list[xr.Dataset], estimate: Estimate) -> list[xr.Dataset]:
    """As the workflow does it: with what was measured, and never with the truth."""
    record = as_record(estimate)
    rain = rain_coefficients(record, event.band)
    return [
        split_pair(pair, rain, offsets, event.freezing_level_m)
        for pair, offsets in zip(pairs, record["offsets"] or [{}] * len(pairs), strict=True)
    ]
