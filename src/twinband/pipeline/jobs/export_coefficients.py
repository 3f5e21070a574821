"""The job that puts the events together, and writes the results for papers and other tools."""

from collections.abc import Iterator
from typing import Any

from twinband.export import write_exports, write_latex, write_markdown
from twinband.export.netcdf import write_netcdf
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.records import EventFit
from twinband.pipeline.work.results import Assessments
from twinband.season.calibration import CalibrationRow
from twinband.season.campaign import CampaignRow
from twinband.season.dependence import DependenceRow
from twinband.season.law import Trial
from twinband.season.review import Pair, review_season
from twinband.storage.records import load_record, save_record
from twinband.storage.results import Results
from twinband.storage.tables import read_table, write_records


def run(snakemake: Any, workers: Workers) -> None:
    source, output = snakemake.input, snakemake.output
    table, events = read_table(source.table), zip(source.fits, source.assessed, strict=True)
    pairs = [pair for files in events for pair in _pairs(*files)]
    season = review_season(Results(table), pairs, snakemake.params.added_zdr_db)
    dependences = (row for each in season.dependences for row in each.rows)
    write_records(output.campaign, CampaignRow, season.campaign)
    write_records(output.dependence, DependenceRow, dependences)
    write_records(output.zdr_law, Trial, season.trials)
    write_records(output.calibration, CalibrationRow, season.calibration)
    write_netcdf(table, output.netcdf)
    write_latex(table, output.latex)
    write_markdown(table, output.markdown)
    write_exports(table, output.exports, season.laws)
    save_record(output.season, season)


def _pairs(fit_file: str, assessed_file: str) -> Iterator[Pair]:
    assessed = load_record(Assessments, assessed_file)
    for radar, target in load_record(EventFit, fit_file).targets.items():
        for reference, fit in target.pairs.items():
            summary, band = assessed[radar][reference].summary, fit.pair.reference_band
            yield Pair(fit.pair.event, radar, reference, band, summary, fit is target.best)
