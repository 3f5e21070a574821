"""A run's coefficient table, opened for use in other code."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from twinband.errors import InputError
from twinband.radar.units import NORMAL_95
from twinband.storage.coefficients import Coefficients, Spread, is_usable
from twinband.storage.pooling import Pooled, pool
from twinband.storage.tables import FORMAT_VERSION, read_table
from twinband.storage.times import date_order, format_time, parse_time

__all__ = ["Coefficients", "Results", "Spread", "load_results"]


_REQUIRED = ("event", "radar", "start", "end", "status", "alpha")
_VALUES = (
    *("alpha", "alpha_low", "alpha_high", "gamma", "gamma_low", "gamma_high"),
    *("z_offset_db", "zdr_offset_db", "a_hb", "b_hb", "freezing_level_m"),
)
_TOO_FEW = {
    1: "One event cannot show how events differ, so there is no interval and no range.",
    2: "Two events leave the mean loose, and give no range for a new event.",
}


def load_results(path: str | Path) -> "Results":
    """Open a results folder, or a ``coefficients.csv``.

    Its table is as in the file, with ``start`` and ``end`` as UTC timestamps.
    """
    path = Path(path)
    if path.is_dir():
        path /= "coefficients.csv"
    if not path.exists():
        raise InputError(f"{path} does not exist. Give the `--out` folder of a finished run.")
    try:
        table = read_table(path, numbers=(*_VALUES, "format_version"), required=_REQUIRED)
    except InputError:
        # A later format may have other columns; that is then the fault to report.
        _refuse_later_format(read_table(path), path)
        raise
    _refuse_later_format(table, path)
    order = date_order([*table["start"], *table["end"]])
    for column in ("start", "end"):
        try:
            times = [
                parse_time(cell, end=column == "end", order=order) if cell else None
                for cell in table[column]
            ]
        except InputError as error:
            raise InputError(f"{path}, column {column}: {error}") from None
        table[column] = pd.to_datetime(times, utc=True)
    return Results(table)


def _refuse_later_format(table: pd.DataFrame, path: Path) -> None:
    if "format_version" in table:
        version = pd.to_numeric(table["format_version"], errors="coerce").max()
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path}: format_version is {version:g}, but this twinband reads up to "
                f"{FORMAT_VERSION}. Upgrade twinband."
            )


@dataclass(frozen=True, eq=False)
class Results:
    """A coefficient table, with one row per event and target radar.

    >>> table = pd.DataFrame({"event": ["storm"], "radar": "X1", "status": "ok", "alpha": 0.25,
    ...                       "start": "2013-07-18T20:00Z", "end": "2013-07-19T01:00Z"})
    >>> Results(table).at("2013-07-18 22:30").to_wradlib_linear()
    {'gamma': 0.25}
    """

    table: pd.DataFrame

    @property
    def radars(self) -> list[str]:
        return list(dict.fromkeys(map(str, self.table.get("radar", []))))

    def at(self, time: object, radar: str | None = None) -> Coefficients:
        """The coefficients of the event that covers a time: text, datetime or datetime64.

        A time without a zone is UTC. ``radar`` is needed when the table has several.
        """
        moment = parse_time(getattr(time, "values", time))
        rows = [(row.start, row.end, row) for row in self._rows(radar) if row.start and row.end]
        covering = [row for start, end, row in rows if start <= moment <= end]
        # Where one event ends as the next begins, that instant belongs to the next.
        covering = [row for row in covering if moment != row.end] or covering
        if len(covering) > 1:
            raise InputError(
                f"the events {_quoted(row.event for row in covering)} all cover "
                f"{format_time(moment)}. Pick one with `Results.event`, or keep only its row."
            )
        if not covering:
            message = f"no event covers {format_time(moment)}."
            if rows:
                start, end, near = min(rows, key=lambda row: max(row[0] - moment, moment - row[1]))
                period = f"from {format_time(start)} to {format_time(end)}"
                message += f" The nearest is {near.event!r}, {period}."
            raise InputError(message)
        return _coefficients(covering[0])

    def event(self, name: str, radar: str | None = None) -> Coefficients:
        """The coefficients of the event with this name."""
        rows = self._rows(radar)
        for row in rows:
            if row.event == name:
                return _coefficients(row)
        raise InputError(f"no event is named {name!r}: {_quoted(row.event for row in rows)}.")

    def measured(self, radar: str | None = None) -> list[Coefficients]:
        """The coefficients of every event that has a positive α."""
        return [_coefficients(row) for row in self._rows(radar) if _has_alpha(row)]

    def usable(self, radar: str | None = None) -> list[Coefficients]:
        """Those of the measured coefficients that may correct data: see `Coefficients.usable`."""
        return [one.usable() for one in self.measured(radar) if is_usable(one.alpha, one.alpha_low)]

    def counted(self, radar: str | None = None) -> list[Coefficients]:
        """The usable events that are `ok`. Only if there are none, the `uncertain` ones."""
        usable = self.usable(radar)
        return [one for one in usable if one.status == "ok"] or usable

    def pooled(self, radar: str | None = None) -> Coefficients:
        """The random-effects mean of one radar's `counted` events, as in ``tables/campaign.csv``.

        An α or γ whose interval reaches zero is never pooled.
        """
        events = self.counted(radar)
        if not events:
            raise InputError("no event has an α clearly above zero, so there is nothing to pool.")
        gammas = [one.gamma for one in events if one.gamma is not None]
        alpha = pool_events(events, "alpha")
        gamma = pool_events(events, "gamma") if gammas else None
        laws = [(one.a_hb, one.b_hb) for one in events if one.a_hb and one.b_hb]
        return Coefficients(
            event=None,
            radar=events[0].radar,
            band=events[0].band,
            status=events[0].status,
            reason=" ".join(filter(None, _caveats(self.measured(radar), events, len(gammas)))),
            start=min((one.start for one in events if one.start), default=None),
            end=max((one.end for one in events if one.end), default=None),
            alpha=alpha.value,
            alpha_low=alpha.low,
            alpha_high=alpha.high,
            gamma=gamma.value if gamma else None,
            gamma_low=gamma.low if gamma else None,
            gamma_high=gamma.high if gamma else None,
            # Together these give the geometric mean of the events' laws at every Z.
            a_hb=statistics.geometric_mean(a for a, _ in laws) if laws else None,
            b_hb=statistics.fmean(b for _, b in laws) if laws else None,
            simulated=any(one.simulated for one in events),
            pooled_events=tuple(str(one.event) for one in events),
            alpha_spread=_spread([one.alpha for one in events], alpha),
            gamma_spread=_spread(gammas, gamma) if gamma else None,
        )

    def _rows(self, radar: str | None) -> list[Coefficients]:
        radars = self.radars
        if radar is None and len(radars) > 1:
            raise InputError(f"the table has several radars: {_quoted(radars)}. Name one.")
        if radar is not None and radar not in radars:
            raise InputError(f"the table has no radar {radar!r}, only {_quoted(radars)}.")
        rows = map(as_written, self.table.to_dict("records"))
        return [row for row in rows if radar in (None, row.radar)]


def as_written(record: Mapping[Any, Any]) -> Coefficients:
    """A table's row, whatever its status. No value is None, but for α it is NaN."""
    given = {key: value for key, value in record.items() if not pd.isna(value) and value != ""}
    numbers = {key: x for key in _VALUES if math.isfinite(x := float(given.get(key, math.nan)))}
    cells: dict[str, Any] = {"alpha": math.nan, "band": given.get("band")} | numbers
    cells |= {key: str(given.get(key, "")) for key in ("event", "radar", "status", "reason")}
    cells |= {k: parse_time(given[k], end=k == "end") for k in ("start", "end") if k in given}
    row = Coefficients(**cells, simulated=given.get("simulated") == "yes")
    has_law = numbers.get("b_hb", 0) > 0 and numbers.get("a_hb", 1) > 0
    return row if has_law else replace(row, a_hb=None, b_hb=None)


def _has_alpha(row: Coefficients) -> bool:
    return row.status in ("ok", "uncertain") and row.alpha > 0


def _coefficients(row: Coefficients) -> Coefficients:
    if not _has_alpha(row):
        found = "no coefficient" if math.isnan(row.alpha) else f"an unusable α of {row.alpha:g}"
        raise InputError(
            f"event {row.event!r} has {found} (status {row.status}). {row.reason}".strip()
        )
    if (row.gamma or 0) < 0:
        reason = f"{row.reason} γ came out negative, and is left out.".strip()
        return replace(row, gamma=None, gamma_low=None, gamma_high=None, reason=reason)
    return row


def _caveats(
    measured: Sequence[Coefficients], pooled: Sequence[Coefficients], n_gammas: int
) -> Iterator[str]:
    yield _TOO_FEW.get(len(pooled), "")
    if pooled[0].status != "ok":
        yield "No event is ok, so the uncertain ones are pooled."
        yield from dict.fromkeys(one.reason for one in pooled)
    if left_out := len(measured) - len(pooled):
        yield f"Uncertain events left out: {left_out}."
    with_gamma = {one.event for one in measured if one.gamma is not None}
    if dropped := sum(one.gamma is None and one.event in with_gamma for one in pooled):
        yield f"Events whose γ may be zero, left out of γ: {dropped}."
    periods = sorted((one.start, one.end) for one in pooled if one.start and one.end)
    if any(later[0] < earlier[1] for earlier, later in pairwise(periods)):
        yield "Some events overlap in time, so the spread is too small."
    if n_gammas < len(pooled) and n_gammas in _TOO_FEW:
        yield f"For γ: {_TOO_FEW[n_gammas]}"


def error_of(event: Coefficients, name: str) -> float | None:
    """The standard error of ``alpha`` or ``gamma``, from its interval."""
    low, high = getattr(event, f"{name}_low"), getattr(event, f"{name}_high")
    return None if low is None or high is None or high <= low else (high - low) / 2 / NORMAL_95


def pool_events(events: Sequence[Coefficients], name: str) -> Pooled:
    """``alpha`` or ``gamma`` over those of the events that have it."""
    having = [one for one in events if getattr(one, name) is not None]
    return pool([getattr(one, name) for one in having], [error_of(one, name) for one in having])


def _spread(values: Sequence[float], pooled: Pooled) -> Spread:
    deviation = statistics.stdev(values) if len(values) > 1 else None
    return Spread(
        len(values), deviation, min(values), max(values), pooled.next_low, pooled.next_high
    )


def _quoted(names: Iterable[str | None]) -> str:
    return ", ".join(map(repr, names)) or "none"
