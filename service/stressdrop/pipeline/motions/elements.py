"""The small earthquake's motion that a synthesis sums: statistical, or a real record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from stressdrop.arrays import Floats
from stressdrop.catalogue.motion import load_motion
from stressdrop.catalogue.record_runs import surface_record
from stressdrop.catalogue.snapshot import open_snapshot
from stressdrop.errors import StressdropError
from stressdrop.home import Home
from stressdrop.pipeline.motions.green import pool_name, predict
from stressdrop.pipeline.writer import open_writer
from stressdrop.seismology import arma


@dataclass(frozen=True)
class ElementMotion:
    gal: Floats
    """East and north, at the ARMA model's rate."""
    distance_km: float
    m0_nm: float | None
    stress_drop_mpa: float | None
    facts: dict[str, Any]
    warnings: list[str]


def statistical(home: Home, stations: list[str], mj: float, distance_km: float, seed: int) -> ElementMotion:
    """From the newest fit to these stations. Its moment takes Mj for Mw."""
    with open_snapshot(home) as snapshot:
        rows = snapshot.rows(
            """FROM coefficient_history WHERE model ^@ 'green_' AND population = $pool
            QUALIFY run_id = max(run_id) OVER ()""",
            pool=pool_name(stations),
        )
    if not rows:
        raise StressdropError(
            f"{pool_name(stations)} has no fit; run `stressdrop green fit {' '.join(stations)}` first"
        )
    (model, warnings), random = predict(rows, mj, distance_km), np.random.default_rng(seed)
    warnings.append("a statistical motion is fitted from 0.8 Hz up; do not rely on PGV or on periods beyond about 1 s")
    gal = np.array([arma.simulate(model, random) for _ in range(2)])
    return ElementMotion(gal, distance_km, 10 ** (1.5 * mj + 9.1), None, {"run_id": rows[0]["run_id"]}, warnings)


def recorded(home: Home, record_id: str) -> ElementMotion:
    """With the moment and stress drop that the nightly job last found, if it did."""
    event_id, _, station = record_id.removesuffix(".surface").partition(".")
    with open_snapshot(home) as snapshot:
        measured = snapshot.rows(
            "FROM latest_stress_drops WHERE job = 'nightly' AND event_id = $event_id AND stress_drop_mpa IS NOT NULL",
            event_id=event_id,
        )
    with open_writer(home) as writer:
        records = surface_record(writer.database, event_id, station.upper())
        motion = load_motion(home.waveforms, records[0], vertical=False) if records else None
    if motion is None or len(motion.gal) < 2:
        raise StressdropError(
            f"there is no surface record {record_id!r} with both horizontals; write it as EVENT.STATION"
        )
    gal = arma.band_passed(motion.gal, motion.sampling_hz)
    gal *= signal.get_window(("tukey", 0.04), gal.shape[1])
    source: dict[str, Any] = (
        measured[0] if measured else {"m0_nm": records[0]["m0_nm"], "stress_drop_mpa": None, "quality": "good"}
    )
    warnings = [] if source["quality"] == "good" else [f"the element's stress drop is doubtful: {source['reason']}"]
    facts = {"record": record_id, "run_id": source.get("run_id")}
    return ElementMotion(gal, records[0]["distance_km"], source["m0_nm"], source["stress_drop_mpa"], facts, warnings)
