"""Typed tables of focal mechanisms, and of the events of a cluster."""

import re
from dataclasses import dataclass

from stressdrop.errors import FormatError
from stressdrop.formats import text
from stressdrop.formats.tables import Row, find_header, named_rows
from stressdrop.formats.values import ZONE_OFFSET_S, Zone
from stressdrop.seismology.source import moment_nm

_ANGLES = ("strike", "dip", "rake")
_ALIASES = {
    **{f"{angle}{ending}": angle for angle in _ANGLES for ending in ("_deg", "1", "_1")},
    **dict.fromkeys(("id", "event", "cid"), "event_id"),
    **dict.fromkeys(("time", "origin"), "origin_time"),
    "time_utc": "origin_time_utc",
    "time_jst": "origin_time_jst",
    "lat": "latitude",
    "lon": "longitude",
    "depth": "depth_km",
    "mag": "mw",
    "magnitude": "mw",
}
_TIME_COLUMNS: dict[str, Zone] = {"origin_time": "UT", "origin_time_utc": "UT", "origin_time_jst": "JST"}
Angles = tuple[float, float, float]


@dataclass(frozen=True)
class ClusterEvent:
    event_id: str
    origin_s: float
    latitude: float
    longitude: float
    depth_km: float
    m0_nm: float | None = None
    strike_dip_rake_deg: Angles | None = None


def _rows(content: str, needed: set[str], header: str) -> list[Row]:
    if find_header(content, _ALIASES, needed.issubset) is None:
        raise FormatError("no row names the columns that are needed", f"give it a header with {header}")
    return named_rows(content, _ALIASES, needed.issubset)[1]


def _angles(row: Row) -> Angles:
    limits = ((-360, 360), (0, 90), (-360, 360))
    strike, dip, rake = (text.number(row.get(n), n, *limit, row.line) for n, limit in zip(_ANGLES, limits, strict=True))
    return strike, dip, rake


def read_mechanisms(content: str) -> list[tuple[str, Angles]]:
    """Each row's event_id, or else its line, with its strike, dip and rake in degrees."""
    rows = _rows(content, set(_ANGLES), "strike, dip and rake")
    return [(row.get("event_id") or f"line {row.line}", _angles(row)) for row in rows]


def read_cluster(content: str) -> list[ClusterEvent]:
    """Events with a mechanism calibrate, and need a size too."""
    events = []
    for row in _rows(content, {"latitude", "longitude", "depth_km"}, "origin_time, latitude, longitude and depth_km"):
        angles = _angles(row) if any(map(row.get, _ANGLES)) else None
        m0_nm = None
        if row.get("m0_nm"):
            m0_nm = text.number(row.get("m0_nm"), "m0_nm", 1, 1e24, row.line)
        elif row.get("mw"):
            m0_nm = float(moment_nm(text.number(row.get("mw"), "the magnitude", -3, 10, row.line)))
        if angles and m0_nm is None:
            raise FormatError("an event with a mechanism has no size", "give its m0_nm or mw", row.line)
        place = text.coordinates(row.get("latitude"), row.get("longitude"), row.line)
        depth_km = text.number(row.get("depth_km"), "depth_km", -10, 800, row.line)
        events.append(
            ClusterEvent(row.get("event_id") or f"line {row.line}", _origin_s(row), *place, depth_km, m0_nm, angles)
        )
    return events


def _origin_s(row: Row) -> float:
    column = next((name for name in _TIME_COLUMNS if name in row.cells), "origin_time")
    written, _, zone = re.sub(r"\s*(Z|UTC?|JST|[-+]\d\d:?\d\d)$", r"|\1", row.get(column).upper()).partition("|")
    clock_s, has_seconds = text.timestamp(written, "UT", row.line)
    if not has_seconds:
        raise FormatError(
            "the origin time has no seconds", "format the column as text, since spreadsheets drop them", row.line
        )
    if zone.startswith(("+", "-")):
        return clock_s - int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
    stated: Zone = "JST" if zone == "JST" else "UT"
    return clock_s - ZONE_OFFSET_S[stated if zone else _TIME_COLUMNS[column]]
