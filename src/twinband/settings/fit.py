"""Settings of the match, select and fit stages."""

from pydantic import Field, ValidationInfo, field_validator

from twinband.settings.base import Settings

# Reference scans further apart than this have changed too much to show the storm's motion.
MOTION_WINDOW_S = 900.0


class MatchSettings(Settings):
    """How the two radars are paired and gridded."""

    cell_size_m: float = Field(1000.0, ge=100, le=20_000)
    """Side of a Cartesian cell, and length of an azimuth–range cell."""
    cell_azimuth_deg: float = Field(1.0, ge=0.1, le=20)
    """Width of an azimuth–range cell."""
    max_time_mismatch_s: float = Field(240.0, gt=0, le=1800)
    """Longest time between paired sweeps."""
    max_height_mismatch_m: float = Field(1000.0, gt=0)
    """Furthest that a gate may lie above or below the nearest reference beam."""
    align: bool = True
    """Take out storm motion, and any remaining shift or pointing error."""
    max_shift_m: float = Field(5000.0, gt=0, le=20_000)
    """Largest shift to search for once storm motion is out."""
    match_beams: bool = True
    """Smooth each radar where its beam is finer than the other's."""


class Thresholds(Settings):
    """Which cells enter a fit. `null` or `false` turns a threshold off.

    The published recipe lacks the last four.
    """

    max_z_dbz: float | None = Field(40.0, ge=10, le=80)
    """Z must be below this."""
    max_zdr_db: float | None = Field(2.0, gt=0, le=10)
    """ZDR must be below this."""
    min_rhohv: float | None = Field(0.9, ge=0, lt=1)
    """The target's ρhv must be above this."""
    min_phase_deg: float | None = Field(30.0, ge=0, le=360)
    """ΔΦDP must be above this."""
    rain_only: bool = True
    """The reference must class the cell as rain."""
    melting_layer_depth_m: float | None = Field(700.0, ge=0, le=5000)
    """Beam tops must stay this far below the freezing level."""
    max_ice_path_fraction: float | None = Field(0.1, gt=0, le=1)
    """Largest share of graupel and hail in the path-integrated reflectivity."""
    max_path_hail_db: float | None = Field(0.0, ge=-30, le=40)
    """The hail signal on the path or beside it must be below this."""
    min_z_dbz: float | None = Field(15.0, ge=-30, le=50)
    """Z must be above this."""
    min_snr_db: float | None = Field(10.0, ge=-10, le=60)
    """The target's signal must be this far above its noise."""
    min_cover: float | None = Field(0.9, gt=0, le=1)
    """Both radars must see this share of a cell's gates."""

    @field_validator("*", mode="before")
    @classmethod
    def _off(cls, value: object, info: ValidationInfo) -> object:
        """`false` would otherwise be read as a limit of 0."""
        if value is None or value is False:
            return False if info.field_name == "rain_only" else None
        return value


class FitSettings(Settings):
    """The estimator and its checks."""

    anchor_phase_deg: float = Field(10.0, gt=0, le=60)
    """Cells with less ΔΦDP, the anchors, fix each sweep's offsets."""
    reference_loss: bool = True
    """Put back the reference's own attenuation."""
    band_difference: bool = True
    """Allow for the bands scattering differently by drop size."""
    resolution: bool = True
    """Allow for a remaining difference in resolution."""
    drop_size: bool = True
    """Allow for the selected paths' drops differing in size from the event's."""
    behind_ice: bool = True
    """Use the slope in rain behind ice too."""
    min_cells: int = Field(30, ge=5)
    """An event with fewer selected cells gets no coefficient."""
    min_phase_span_deg: float = Field(40.0, ge=0)
    """A smaller span of ΔΦDP, anchors included, is `uncertain`."""
    min_agreement: float = Field(0.8, ge=0, le=1)
    """A lower correlation of the corrected target with the reference is `uncertain`."""
    resamples: int = Field(400, ge=100, le=20_000)
    """Number of resamples behind the intervals."""
    seed: int = Field(0, ge=0)
    """Seed of the resampling."""
