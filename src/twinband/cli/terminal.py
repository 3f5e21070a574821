"""Progress and result tables on the terminal. Names from the user are never read as markup."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.table import Table

from twinband.pipeline.runtime.folder import OUTDATED

if TYPE_CHECKING:
    from twinband.pipeline.jobs.write_table import Summary
    from twinband.report.rows import CoefficientRow
    from twinband.season.campaign import CampaignRow

# Where there is no screen to redraw, progress is a line this often.
_LINE_EVERY_S = 10.0
_UNWRAPPED_WIDTH = 200
_SUMMARY = "work/summary.json"


class Terminal:
    def __init__(self) -> None:
        self._out = Console(markup=False, highlight=False, emoji=False)
        if not self._out.is_terminal:
            self._out.width = _UNWRAPPED_WIDTH
        self._err = Console(stderr=True, markup=False, highlight=False, emoji=False)
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
        # No refresh thread: workers are forked while the bars are up.
        self._bars = Progress(*columns, console=self._err, transient=True, auto_refresh=False)
        self._tasks: dict[str, TaskID] = {}
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if self._err.is_terminal:
            self._bars.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._err.is_terminal:
            self._bars.stop()

    def progress(self, step: str, done: int, total: int) -> None:
        if self._err.is_terminal:
            if step not in self._tasks:
                self._tasks[step] = self._bars.add_task(step)
            task = self._tasks[step]
            self._bars.update(task, completed=done, total=total, visible=done < total, refresh=True)
        elif time.monotonic() - self._last_line > _LINE_EVERY_S:
            self._last_line = time.monotonic()
            self._err.print(f"{step}: {done} of {total}", soft_wrap=True)

    def say(self, text: str) -> None:
        (self._err if self._bars.live.is_started else self._out).print(text, soft_wrap=True)

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for heading in headings:
            table.add_column(heading, overflow="fold")
        for row in rows:
            table.add_row(*row)
        self._out.print(table)

    def show_results(self, out: Path, *, table_only: bool) -> None:
        if not (out / _SUMMARY).exists():
            return
        summary = load_summary(out)
        for skipped in summary.skipped:
            self.say(f"Skipped {skipped.file}: {skipped.reason}")
        rows = summary.rows
        self.table(
            ("event", "radar", "status", "α (95 %), dB/deg", "γ (95 %), dB/deg"),
            (
                (r.event, r.radar, r.status, interval(r, "alpha"), interval(r, "gamma"))
                for r in rows
            ),
        )
        for row in rows:
            if row.status != "ok" or row.gamma is None:
                self.say(f"{row.event}, {row.radar}: {row.reason}")
        for finding in summary.findings:
            self.say(f"{finding.event}: the {finding.words} ({finding.treatment}).")
        if (out / OUTDATED).is_dir():
            self.say(f"An earlier run's report and exports no longer fit; see {out / OUTDATED}.")
        self.say(f"Results: {out / ('coefficients.csv' if table_only else 'report.html')}")


def load_summary(out: Path) -> "Summary":
    from twinband.pipeline.jobs.write_table import Summary
    from twinband.storage.records import load_record

    return load_record(Summary, out / _SUMMARY)


def as_text(value: float | None, name: str) -> str:
    return "-" if value is None else f"{value:.{3 if name == 'alpha' else 4}f}"


def interval(row: "CoefficientRow | CampaignRow", name: str) -> str:
    value, low, high = (as_text(getattr(row, name + end), name) for end in ("", "_low", "_high"))
    return value if low == "-" else f"{value} ({low} to {high})"
