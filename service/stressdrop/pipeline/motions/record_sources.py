"""The single-record job: source parameters from each record alone, and the slope of moment against corner."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from stressdrop.arrays import Rows
from stressdrop.catalogue.motion import load_motion
from stressdrop.config.job_model import Job
from stressdrop.seismology import single_record
from stressdrop.seismology.regression import regress

_SHORTEST_P_S = 3.0
_FEWEST_EVENTS = 5


def measure_source(store: Path, job: Job, record: dict[str, Any]) -> dict[str, Any]:
    """S is read on the horizontals and P on the vertical. What a spectrum does not show is None."""
    medium = job.medium
    beta_km_s, density = (getattr(values, record["setting"]) for values in (medium.beta_km_s, medium.density_g_cm3))
    p_at, s_at, s_end = (
        round((time_s - job.window.lead_s - record["start_s"]) * record["sampling_hz"])
        for time_s in (record["p_s"], record["s_s"], record["s_s"] + job.window.length_s)
    )
    row, radii_km = {name: record[name] for name in ("event_id", "station")}, []
    for phase, window in (("P", slice(p_at, s_at)), ("S", slice(s_at, s_end))):
        motion, found = load_motion(store, record, vertical=phase == "P"), None
        if motion and window.start >= 0 and window.stop - window.start >= _SHORTEST_P_S * record["sampling_hz"]:
            has_quiet = p_at >= 4 * record["sampling_hz"]
            quiet = slice(0, p_at) if has_quiet else slice(-round(10 * record["sampling_hz"]), None)
            found = single_record.plateau_and_corner(motion.m_s2(window), motion.m_s2(quiet), record["sampling_hz"])
        row[f"{phase.lower()}_corner_hz"] = found and found[1]
        row[f"{phase.lower()}_m0_nm"] = found and single_record.moment_nm(
            phase, found[0], record["distance_km"], beta_km_s, density
        )
        radii_km += [single_record.RADIUS_CONSTANTS[phase] * beta_km_s / found[1]] if found else []
    radius_km = row["s_m0_nm"] and float(np.mean(radii_km))
    return row | {
        "radius_km": radius_km,
        "madariaga_mpa": radius_km and single_record.stress_drop_mpa(row["s_m0_nm"], radius_km),
    }


def corner_slopes(sources: Rows) -> Rows:
    """For all stations and for each. The corner is the noisier, so it is regressed on moment and the slope inverted."""
    groups: dict[str, Rows] = defaultdict(list)
    for source in sources:
        for population in ("all", source["station"]) if source["s_m0_nm"] else ():
            groups[population].append(source)
    rows = []
    for population, members in sorted(groups.items()):
        events, event = np.unique([member["event_id"] for member in members], return_inverse=True)
        if len(events) < _FEWEST_EVENTS:
            continue
        moment, corner = np.log10([(member["s_m0_nm"], member["s_corner_hz"]) for member in members]).T
        fit = regress(np.column_stack([0 * moment + 1, moment - moment.mean()]), corner, event, 0 * moment)
        if fit is not None:
            slope, reach = float(fit.values[1]), float(fit.half_widths[1])
            is_known = abs(slope) > reach
            values = (1 / slope, 1 / (slope + reach), 1 / (slope - reach)) if is_known else (None,) * 3
            rows.append(
                {"model": "moment_corner", "population": population, "coefficient": "slope", "n_events": len(events)}
                | dict(zip(("value", "low", "high"), values, strict=True))
                | {"reason": None if is_known else "the corner shows no trend with moment"}
            )
    return rows
