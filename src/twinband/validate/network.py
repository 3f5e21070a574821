"""Simulated networks through the workflow's own jobs: several references, and the mosaic."""

import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from twinband.fit.result import Estimate
from twinband.pipeline.jobs.split_fields import split_fields
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.mosaic import Mosaic
from twinband.pipeline.work.records import TargetFit
from twinband.pipeline.work.results import MOSAIC
from twinband.settings import load_campaign
from twinband.simulate import Network, random_network, write_campaign
from twinband.simulate.observe import radome_loss_db
from twinband.storage.files import read_json
from twinband.validate.measure import Row, compared, match_and_fit
from twinband.validate.mosaic import mosaic_errors
from twinband.validate.storms import Storm

# Four X-band radars, and the band of the reference outside them. Without one they serve each other.
NETWORK_KINDS = {"four-radars": None, "four-radars-with-s": "S"}
_CHOICES = ("all together", "best alone", "second alone", "third alone")


def measure_networks(storms: list[Storm]) -> list[Row]:
    """Per storm, a row for each target and choice of ``references``, and one for the mosaic."""
    rows = []
    for storm in storms:
        network = random_network(storm.seed, reference=NETWORK_KINDS[storm.kind])
        with tempfile.TemporaryDirectory() as scratch:
            rows += [asdict(storm) | row for row in measure_network(network, Path(scratch))]
    return rows


def measure_network(network: Network, folder: Path) -> Iterator[Row]:
    campaign, gates = load_campaign(write_campaign(folder, {"storm": network})), folder / "gates"
    task, event = match_and_fit(campaign, gates)
    mosaic, fields = Mosaic.of(event, task.matching, campaign.match, folder), str(folder / "fields")
    split_fields(
        str(gates), event, task.stems, campaign.split, fields, Workers(), mosaic=mosaic, keep=False
    )
    for truth in read_json(folder / "truth" / "coefficients.json")["events"]:
        for references, estimate in _choices(event.targets[truth["radar"]]).items():
            row = compared(estimate, truth["alpha"], truth["gamma"])
            yield {"radar": truth["radar"], "references": references} | row
    if (folder / MOSAIC).exists() and (errors := mosaic_errors(folder / MOSAIC, network)):
        level_db = 0.0 if network.outside else _common_level_db(network)
        yield asdict(errors) | {"common_level_db": level_db}


def _choices(target: TargetFit) -> dict[str, Estimate]:
    """The best pair is the one that the run ranks first, without sight of the truth."""
    alone = [fit.estimate for fit in target.ranked] if len(target.pairs) > 1 else []
    return dict(zip(_CHOICES, [target.estimate, *alone], strict=False))


def _common_level_db(network: Network) -> float:
    """How much too high the radars read on average, which no comparison among them can show."""
    radars = network.radars.values()
    errors = [r.z_bias_db - radome_loss_db(r, n) for r in radars for n in range(r.n_sweeps)]
    return float(np.mean(errors))
