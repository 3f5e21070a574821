"""The settings of one radar."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from twinband.errors import InputError
from twinband.radar.bands import BandName
from twinband.radar.fields import MOMENTS
from twinband.settings.base import Settings
from twinband.settings.clean import CleanSettings
from twinband.settings.messages import nearest
from twinband.settings.patterns import expand
from twinband.settings.values import Name, as_list

_Pattern = Annotated[str, Field(min_length=1)]
_Angle = Annotated[float, Field(ge=-5, le=90)]
_Azimuth = Annotated[float, Field(ge=-360, le=360)]
_Range = Annotated[float, Field(ge=0)]
# No radar's range ends this near in metres, and any radar's does in kilometres.
_LOOKS_LIKE_KM = 500


class Site(Settings):
    """Where the antenna is."""

    latitude: float = Field(ge=-90, le=90)
    """Degrees north."""
    longitude: float = Field(ge=-180, le=360)
    """Degrees east; west is negative."""
    altitude_m: float = Field(ge=-500, le=9000)
    """The antenna's height above sea level."""


class Offsets(Settings):
    """Known calibration corrections, added to the measured values."""

    z_db: float = Field(0.0, ge=-50, le=50)
    """Added to Z."""
    zdr_db: float = Field(0.0, ge=-10, le=10)
    """Added to ZDR."""


class Exclusion(Settings):
    """A part of a radar's view that enters no fit. A key that is left out sets no limit."""

    azimuth_deg: tuple[_Azimuth, _Azimuth] | None = None
    """A clockwise sector, as `[350, 15]`."""
    range_m: tuple[_Range, _Range] | None = None
    """A stretch, as `[0, 9000]`."""
    max_elevation_deg: _Angle | None = None
    """Only the rays at or below this angle."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.azimuth_deg is None and self.range_m is None:
            raise ValueError("give azimuth_deg or range_m, as `{azimuth_deg: [350, 15]}`.")
        if self.azimuth_deg and self.azimuth_deg[0] == self.azimuth_deg[1]:
            raise ValueError("azimuth_deg has no width. Give the sector's two edges.")
        if self.range_m and not self.range_m[0] < self.range_m[1]:
            raise ValueError("range_m must give the nearer range first.")
        if self.range_m and self.range_m[1] < _LOOKS_LIKE_KM:
            raise ValueError(f"range_m ends at {self.range_m[1]:g}, like kilometres. Give metres.")
        return self


class Archive(Settings):
    """Where the volumes of `nexrad` come from, and where they are kept."""

    endpoint: str = "https://s3.amazonaws.com"
    """The S3 server, which is asked anonymously."""
    bucket: str = "unidata-nexrad-level2"
    """The bucket, with keys `YYYY/MM/DD/SITE/`."""
    cache: _Pattern | None = None
    """A folder, by default `~/.cache/twinband/nexrad`."""

    @field_validator("endpoint")
    @classmethod
    def _check_endpoint(cls, endpoint: str) -> str:
        if not re.fullmatch(
            r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[\w./-]*)?", endpoint
        ):
            raise ValueError("give the server's address, as `https://host:9000`, with no password.")
        return endpoint.rstrip("/")

    @field_validator("bucket")
    @classmethod
    def _check_bucket(cls, bucket: str) -> str:
        if not re.fullmatch(r"\w[\w.-]+", bucket):
            raise ValueError(f"{bucket!r} is no bucket's name. Give it without `s3://` or folders.")
        return bucket


class Radar(Settings):
    """One radar and its files."""

    name: Name = "target"
    """Label in the results. A reference's default is its `nexrad`, else `reference`."""
    files: Annotated[
        list[_Pattern], BeforeValidator(as_list, json_schema_input_type=str | list[str])
    ] = Field(default_factory=list)
    """A pattern or a list of them."""
    band: Literal[BandName, "auto"] = "auto"
    """X, C, or for a reference also S. `auto` goes by the files' frequency."""
    site: Site | None = None
    """All three replace the position in the files, which legacy Level II lacks."""
    fields: dict[str, str | None] = Field(default_factory=dict)
    """The files' name for DBZH, ZDR, PHIDP, RHOHV or SNRH, as `{DBZH: DBTH}`; `null` drops one."""
    elevation: Annotated[
        Annotated[list[_Angle], Field(min_length=1)] | None,
        BeforeValidator(as_list, json_schema_input_type=float | list[float] | None),
    ] = None
    """The tilt or tilts to use, in degrees. A target's default is RHIs, and PPIs up to 10°."""
    offsets: Offsets = Field(default_factory=Offsets.model_construct)
    """Known calibration corrections."""
    beam_width_deg: float | None = Field(None, gt=0, le=10)
    """Half-power width, in place of the files'."""
    clean: CleanSettings = Field(default_factory=CleanSettings.model_construct)
    """A key without a default is found from each sweep."""
    exclude: Annotated[
        list[Exclusion],
        BeforeValidator(as_list, json_schema_input_type=Exclusion | list[Exclusion]),
    ] = Field(default_factory=list)
    """One or more parts of the view to keep out of the fits and the wet-ice split."""
    nexrad: str | None = None
    """In place of a reference's `files`, the WSR-88D to fetch."""
    archive: Archive = Field(default_factory=Archive.model_construct)
    """Where `nexrad` volumes come from, and are kept."""

    @field_validator("nexrad")
    @classmethod
    def _check_station(cls, station: str | None) -> str | None:
        if station is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9]{3}", station.strip()):
            raise ValueError(f"{station!r} is no station. Give its four letters, as `KFWS`.")
        return station and station.strip().upper()

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.files and self.nexrad:
            raise ValueError("give `files` or `nexrad`, not both.")
        if not self.files and not self.nexrad:
            raise ValueError(
                "the key 'files' is missing or empty. A reference may name a `nexrad`."
            )
        return self

    @field_validator("band", mode="before")
    @classmethod
    def _spell_band(cls, band: Any) -> Any:
        if band is None or str(band).lower() == "auto":
            return "auto"
        return band.upper().removesuffix("BAND").strip(" -") if isinstance(band, str) else band

    @field_validator("fields")
    @classmethod
    def _check_moments(cls, fields: dict[str, str | None]) -> dict[str, str | None]:
        for moment in fields:
            if moment not in MOMENTS:
                raise ValueError(
                    f"unknown key {moment!r}. Did you mean {nearest(moment, MOMENTS)!r}? "
                    f"The keys are {', '.join(MOMENTS)}; the values are the names in the files."
                )
        return fields

    def find_files(self) -> list[Path]:
        """List this radar's files, sorted. Every pattern must match at least one."""
        found: set[Path] = set()
        for pattern in self.files:
            matches = expand(pattern)
            if not matches:
                raise InputError(
                    f"radar {self.name!r}: the pattern {pattern!r} matches no file. Correct "
                    "`files`: it is relative to the campaign file, and `**/` enters subfolders."
                )
            found |= matches
        return sorted(found)
