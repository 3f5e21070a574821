"""Events, and the sheets that list them."""

from collections.abc import Iterable
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from twinband.errors import InputError
from twinband.settings.base import Settings
from twinband.settings.values import FreezingLevel, Name
from twinband.sheets import column_key, protect, read_sheet, unprotect, write_sheet
from twinband.times import format_time, parse_time

_HEADINGS = {
    "name": "event(_name)?",
    "start": "start(_date)?(_?time)?(_utc)?",
    "end": "end(_date)?(_?time)?(_utc)?",
    "freezing_level_m": "freezing_level",
}


class Event(Settings):
    """A span of time that gets its own coefficients."""

    name: Name
    """Label in the results. It stays the text typed."""
    start: datetime
    """First instant. Times without a zone are UTC."""
    end: datetime
    """Last instant. A date alone covers that whole day."""
    freezing_level_m: FreezingLevel
    """Height of 0 °C above sea level. Left out, it comes from the campaign or its sounding."""

    @field_validator("start", "end", mode="before")
    @classmethod
    def _read_time(cls, value: Any, info: ValidationInfo) -> datetime:
        if value is None or value == "":
            raise ValueError("the time is missing.")
        order = (info.context or {}).get("date_order")
        return parse_time(value, end=info.field_name == "end", order=order)

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"`end` ({format_time(self.end)}) must be after `start` "
                f"({format_time(self.start)})."
            )
        return self


class FindEvents(Settings):
    """How events are found when `events` is left out."""

    gap_minutes: float = Field(60.0, gt=0)
    """A longer time without an attenuated sweep ends an event."""
    min_phase_deg: float = Field(30.0, ge=0)
    """Differential phase that a target sweep must accumulate to count as attenuated."""
    min_sweeps: int = Field(2, ge=1)
    """Fewest attenuated sweeps that make an event."""


def read_event_sheet(path: Path) -> list[dict[str, Any]]:
    """Read a CSV or TSV sheet into the entries that `events` would hold inline."""
    sheet = read_sheet(path, required=("name", "start", "end"), known=_HEADINGS)
    for heading in set(sheet.columns) - set(_HEADINGS):
        # Notes are welcome, but a misspelt level would silently give way to the campaign's.
        key = column_key(heading)
        if key.startswith(("freez", "fzl")) or get_close_matches(key, ["freezing_level_m"]):
            raise InputError(
                f"{path}: unknown column {heading!r}. Did you mean 'freezing_level_m', in metres?"
            )
        if key in ("tz", "zone", "timezone", "time_zone", "utc_offset"):
            raise InputError(
                f"{path}: the column {heading!r} is not read. Remove it, and give the times in "
                "UTC or with an offset such as -06:00."
            )
    events = []
    for line, row in sheet.rows.items():
        event: dict[str, Any] = {key: unprotect(row[key]) for key in ("name", "start", "end")}
        level = row.get("freezing_level_m", "")
        if level.lower() not in ("", "na", "n/a", "#n/a", "nan", "null", "none", "-"):
            try:
                event["freezing_level_m"] = sheet.number(level.removesuffix("m") or level)
            except InputError as error:
                raise InputError(f"{path}, line {line}: freezing_level_m: {error}") from None
        events.append(event)
    return events


def write_event_sheet(path: str | Path, events: Iterable[Event]) -> None:
    """Write events as a CSV sheet, to be edited and named under `events`."""
    rows = [
        (
            protect(event.name),
            format_time(event.start),
            format_time(event.end),
            repr(event.freezing_level_m).removesuffix(".0"),
        )
        for event in events
    ]
    write_sheet(path, [tuple(_HEADINGS), *rows])
