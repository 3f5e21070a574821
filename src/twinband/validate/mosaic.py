"""A mosaic against the true field of the simulated storm."""

from pathlib import Path

import numpy as np
import xarray as xr
from pyproj import CRS, Transformer

from twinband.grids.netcdf import projection
from twinband.grids.pile import Flag
from twinband.grids.scores import Agreement, Differences
from twinband.radar.units import decibels, linear
from twinband.simulate import Network
from twinband.simulate.storm import Storm

_RAIN_DBZ = 20.0
_POINTS_PER_SIDE = 4


def mosaic_errors(path: Path, network: Network) -> Agreement | None:
    """Mosaic minus truth, in all cells of rain below the melting layer.

    The truth is the unattenuated field, averaged over each cell at its time and height.
    """
    mosaic, storm, errors = xr.load_dataset(path), Storm(network.storm), Differences()
    band = next(iter(network.radars.values())).band
    to_storm = Transformer.from_crs(CRS(mosaic["crs"].crs_wkt), projection(network.storm.site))
    east, north = to_storm.transform(*np.meshgrid(mosaic["x"], mosaic["y"]))
    cell_m = np.diff(mosaic["x"])[0]
    within = ((np.arange(_POINTS_PER_SIDE) + 0.5) / _POINTS_PER_SIDE - 0.5) * cell_m
    across, along = (side.ravel() for side in np.meshgrid(within, within))
    for time in mosaic["time"].values:
        frame = mosaic.sel(time=time)
        seen = frame["FLAG"].values <= Flag.FILLED_BY_ANOTHER_RADAR
        if seen.any():
            x, y, height = (values[seen, None] for values in (east, north, frame["HEIGHT"].values))
            points = network.true_dbz(storm, band, x + across, y + along, height, time)
            truth = decibels(linear(points).mean(axis=1))
            before, after = (frame[name].values[seen] - truth for name in ("DBZH", "DBZH_CORR"))
            errors.add(before, after, truth > _RAIN_DBZ)
    return errors.summary()
