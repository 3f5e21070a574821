"""Events, listed or to be found."""

from datetime import datetime
from typing import Any, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)

from twinband.settings.base import Settings
from twinband.settings.level_series import around, level_at
from twinband.settings.values import FreezingLevel, Name
from twinband.storage.times import format_time, parse_time


class Event(Settings):
    """A span of time that gets its own coefficients."""

    name: Name
    """Label in the results."""
    start: datetime
    """First instant, by default in UTC."""
    end: datetime
    """Last instant. A date alone covers that whole day."""
    freezing_level_m: FreezingLevel
    """Height of 0 °C above sea level, if not the campaign's."""
    freezing_level_series: dict[datetime, FreezingLevel] | None = Field(None, min_length=1)
    """Heights by time, as `{"2013-07-18 20:00": 4600, "2013-07-19 01:00": 3900}`."""

    def freezing_level_at(self, time: datetime) -> float:
        series = self.freezing_level_series
        return level_at(series, time) if series else self.freezing_level_m

    @model_validator(mode="wrap")
    @classmethod
    def _level_at_middle(cls, typed: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(typed, dict) or typed.get("freezing_level_series") is None:
            return validate(typed)
        stated = typed.get("freezing_level_m")
        event = validate(typed | {"freezing_level_m": stated or 0})
        levels = around(event.freezing_level_series or {}, event.start, event.end)
        middle = level_at(levels, event.start + (event.end - event.start) / 2)
        if stated is not None and event.freezing_level_m != middle:
            raise ValueError("give `freezing_level_m` or `freezing_level_series`, not both.")
        # In place, since a constructor ignores any other instance that is returned.
        vars(event).update(freezing_level_m=middle, freezing_level_series=levels)
        return event

    @field_validator("freezing_level_series", mode="before")
    @classmethod
    def _read_times(cls, typed: Any, info: ValidationInfo) -> Any:
        if isinstance(typed, str):
            raise ValueError("a file of levels is named at the top level, for all events.")
        if not isinstance(typed, dict):
            return typed
        order = (info.context or {}).get("date_order")
        levels = {parse_time(time, order=order): height for time, height in typed.items()}
        if len(levels) < len(typed):
            raise ValueError("a time appears twice. Remove one.")
        return levels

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
    """A target sweep with this much phase is attenuated."""
    min_sweeps: int = Field(2, ge=1)
    """Fewest attenuated sweeps that make an event."""
