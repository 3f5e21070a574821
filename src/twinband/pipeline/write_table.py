"""The job that writes ``coefficients.csv``, and the summary that the terminal shows."""

from collections.abc import Sequence

from twinband.files import read_json, write_json
from twinband.pipeline.rows import coefficient_row
from twinband.tables import write_rows


def write_coefficient_table(
    fit_files: Sequence[str], table: str, summary: str, skipped: list[dict[str, str]]
) -> None:
    fits = [read_json(path) for path in fit_files]
    rows = [coefficient_row(fit) for fit in fits]
    every = [*skipped, *(file for fit in fits for file in fit["skipped"])]
    unique = {(file["radar"], file["file"]): file for file in every}
    write_json(summary, {"rows": rows, "skipped": [unique[key] for key in sorted(unique)]})
    write_rows(table, list(rows[0]), rows)
