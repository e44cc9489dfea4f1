"""Gives each event its type, plate, mechanism and region."""

import json
from dataclasses import dataclass

import numpy as np

from stressdrop.arrays import Floats
from stressdrop.catalogue import events
from stressdrop.catalogue.database import Database
from stressdrop.pipeline.columns import to_columns, to_matrix, to_table
from stressdrop.seismology import geography, tectonics
from stressdrop.seismology.mechanisms import faulting_style
from stressdrop.seismology.slabs import SmoothSlab
from stressdrop.shipped import PACKAGE

_EVENTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Geometry:
    pacific: SmoothSlab
    philippine: SmoothSlab
    divide: Floats
    north_east_front: Floats
    south_west_front: Floats


def shipped_slabs() -> list[SmoothSlab]:
    model = json.loads((PACKAGE / "slab_model.json").read_text(encoding="utf-8"))
    return [
        SmoothSlab(**{part: np.array(values) for part, values in model[plate].items()})
        for plate in ("pacific", "philippine")
    ]


def load_geometry(database: Database) -> Geometry:
    pacific, philippine = shipped_slabs()
    return Geometry(
        pacific,
        philippine,
        np.array(geography.ITOIGAWA_SHIZUOKA_LINE),
        np.array(geography.NORTH_EAST_FRONT),
        np.array(geography.SOUTH_WEST_FRONT),
    )


def classify_events(database: Database, geometry: Geometry) -> None:
    while len(table := events.unclassified_events(database, _EVENTS_AT_ONCE)):
        event, planes_deg = to_columns(table.drop_columns("planes_deg")), to_matrix(table["planes_deg"])
        place = event["latitude"], event["longitude"]
        classes = tectonics.classify(
            event["depth_km"],
            event["centroid_depth_km"],
            planes_deg,
            geometry.pacific.top(*place),
            geometry.philippine.top(*place),
        )
        rows = {
            "event_id": event["event_id"],
            "tectonic_type": classes.tectonic_type,
            "plate": classes.plate,
            "mechanism": faulting_style(*planes_deg.T[:3]),
            "region": np.where(geography.is_east_of(geometry.divide, *place), "east", "west"),
            "setting": classes.setting,
            "slab_top_km": classes.slab_top_km,
            "type_reason": classes.reason,
            "type_overridden": False,
        }
        database.append("classes", to_table(rows))
