"""The peer: α and γ as a careful user would get them with Py-ART, on a pool of processes.

    python benchmarks/peer.py FOLDER CORES

It reads only the moments and tilts that it needs, grids each reference sweep once, and applies
the thresholds of Matrosov et al. (2014). It does not classify, align or give intervals.
"""

import os
import sys
from multiprocessing import Pool
from pathlib import Path

os.environ["PYART_QUIET"] = "1"

import numpy as np
import pyart
from scipy import ndimage

LEVEL2_NAMES = {"REF": "DBZH", "ZDR": "ZDR", "RHO": "RHOHV"}
HALF_WIDTH_M = 60e3
CELL_M = 1e3


def read_reference(path: Path) -> pyart.core.Radar:
    if path.suffix == ".nc":
        return pyart.io.read_cfradial(str(path), include_fields=list(LEVEL2_NAMES.values()))
    return pyart.io.read_nexrad_archive(
        str(path), field_names=LEVEL2_NAMES, include_fields=list(LEVEL2_NAMES.values()), scans=[0]
    )


def add_phase(radar: pyart.core.Radar) -> None:
    """Unfold, smooth, and take off the phase of each ray's first rain."""
    phase = radar.fields["PHIDP"]["data"]
    rain = radar.fields["RHOHV"]["data"].filled(0) > 0.9
    vector = np.where(rain, np.exp(1j * np.radians(phase.filled(0))), 0)
    first = np.take_along_axis(vector, rain.argmax(axis=1)[:, None], axis=1)
    smooth = ndimage.uniform_filter1d(vector / first.mean(), 31, axis=1)
    degrees = (np.angle(smooth, deg=True) + 30) % 360 - 30
    radar.add_field("DPHIDP", {"data": np.ma.masked_where(~rain, degrees)})


def grid(radar: pyart.core.Radar, origin: tuple[float, float], *extra: str) -> dict:
    """Means in linear units on one level of 1 km cells."""
    dbzh, zdr = (radar.fields[name]["data"] for name in ("DBZH", "ZDR"))
    radar.add_field("ZH", {"data": 10 ** (dbzh / 10)})
    radar.add_field("ZV", {"data": 10 ** ((dbzh - zdr) / 10)})
    gates = pyart.filters.GateFilter(radar)
    gates.exclude_below("RHOHV", 0.9)
    gates.exclude_invalid("DBZH")
    size = round(2 * HALF_WIDTH_M / CELL_M) + 1
    return pyart.map.map_gates_to_grid(
        (radar,),
        (1, size, size),
        ((1000, 1000), (-HALF_WIDTH_M, HALF_WIDTH_M), (-HALF_WIDTH_M, HALF_WIDTH_M)),
        grid_origin=origin,
        fields=["ZH", "ZV", *extra],
        gatefilters=(gates,),
        weighting_function="Cressman",
        roi_func="constant",
        constant_roi=0.75 * CELL_M,
        dist_factor=(0.0, 1.0, 1.0),
    )


def cells(reference_path: Path, target_paths: list[Path]) -> np.ndarray:
    """ΔΦDP, ΔZ and ΔZDR of the cells that pass."""
    reference, rows = None, []
    for path in target_paths:
        radar = pyart.io.read_cfradial(str(path), include_fields=["DBZH", "ZDR", "PHIDP", "RHOHV"])
        origin = float(radar.latitude["data"][0]), float(radar.longitude["data"][0])
        reference = reference or grid(read_reference(reference_path), origin)
        add_phase(radar)
        target = grid(radar, origin, "DPHIDP")
        z, zdr = (
            10 * np.ma.log10(reference["ZH"]),
            10 * np.ma.log10(reference["ZH"] / reference["ZV"]),
        )
        dz = z - 10 * np.ma.log10(target["ZH"])
        dzdr = zdr - 10 * np.ma.log10(target["ZH"] / target["ZV"])
        keep = ((z < 40) & (zdr < 2) & (target["DPHIDP"] > 30) & np.isfinite(dzdr)).filled(False)
        rows.append([target["DPHIDP"][keep], dz[keep], dzdr[keep]])
    return np.concatenate(rows, axis=1)


def main(folder: Path, cores: int) -> None:
    # File names give the order in time, which spares the peer an index.
    references, targets = (sorted((folder / name).iterdir()) for name in ("reference", "target"))
    share = len(targets) // len(references)
    work = [(path, targets[i * share : (i + 1) * share]) for i, path in enumerate(references)]
    with Pool(cores) as pool:
        phase, dz, dzdr = np.concatenate(pool.starmap(cells, work, chunksize=1), axis=1)
    alpha, gamma = (np.polyfit(phase, values, 1)[0] for values in (dz, dzdr))
    print(f"alpha {alpha:.3f} gamma {gamma:.4f} cells {phase.size}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
