"""Correcting radar files: what ``twinband correct`` does between its flags and its messages."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from twinband.correct.methods import Method
from twinband.correct.options import Options
from twinband.correct.outputs import write_corrected
from twinband.correct.rays import MAX_SYSTEM_PHASE_ERROR_DEG, CorrectionFlag
from twinband.correct.sweep import apply_method, doubts_of, require_method_fields
from twinband.correct.sweep_levels import SweepLevels
from twinband.errors import InputError
from twinband.radar.bands import band_of
from twinband.radar.sweep import mid_time, remarks
from twinband.read import FileInfo, read_sweeps
from twinband.read.join import main_file
from twinband.read.notes import NO_SITE, counted, kind_of, over_sweeps
from twinband.storage.results import Results


@dataclass(frozen=True)
class Batch:
    """One method and its settings, to be applied to the products among ``inputs``."""

    method: Method
    band: str
    options: Options
    fields: Mapping[str, str | None]
    inputs: Sequence[Path]
    table: Results | None
    table_path: Path | None
    radar: str | None
    warn: Callable[[str], None]
    note: Callable[[str], None]

    def correct(self, product: Sequence[FileInfo], path: Path) -> str:
        """Correct and write one product, and say what came of it."""
        name = Path(main_file(product).path)
        sources = list(dict.fromkeys([name, *(Path(info.path) for info in product)]))
        sweeps = read_sweeps([info.path for info in product], fields=self.fields)
        self._check(name, sweeps)
        try:
            usable = [not self.method.missing_fields(sweep) for sweep in sweeps]
            if not any(usable):
                require_method_fields(sweeps[0], self.method, self.band)
            corrected = [
                self._correct(sweep) if is_usable else sweep
                for sweep, is_usable in zip(sweeps, usable, strict=True)
            ]
        except InputError as error:
            self._remark(name, product, sweeps)
            raise InputError(f"{name}: {error}") from error
        self._remark(name, product, corrected)
        phaseless = (
            "PHIDP" in s.attrs.get("unusable_moments", "") for s in corrected if "PIA" in s
        )
        if "PHIDP" in self.method.needs and all(phaseless):
            raise InputError(
                f"{name}: the phase is unusable, and {self.method.name} needs it. Name another "
                "field with --fields PHIDP=NAME, or use --method hitschfeld-bordan."
            )
        if left := [str(index) for index, is_usable in enumerate(usable) if not is_usable]:
            self.warn(
                f"{name}: {self.method.name} needs {' and '.join(self.method.needs)}, so these "
                f"sweeps are copied uncorrected: {', '.join(left)}."
            )
        errors = (sweep.attrs.get("correction_system_phase_error_deg", 0) for sweep in corrected)
        if doubts := [error for error in errors if error > MAX_SYSTEM_PHASE_ERROR_DEG]:
            self.warn(
                f"{name}: in {len(doubts)} of {len(corrected)} sweeps the system phase is "
                f"uncertain by up to {max(doubts):.0f}°, and PIA by α times that. If you know it "
                "from drier sweeps, give --system-phase-deg."
            )
        written = write_corrected(path, corrected, sources, self.inputs)
        if len(written) > 1:
            self.warn(f"{name}: its sweeps have different gates, so it makes {len(written)} files.")
        summary = _summary([sweep for sweep in corrected if "PIA" in sweep])
        return f"{', '.join(map(str, written))}: {summary}"

    def _check(self, name: Path, sweeps: Sequence[xr.Dataset]) -> None:
        frequency_hz = sweeps[0].attrs.get("frequency_hz")
        if frequency_hz and band_of(frequency_hz) != self.band:
            self.warn(
                f"{name}: its frequency, {frequency_hz / 1e9:.2f} GHz, contradicts --band "
                f"{self.band}. It is corrected as {self.band} band all the same."
            )
        if np.isnan(sweeps[0]["altitude"].values).any():
            self.warn(f"{name}: gives no site. The antenna is taken to be at sea level.")

    def _remark(
        self, name: Path, product: Sequence[FileInfo], sweeps: Sequence[xr.Dataset]
    ) -> None:
        """Say what reading and cleaning found, each kind of thing once."""
        said = {kind_of(NO_SITE)}
        notes = [note for info in product for note in info.notes]
        if others := [Path(info.path).name for info in product if Path(info.path) != name]:
            notes.append(f"joined with {', '.join(others)}")
        for say, found in (
            (self.warn, over_sweeps([doubts_of(sweep) for sweep in sweeps])),
            (self.note, notes + over_sweeps([remarks(sweep, "notes") for sweep in sweeps])),
        ):
            for remark in found:
                if kind_of(remark) not in said:
                    said.add(kind_of(remark))
                    say(f"{name}: {remark}.")

    def _correct(self, sweep: xr.Dataset) -> xr.Dataset:
        options = self._with_row(self.table, sweep) if self.table else self.options
        corrected = apply_method(sweep, self.method, self.band, options)
        record = corrected.attrs
        if record["correction_freezing_level_origin"] == "assumed":
            self.warn(
                f"the freezing level is assumed at {record['correction_freezing_level_m']:g} m "
                "above sea level. Set it with --freezing-level-m."
            )
        elif self.options.freezing_level_m is None:
            record["correction_freezing_level_origin"] = options.origin
        for name, symbol in {"alpha": "α", "gamma": "γ", "a": "a", "b": "b"}.items():
            origin = record.get(f"correction_{name}_origin", "")
            if getattr(self.options, name) is not None:
                record[f"correction_{name}_origin"] = "command line"
            elif origin.startswith("band default") and (name != "b" or "a" in self.method.uses):
                value = record[f"correction_{name}"]
                self.warn(f"{symbol} is {value:g}, the {self.band}-{origin}.")
        if (corrected["CORRECTION_FLAG"].values & CorrectionFlag.ABOVE_FREEZING_LEVEL).all():
            self.warn("some sweeps lie wholly above the freezing level; nothing is added to them.")
        return corrected

    def _with_row(self, table: Results, sweep: xr.Dataset) -> Options:
        """The options, with what they leave open taken from the sweep's row."""
        try:
            row = table.at(mid_time(sweep), self.radar).usable()
        except InputError as error:
            raise InputError(f"in {self.table_path}, {error}") from error
        origin = f"{self.table_path}, event {row.event}, radar {row.radar}, status {row.status}"
        if row.band and row.band != self.band:
            raise InputError(f"{origin}: measured at {row.band} band, but --band is {self.band}.")
        if row.status != "ok":
            self.warn(f"{origin}: {row.reason or 'use these coefficients with care.'}")
        if row.gamma is None:
            self.warn(
                f"{origin}: there is no γ, so PIDA and ZDR_CORR are left empty where they need "
                f"it. To supply one, use --alpha {row.alpha:g} --gamma G instead of the table."
            )
        gamma = math.nan if row.gamma is None else row.gamma
        options = replace(self.options, alpha=row.alpha, gamma=gamma, origin=origin)
        if "a" in self.method.uses and options.a is None and row.a_hb is not None:
            options = replace(options, a=row.a_hb, b=row.b_hb)
        own = self._levels.at(row, mid_time(sweep).astype("M8[s]")) if self._levels else None
        if options.freezing_level_m is not None:
            return options
        return replace(options, freezing_level_m=row.freezing_level_m if own is None else own)

    @cached_property
    def _levels(self) -> SweepLevels | None:
        return SweepLevels(self.table_path) if self.table_path else None


def _summary(sweeps: Sequence[xr.Dataset]) -> str:
    peak = max(float(sweep["PIA"].max()) for sweep in sweeps)
    parts = [counted(len(sweeps), "sweep"), f"PIA up to {peak:.1f} dB"]
    rays = np.concatenate([np.bitwise_or.reduce(s["CORRECTION_FLAG"].values, 1) for s in sweeps])
    meanings = {
        CorrectionFlag.FALLBACK: "fell back on α and γ somewhere",
        CorrectionFlag.UNSTABLE: "were unstable",
        CorrectionFlag.UNCERTAIN_PHASE: "have an uncertain phase",
    }
    for flag, meaning in meanings.items():
        if count := np.count_nonzero(rays & flag):
            parts.append(f"{count} of {rays.size} rays {meaning}")
    return ", ".join(parts)
