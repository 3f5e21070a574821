"""The campaign: radars, events and the settings of every stage."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from twinband.errors import InputError
from twinband.settings.base import Settings
from twinband.settings.events import Event, FindEvents
from twinband.settings.fit import FitSettings, MatchSettings, Thresholds
from twinband.settings.level_series import Levels, around, level_at, read_levels
from twinband.settings.outputs import OutputSettings
from twinband.settings.patterns import expand, system_path
from twinband.settings.radar import Radar
from twinband.settings.sounding import read_sounding
from twinband.settings.split import SplitSettings
from twinband.settings.values import FreezingLevel, as_list, refuse_repeats
from twinband.storage.times import parse_time

FORMAT_VERSION = 1

_LEVEL_KEYS = {"freezing_level_m", "sounding", "freezing_level_series"}
_NO_LEVEL = (
    "Set `freezing_level_m` (metres above sea level) for the whole campaign, "
    "or name a `sounding` file or a `freezing_level_series`."
)


def _paths(typed: Any) -> Any:
    if isinstance(typed, dict):
        raise ValueError("name a file. Heights by time may be typed under an event.")
    return as_list(typed)


class Campaign(Settings):
    """Everything that a run depends on, apart from the radar files' content."""

    format_version: int = Field(FORMAT_VERSION, ge=1)
    """Version of this file's format."""
    target: Annotated[list[Radar], Field(min_length=1)]
    """The attenuated radar, or a list of them."""
    reference: Radar | list[Radar] = Field(default_factory=list, validate_default=True)
    """One or more radars, with a target's keys. Left out, the other targets."""
    # These three precede `events`, whose validator reads them.
    freezing_level_m: FreezingLevel | None = None
    """Height of 0 °C above sea level."""
    sounding: str | None = None
    """A file of heights and temperatures."""
    freezing_level_series: Annotated[
        Annotated[list[str], Field(min_length=1)] | None,
        BeforeValidator(_paths, json_schema_input_type=str | list[str] | None),
    ] = None
    """In place of those two, files for a level that moves."""
    events: list[Event] | None = None
    """A list, or the path of a sheet."""
    find_events: FindEvents = Field(default_factory=FindEvents.model_construct)
    """Used when `events` is left out."""
    match: MatchSettings = Field(default_factory=MatchSettings.model_construct)
    """How the two radars are paired and gridded."""
    thresholds: Thresholds = Field(default_factory=Thresholds.model_construct)
    """`null` or `false` turns one off. The published recipe lacks the last four."""
    fit: FitSettings = Field(default_factory=FitSettings.model_construct)
    """The estimator and its checks."""
    split: SplitSettings = Field(default_factory=SplitSettings.model_construct)
    """How wet ice is told from rain."""
    outputs: OutputSettings = Field(default_factory=OutputSettings.model_construct)
    """Turning one of these off also removes what an earlier run wrote."""

    @property
    def targets(self) -> list[Radar]:
        return self.target

    @property
    def references(self) -> list[Radar]:
        return self.reference if isinstance(self.reference, list) else [self.reference]

    @property
    def radars(self) -> list[Radar]:
        """Each once, the targets first."""
        return [*self.target, *(radar for radar in self.references if radar not in self.target)]

    def references_of(self, target: Radar) -> list[Radar]:
        return [radar for radar in self.references if radar.name != target.name]

    def freezing_level_at(self, time: datetime | str) -> float:
        """Metres above sea level: the covering event's, else the campaign's."""
        moment = parse_time(time)
        for event in sorted(self.events or [], key=lambda event: event.start, reverse=True):
            if event.start <= moment <= event.end:
                return event.freezing_level_at(moment)
        if self.freezing_level_series:
            return level_at(around(_series(self.freezing_level_series), moment, moment), moment)
        if self.freezing_level_m is not None:
            return self.freezing_level_m
        if self.sounding is None:
            raise InputError(f"no freezing level is known for {time}. {_NO_LEVEL}")
        return read_sounding(system_path(self.sounding)).freezing_level_at(moment)

    def make_event(self, name: str, start: datetime, end: datetime) -> Event:
        """An event with the campaign's freezing level."""
        span = {"name": name, "start": start, "end": end}
        if self.freezing_level_series:
            levels = around(_series(self.freezing_level_series), start, end)
            return Event.model_validate(span | {"freezing_level_series": levels})
        level = self.freezing_level_at(start + (end - start) / 2)
        return Event.model_validate(span | {"freezing_level_m": level})

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, typed: Any) -> Any:
        # Before all else: a later format's new keys must not be reported as typing errors.
        version = typed.get("format_version") if isinstance(typed, dict) else None
        if str(version).replace(".", "", 1).isdecimal() and float(str(version)) > FORMAT_VERSION:
            raise ValueError(
                f"format_version is {version}, but this twinband reads up to {FORMAT_VERSION}. "
                "Upgrade twinband."
            )
        return typed

    @field_validator("target", mode="before", json_schema_input_type=Radar | list[Radar])
    @classmethod
    def _list_targets(cls, typed: Any) -> Any:
        return _named(as_list(typed) or [None], "target")

    @field_validator("target")
    @classmethod
    def _check_targets(cls, radars: list[Radar]) -> list[Radar]:
        for radar in radars:
            if radar.band == "S":
                raise ValueError(
                    f"the `band` of {radar.name!r} is S, but a target is the attenuated radar, "
                    "X or C. The S-band radar goes under `reference`."
                )
            if radar.nexrad:
                raise ValueError("`nexrad` names a reference. A target needs its `files`.")
        return radars

    @field_validator("freezing_level_series")
    @classmethod
    def _check_series(cls, paths: list[str] | None, info: ValidationInfo) -> list[str] | None:
        for other in ("freezing_level_m", "sounding"):
            if paths and info.data.get(other) is not None:
                raise ValueError(f"it takes the place of the campaign's `{other}`. Remove one.")
        if paths:
            _series(paths)
        return paths

    @field_validator(
        "reference", mode="wrap", json_schema_input_type=Radar | str | list[Radar | str] | None
    )
    @classmethod
    def _list_references(cls, typed: Any, _: object, info: ValidationInfo) -> Radar | list[Radar]:
        """A target serves as a reference under its name."""
        targets, radars = info.data.get("target", []), as_list(typed) or []
        if not targets:  # They were refused, and the campaign with them.
            radars = [one for one in radars if not isinstance(one, str)]
        elif not radars and len(targets) == 1:
            raise ValueError("this key is missing. Only several targets can do without it.")
        radars = [_target_named(one, targets) if isinstance(one, str) else one for one in radars]
        radars = _named([_named_for_station(one) for one in radars], "reference")
        found = TypeAdapter(list[Radar]).validate_python(radars or targets)
        return found[0] if len(found) == 1 else found

    @field_validator("events", mode="before", json_schema_input_type=list[Event] | str | None)
    @classmethod
    def _fill_freezing_levels(cls, typed: Any, info: ValidationInfo) -> Any:
        if typed is None:
            return None
        series = _series(info.data.get("freezing_level_series") or [])
        return [_with_freezing_level(event, series, info) for event in as_list(typed)]

    @field_validator("events")
    @classmethod
    def _check_events(cls, events: list[Event] | None) -> list[Event] | None:
        if events == []:
            raise ValueError("no event is listed. Add one, or leave `events` out to find them.")
        refuse_repeats((event.name for event in events or []), "event")
        return events

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        for radars in (self.radars, self.references):
            refuse_repeats((radar.name for radar in radars), "radar")
        for target in self.target:
            if not self.references_of(target):
                raise ValueError(
                    f"{target.name!r} has no reference but itself. Add another to `reference`."
                )
        if self.events is None and all(getattr(self, key) is None for key in _LEVEL_KEYS):
            raise ValueError(f"without `events` there is no freezing level. {_NO_LEVEL}")
        return self


def _target_named(name: str, targets: list[Radar]) -> Radar:
    for target in targets:
        if target.name == name.strip():
            return target
    raise ValueError(
        f"{name!r:.80} is not a target's name. Give that, or `key: value` pairs with its `files`."
    )


def _named(radars: list[Any], role: str) -> list[Any]:
    """A lone radar is named for its role."""
    if len(radars) > 1 and any(isinstance(one, dict) and "name" not in one for one in radars):
        raise ValueError(f"with several {role}s, each needs a `name`.")
    return [{"name": role} | one if isinstance(one, dict) else one for one in radars]


def _named_for_station(radar: Any) -> Any:
    station = radar.get("nexrad") if isinstance(radar, dict) else None
    return {"name": station.upper()} | radar if isinstance(station, str) and station else radar


def _series(patterns: list[str]) -> Levels:
    # A pattern that matches nothing is kept, to be reported as a file that cannot be read.
    return read_levels([p for one in patterns for p in sorted(expand(one)) or [system_path(one)]])


def _with_freezing_level(event: Any, series: Levels, info: ValidationInfo) -> Any:
    own = ("freezing_level_m", "freezing_level_series")
    if not isinstance(event, dict) or any(event.get(key) is not None for key in own):
        return event
    # The stand-in level lets Event report its own faults, a misspelt key above all.
    stand_in = event | {"freezing_level_m": 0}
    try:
        span = Event.model_validate(stand_in, context=info.context)
    except ValueError:
        return stand_in
    if _LEVEL_KEYS - info.data.keys():
        return stand_in  # One of them was refused, and the campaign with it.
    if series:
        return event | {"freezing_level_series": series}
    level = info.data["freezing_level_m"]
    if level is None and info.data["sounding"] is not None:
        sounding = read_sounding(system_path(info.data["sounding"]))
        level = sounding.freezing_level_at(span.start + (span.end - span.start) / 2)
    if level is None:
        raise ValueError(
            f"the event {span.name!r} has no freezing level. Give it its own `freezing_level_m`, "
            "set that key for the whole campaign, or name a `sounding` file."
        )
    return event | {"freezing_level_m": level}
