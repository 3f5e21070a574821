"""The job that writes ``coefficients.csv``, ``findings.csv`` and the terminal's summary."""

from dataclasses import dataclass, fields
from typing import Any

from twinband.pipeline.plan.records import SkippedFile
from twinband.pipeline.runtime.workers import Workers
from twinband.pipeline.work.records import EventFit
from twinband.pipeline.work.rows import finding_rows, target_row
from twinband.report.rows import CoefficientRow, FindingRow
from twinband.storage.records import from_plain, load_record, save_record
from twinband.storage.tables import write_records, write_rows


@dataclass(frozen=True)
class Summary:
    rows: list[CoefficientRow]
    findings: list[FindingRow]
    skipped: list[SkippedFile]


def run(snakemake: Any, workers: Workers) -> None:
    output, summary = snakemake.output, Summary([], [], [])
    left_out = from_plain(list[SkippedFile], snakemake.params.skipped)
    for event in (load_record(EventFit, path) for path in snakemake.input.fits):
        left_out += event.skipped
        for target in event.targets.values():
            summary.rows.append(target_row(target))
            summary.findings.extend(finding_rows(event, target))
    summary.skipped.extend(sorted({(file.radar, file.file): file for file in left_out}.values()))
    columns = [field.name for field in fields(FindingRow) if field.name != "words"]
    write_rows(output.findings, columns, map(vars, summary.findings))
    write_records(output.table, CoefficientRow, summary.rows)
    save_record(output.summary, summary)
