"""The job that provides the matched sweeps themselves, which a table-only run did not store."""

import shutil
from pathlib import Path
from typing import Any

from twinband.pipeline.plan.records import Matching
from twinband.pipeline.runtime.folder import CELLS_ONLY
from twinband.pipeline.runtime.workers import Workers
from twinband.settings import MatchSettings
from twinband.storage.files import atomic_path, link_or_copy
from twinband.storage.records import from_plain


def run(snakemake: Any, workers: Workers) -> None:
    """Fill the output as ``match_sweeps`` does with gates: by links if it did, else anew."""
    matched, folder, params = snakemake.input[0], snakemake.output[0], snakemake.params
    if not Path(matched, CELLS_ONLY).exists():
        with atomic_path(folder) as scratch:
            ignore = shutil.ignore_patterns(".*")
            shutil.copytree(matched, scratch, ignore=ignore, copy_function=link_or_copy)
    else:
        from twinband.pipeline.jobs.match_sweeps import match_sweeps

        matching, settings = from_plain(Matching, params.matching), MatchSettings(**params.match)
        match_sweeps(matching, settings, folder, workers, gates=True)
