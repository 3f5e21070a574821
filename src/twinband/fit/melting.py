"""Where the target's ρhv shows the melting layer, and whether the freezing level agrees."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from twinband.match.cells import Cells
from twinband.match.facts import Facts
from twinband.radar.units import Array

_LAYER_M, _THICKEST_M = 200.0, 1000.0
_MIN_CELLS = 40
# Melting snow lowers ρhv by more than this; in rain it drifts less over kilometres of height.
_DIP = 0.02
# Noise and heavy rain lower ρhv too, so only these cells are asked.
_MIN_SNR_DB = 20.0
_DBZ_RANGE = (20.0, 40.0)
# So does hail, mixed into the moderate rain some kilometres around a core.
_CORE_DBZ, _BOX_M = 55.0, 4000.0
_ASKED_CELLS, _FEWEST_PER_SWEEP = 400_000, 1000
_SHORTEST_PERIOD_S, _MOST_PERIODS = 1800.0, 8
# A melting layer matters once this share of the fit's cells lies in or above it.
_MELTING_SHARE = 0.05


@dataclass(frozen=True)
class Dip:
    """ρhv falls from ``height_m`` up in a period, whose level is ``rise_m`` above the event's.

    ``sweeps`` numbers the period's. ``sharp`` says that rain was seen just below the dip.
    """

    sweeps: Array
    time_s: float
    height_m: float
    rise_m: float
    sharp: bool


class MeltingLayer:
    """The dips of an event, one for each period that shows any. ``asked`` is by `ask_sweep`."""

    def __init__(
        self, asked: Sequence[Array], sweeps: Sequence[Facts], freezing_level_m: float
    ) -> None:
        self._level_m = freezing_level_m
        self._times, self._rises = np.array([(one.time_s, one.level_rise_m) for one in sweeps]).T
        self.dips: list[Dip] = []
        count = int(np.clip(np.ptp(self._times) // _SHORTEST_PERIOD_S, 1, _MOST_PERIODS))
        # Where no period has cells enough, the whole event may.
        for periods in dict.fromkeys((count, 1)):
            edges = np.linspace(self._times.min(), self._times.max(), periods + 1)
            period = np.digitize(self._times, edges[1:-1])
            members = (np.flatnonzero(period == number) for number in np.unique(period))
            self.dips = [dip for numbers in members for dip in self._dip(numbers, asked)]
            if self.dips:
                break

    def doubts(self, pool: Cells, fitted: Array) -> Iterator[str]:
        """Whether too many of the ``fitted`` cells lie in the layer or above it."""
        sweep = pool["sweep"][fitted]
        relative = pool["height"][fitted] - self._rises[sweep]
        inside = [np.isin(sweep, d.sweeps) & (relative > d.height_m - d.rise_m) for d in self.dips]
        if sum(cells.sum() for cells in inside) > _MELTING_SHARE * sweep.size:
            low = [dip for dip, cells in zip(self.dips, inside, strict=True) if cells.any()]
            yield (
                f"ρhv dips from {self._heights(low)} as in a melting layer, which the fit takes "
                "for rain (check freezing_level_m)"
            )

    def remarks(self) -> Iterator[str]:
        """Snow melts below the freezing level, so a layer that begins above it is far off."""
        if high := [d for d in self.dips if d.sharp and d.height_m >= self._level_m + d.rise_m]:
            yield (
                f"ρhv shows the melting layer from {self._heights(high)}, above the freezing "
                "level given, so rain is left out (check freezing_level_m)"
            )

    def _dip(self, numbers: Array, asked: Sequence[Array]) -> Iterator[Dip]:
        """The lowest one in two layers running, from where it reaches half its depth.

        A wide beam, or hail below the layer, would move any other part of its flank.
        """
        height, rhohv = np.hstack([asked[number] for number in numbers])
        layer = np.floor(height / _LAYER_M)
        layers, counts = np.unique(layer, return_counts=True)
        layers = layers[counts >= _MIN_CELLS]
        profile = np.array([np.median(rhohv[layer == number]) for number in layers])
        for place in range(1, layers.size - 1):
            depth = np.median(profile[:place]) - profile
            if depth[place : place + 2].min() > _DIP:
                near = np.searchsorted(layers, layers[place] + _THICKEST_M / _LAYER_M)
                deepest = place + int(np.argmax(depth[place:near]))
                shallow = np.flatnonzero(depth[:deepest] < depth[deepest] / 2)
                first = max(place, shallow.max(initial=0) + 1)
                time_s, rise = (
                    float(self._times[numbers].mean()),
                    float(self._rises[numbers].mean()),
                )
                sharp = bool(layers[first] - layers[first - 1] == 1)
                yield Dip(numbers, time_s, float(layers[first] * _LAYER_M + rise), rise, sharp)
                return

    def _heights(self, dips: Sequence[Dip]) -> str:
        """One height, or by time if the layer moves or is amiss for only part of the event."""
        heights = [round(dip.height_m, -2) for dip in dips]
        if len(dips) == len(self.dips) and max(heights) - min(heights) <= _LAYER_M:
            return f"{min(heights):.0f} m up"
        shown = sorted({0, int(np.argmin(heights)), int(np.argmax(heights)), len(dips) - 1})
        clock = "%H:%M" if np.ptp(self._times) < 86400 else "%Y-%m-%d %H:%M"
        times = [datetime.fromtimestamp(dips[n].time_s, UTC).strftime(clock) for n in shown]
        parts = [f"{heights[n]:.0f} m up at {time}" for n, time in zip(shown, times, strict=True)]
        return f"{' and '.join(parts)} UTC"


def _near_cores(cells: Cells) -> Array:
    """The cells in a box of the map that holds a core, or in one beside it."""
    boxes, bearing = cells["distance"] / _BOX_M, np.radians(cells["azimuth"])
    east, north = (np.floor(boxes * part(bearing)).astype(int) for part in (np.sin, np.cos))
    box = 1000 * east + north
    cores = np.unique(box[cells["ref_z"] > _CORE_DBZ])
    return np.isin(box, cores[:, None, None] + np.add.outer([-1000, 0, 1000], [-1, 0, 1]))


def ask_sweep(cells: Cells, n_sweeps: int) -> Array:
    """Rows of height, less the level's rise so that a moving layer stays sharp, and of ρhv."""
    moderate = (cells["ref_z"] > _DBZ_RANGE[0]) & (cells["ref_z"] < _DBZ_RANGE[1])
    if np.any(cells["ref_z"] > _CORE_DBZ):
        moderate &= ~_near_cores(cells)
    asked = np.flatnonzero(moderate & (cells["snr"] > _MIN_SNR_DB) & np.isfinite(cells["rhohv"]))
    if asked.size > (quota := max(_ASKED_CELLS // n_sweeps, _FEWEST_PER_SWEEP)):
        asked = np.random.default_rng(0).choice(asked, quota, replace=False)
    return np.array([cells["height"][asked] - cells.facts.level_rise_m, cells["rhohv"][asked]])
