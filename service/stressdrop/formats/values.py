"""What the readers return. Times are seconds since 1970-01-01 UTC."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Zone = Literal["JST", "UT"]
ZONE_OFFSET_S: dict[Zone, int] = {"JST": 9 * 3600, "UT": 0}


@dataclass(frozen=True, slots=True)
class MomentTensor:
    m0_nm: float
    centroid_depth_km: float
    strike_dip_rake_deg: tuple[float, ...]
    """Both nodal planes, one after the other."""
    m_north_east_down_nm: tuple[float, ...]
    """The components nn, ne, nd, ee, ed, dd."""
    variance_reduction_percent: float | None


@dataclass(frozen=True, slots=True)
class Report:
    """What one source says about one earthquake."""

    source: Literal["header", "fnet", "jma", "quakeml"]
    origin_s: float
    has_seconds: bool
    latitude: float
    longitude: float
    depth_km: float
    mj: float | None
    tensor: MomentTensor | None = None


@dataclass(frozen=True, slots=True)
class Trace:
    """One component of one recording."""

    form: Literal["ascii", "csv"]
    station: str
    network: str
    sensor: Literal["surface", "borehole"]
    component: Literal["north", "east", "up"]
    latitude: float
    longitude: float
    height_m: float | None
    start_s: float
    sampling_hz: float
    gal_per_count: float
    peak_gal: float
    counts: "NDArray[np.int32]"
    report: Report


@dataclass(frozen=True, slots=True)
class StationListing:
    station: str
    network: str
    name: str
    latitude: float
    longitude: float
    height_m: float | None


@dataclass(frozen=True, slots=True)
class SoilLayer:
    thickness_m: float | None
    """None for the half-space that ends a KiK-net log."""
    vp_m_s: float | None
    vs_m_s: float | None
    density_g_cm3: float | None = None
    n_value: float | None = None
    soil: Literal["sand", "clay", "rock"] | None = None


@dataclass(frozen=True, slots=True)
class SoilLog:
    station: str
    layers: tuple[SoilLayer, ...]
    note: str | None = None
    """A repair that the reader made, for the user to see."""
