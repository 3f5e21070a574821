"""The checks around the cleaning: of the moments that go in, and of what comes of strong echo."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from twinband.clean.echo import storm_gates
from twinband.radar.bands import BANDS
from twinband.radar.fields import MOMENTS
from twinband.radar.geometry import beam_height
from twinband.radar.sweep import Array, gate_length_m, with_fields, with_remarks
from twinband.radar.units import linear
from twinband.read.corrected import is_corrected
from twinband.read.judge import judge_moments
from twinband.read.moments import MIN_GATES, Findings, repair_moment
from twinband.read.volume import Label
from twinband.settings.clean import CleanSettings

# Rain's KDP in degrees/km is about this times Z^0.8 at S band, and grows with frequency.
_LEAST_KDP_FACTOR = 1e-4
# Weaker echo may be snow, stronger hail, and higher either. None of these need add phase.
_RAIN_DBZ = (36.0, 50.0)
_RAIN_HEIGHT_M = 2500.0
_TELLING_PHASE_DEG = 4.0
_TELLING_RAYS = 3
_SUMMED_EVERY_M = 500.0
_MOST_UNMEASURED_SHARE = 0.1
_LEAST_PHASE_SHARE = 0.2


def check_moments(
    sweep: xr.Dataset, settings: CleanSettings
) -> tuple[xr.Dataset, dict[str, Array]]:
    """The sweep with its moments repaired, the unusable ones blanked and the findings recorded.

    Also returns the moments as float32 (ray, gate) arrays. A sweep that twinband has read is
    repaired already, but a caller's own is not.
    """
    findings, moments, changed = Findings(), {}, {}
    corrected = str(sweep.attrs.get("already_corrected", "")).split()
    for name in (name for name in MOMENTS if name in sweep):
        field = sweep.variables[name].transpose(..., "range")
        # Always the same layout, so that each kernel is compiled once.
        given = np.require(field.values, np.float32, ["C", "W"])
        moments[name] = repair_moment(name, given, str(field.attrs.get("units", "")), findings)
        if moments[name] is not given:
            changed[name] = moments[name]
        label = Label(str(field.attrs.get("standard_name")), str(field.attrs.get("long_name")))
        if name in ("DBZH", "ZDR") and name not in corrected and is_corrected(name, label):
            corrected.append(name)
    judge_moments(moments, findings, settings.rain_rhohv)
    for name in findings.unusable:
        changed[name] = moments[name] = np.full_like(moments[name], np.nan)
    stated = {"already_corrected": corrected, "unusable_moments": findings.unusable}
    sweep = with_fields(sweep, **changed) if changed else sweep
    sweep = sweep.assign_attrs({key: " ".join(names) for key, names in stated.items() if names})
    return with_remarks(sweep, findings.notes, findings.doubts), moments


def check_outcome(cleaned: xr.Dataset, dbzh: Array) -> xr.Dataset:
    """Record a doubt if a storm ended in no echo or no phase, for whatever cause."""
    gate_m = gate_length_m(cleaned)
    storm = storm_gates(dbzh, gate_m)
    if np.count_nonzero(storm) < MIN_GATES * max(1, 1000 / gate_m):
        return cleaned
    return with_remarks(cleaned, [], _doubts(cleaned, dbzh, storm, gate_m))


def past_last_phase(raw: Array) -> Array:
    """The gates beyond each ray's last measured phase, through which the phase is only held."""
    measured, gates = ~np.isnan(raw), np.arange(raw.shape[1], dtype=np.int32)
    stop = (gates.size - measured[:, ::-1].argmax(axis=1)) * measured.any(axis=1)
    return gates >= stop[:, None].astype(np.int32)


def _doubts(cleaned: xr.Dataset, dbzh: Array, storm: Array, gate_m: float) -> Iterator[str]:
    if cleaned["ECHO"].values[storm].mean() < 0.5:
        yield (
            "most of the strong echo does not pass for precipitation: check ρhv, the phase, the "
            "SNR and the `clean` settings"
        )
    # A phase that is empty, as on the Doppler half of a split cut, is among the notes.
    elif "PHIDP" in cleaned and not np.isnan(cleaned["PHIDP"].values).all():
        unmeasured = past_last_phase(cleaned["DPHIDP_RAW"].values)
        if unmeasured[storm].mean() > _MOST_UNMEASURED_SHARE:
            yield "much of the strong echo has no usable phase"
        if _lacks_phase(cleaned, dbzh, storm & ~unmeasured, gate_m):
            yield "heavy rain adds almost no phase: check that PHIDP is ΦDP in degrees"


def _lacks_phase(cleaned: xr.Dataset, dbzh: Array, storm: Array, gate_m: float) -> bool:
    step = max(int(_SUMMED_EVERY_M / gate_m), 1)
    dbzh, gate_m = dbzh[:, ::step], gate_m * step
    rays, gates = np.nonzero(storm[:, ::step] & (dbzh >= _RAIN_DBZ[0]))
    low = beam_height(cleaned["range"].values[gates * step], cleaned["elevation"].values[rays])
    kdp = _LEAST_KDP_FACTOR * linear(0.8 * np.minimum(dbzh[rays, gates], _RAIN_DBZ[1]))
    kdp *= max(1, (cleaned.attrs.get("frequency_hz") or 0) / BANDS["S"].frequency_hz)
    least = np.bincount(rays, 2 * kdp * (low < _RAIN_HEIGHT_M) * gate_m / 1000, len(dbzh))
    telling = least >= _TELLING_PHASE_DEG
    if np.count_nonzero(telling) < _TELLING_RAYS:
        return False
    return bool(
        np.median(cleaned["DPHIDP"].values[telling, -1] / least[telling]) < _LEAST_PHASE_SHARE
    )
