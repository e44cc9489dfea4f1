"""Describes each station: where it stands and has stood, which side of the front, and on what ground."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from stressdrop.arrays import Rows
from stressdrop.catalogue import stations as stored
from stressdrop.catalogue.database import Database
from stressdrop.formats.stations import network_of
from stressdrop.pipeline.intake.classify import Geometry
from stressdrop.seismology import geography
from stressdrop.seismology.ground import classify_ground

# Just above the 0.5 km by which Japan's change of datum shifted every coordinate.
MOVE_KM = 0.6
_COLUMNS = (
    "network",
    "name",
    "latitude",
    "longitude",
    "height_m",
    "forearc",
    "ground_class",
    "ground_period_s",
    "ground_period_is_lower_bound",
    "ground_note",
    "soil_content_id",
)


def describe_stations(database: Database, geometry: Geometry) -> None:
    stations: dict[str, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(_COLUMNS) | {"ground_overridden": False})
    for log in stored.newest_soil_logs(database):
        stations[log["station"]] |= _ground(log) | {"network": network_of(log["station"])}
    for listing in stored.newest_listings(database):
        stations[listing["station"]] |= listing
    positions = stored.recorded_positions(database)
    for position in reversed(positions):
        stations[position["station"]] |= {key: position[key] for key in _COLUMNS if key in position}

    for given in stored.given_ground_classes(database):
        if given["station"] in stations:
            stations[given["station"]] |= given | {"ground_overridden": True}

    placed = [station for station in stations.values() if station["latitude"] is not None]
    lines = geometry.divide, geometry.north_east_front, geometry.south_west_front
    for station, forearc in zip(placed, geography.is_forearc(*_coordinates(placed), *lines).tolist(), strict=True):
        station["forearc"] = forearc
    stored.replace_stations(
        database,
        [row | {"station": code} for code, row in sorted(stations.items())],
        _sites(positions, geometry),
    )


def _coordinates(rows: Rows) -> tuple[list[float], list[float]]:
    return [row["latitude"] for row in rows], [row["longitude"] for row in rows]


def _ground(log: dict[str, Any]) -> dict[str, Any]:
    thickness_m, vs_m_s, n_value = (np.array(log[key], float) for key in ("thickness_m", "vs_m_s", "n_value"))
    ground = classify_ground(thickness_m, vs_m_s, n_value, log["soil"])
    return {
        "ground_class": ground.ground_class,
        "ground_period_s": ground.period_s,
        "ground_period_is_lower_bound": None if ground.period_s is None else not ground.reaches_base,
        "ground_note": "; ".join(filter(None, (log["note"], ground.note))) or None,
        "soil_content_id": log["content_id"],
    }


def _sites(positions: Rows, geometry: Geometry) -> Rows:
    """The newest site bears the station's code; one it has left adds the time of its last record there."""
    east_of_front = geography.is_east_of(geometry.north_east_front, *_coordinates(positions)).tolist()
    sites: dict[str, list[tuple[str, float, float]]] = defaultdict(list)
    rows = []
    for position, is_east in zip(positions, east_of_front, strict=True):
        station, place = position["station"], (position["latitude"], position["longitude"])
        near = (name for name, *other in sites[station] if geography.epicentral_distance_km(*place, *other) < MOVE_KM)
        site = next(near, None)
        if site is None:
            site = (
                f"{station}@{datetime.fromtimestamp(position['last_s'], UTC):%Y-%m-%d}" if sites[station] else station
            )
            sites[station].append((site, *place))
        rows.append(
            {
                "station": station,
                "latitude": place[0],
                "longitude": place[1],
                "site": site,
                "east_of_front": is_east,
            }
        )
    return rows
