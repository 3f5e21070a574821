"""Sheets that list events, with the columns that people give them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from twinband.errors import InputError
from twinband.settings.columns import LEVEL, NO_VALUE, is_zone, joined, level_column, metres
from twinband.settings.events import Event
from twinband.storage.sheets import Sheet, column_key, protect, read_sheet, unprotect, write_sheet
from twinband.storage.times import date_order, format_time, is_time_of_day, parse_time

_EDGES = {
    edge: (f"{edge}_date", edge, f"{edge}_time")  # From the coarsest column to the finest.
    for edge in ("start", "end")
}
_HEADINGS = {
    "name": "event(_name)?",
    "date": "(event_)?(date|day)(_utc)?",
    LEVEL: "freezing_level",
}
for _edge in _EDGES:
    _HEADINGS |= {
        _edge: f"{_edge}(_date_?time)?(_utc)?",
        f"{_edge}_date": f"({_edge}_?(date|day)|date_{_edge})(_utc)?",
        f"{_edge}_time": f"({_edge}_?time|time_{_edge})(_utc)?",
    }


@dataclass(frozen=True)
class EventSheet:
    """The entries that `events` would hold inline, not yet validated, and notes on the reading."""

    events: list[dict[str, Any]]
    notes: list[str]


def read_event_sheet(path: Path) -> EventSheet:
    sheet = read_sheet(path, required=("name", *_EDGES.values()), known=_HEADINGS)
    level = level_column(path, sheet)
    notes = [] if level in (None, LEVEL) else [f"The column {level!r} gives the freezing level."]
    used, events = {"name", level}, []
    order = date_order(
        row.get(column) for row in sheet.rows.values() for column in _HEADINGS.keys() - {"name"}
    )
    for line, row in sheet.rows.items():
        event: dict[str, Any] = {"name": unprotect(row["name"])}
        try:
            start, end = (_time_columns(row, edge) for edge in _EDGES)
            used |= {*start, *end}
            event |= {"start": joined(row, start), "end": joined(row, end)}
            if start[0] == end[0]:
                first, last = (parse_time(event[edge], order=order) for edge in _EDGES)
                if is_time_of_day(row[end[-1]]) and last < first:
                    event["end"] = format_time(last + timedelta(days=1))
                    notes.append(f"{event['name']!r} is taken to end next day, {event['end']}.")
            if level and row[level].lower() not in NO_VALUE:
                event[LEVEL] = metres(sheet, level, row[level])
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        events.append(event)
    ignored = [column for column in sheet.columns if column not in used]
    _refuse_lost_times(path, sheet, ignored)
    names = [*map(repr, ignored), *(f"number {n}, which has no heading" for n in sheet.unheaded)]
    if names and events:
        hint = "" if level else f" A freezing level needs the heading {LEVEL!r}."
        notes.append(f"Columns ignored: {', '.join(names)}.{hint}")
    return EventSheet(events, [f"{path.name}: {note}" for note in notes])


def _time_columns(row: Mapping[str, str], edge: str) -> list[str]:
    """The column that gives a row's start or end, after that of its date if it has none."""
    *coarser, finest = (column for column in _EDGES[edge] if column in row)
    dates = [column for column in (*reversed(coarser), "start_date", "date") if row.get(column)]
    if is_time_of_day(row[finest]):
        if not dates:
            raise InputError(f"{edge} {row[finest]!r} has no date. Add one, or a column `date`.")
        if re.fullmatch(r"0?[1-9]|\d\d(?<!00)", row[finest]):
            # A spreadsheet turns 0015 into 15.
            raise InputError(f"{edge} {row[finest]!r} may be hours or minutes. Write it as hh:mm.")
        return [dates[0], finest]
    has_times = any(is_time_of_day(row.get(c, "")) for columns in _EDGES.values() for c in columns)
    return [finest] if row[finest] or has_times or not dates else dates[:1]


def _refuse_lost_times(path: Path, sheet: Sheet, ignored: list[str]) -> None:
    for column in ignored:
        key = column_key(column)
        is_clock = re.search("(^|_)(start|end)", key) and any(
            ":" in row[column] and is_time_of_day(row[column])
            for row in sheet.rows.values()
            if not any(":" in row.get(name, "") for name in _EDGES["start"])
        )
        if is_zone(column) or is_clock:
            raise InputError(
                f"{path}: the column {column!r} is not read. Remove it, and give the times under "
                "`start` and `end`, in UTC or with an offset such as -06:00."
            )


def write_event_sheet(path: str | Path, events: Iterable[Event]) -> None:
    """Write events as a CSV sheet, to be edited and named under `events`.

    A level that moves is left empty, for the campaign's series to give again.
    """
    rows = [
        (
            protect(event.name),
            format_time(event.start),
            format_time(event.end),
            "" if event.freezing_level_series else repr(event.freezing_level_m).removesuffix(".0"),
        )
        for event in events
    ]
    write_sheet(path, [("name", *_EDGES, LEVEL), *rows])
