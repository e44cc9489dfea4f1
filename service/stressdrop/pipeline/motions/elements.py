"""The small earthquake's motion that a synthesis sums: statistical, or a real record."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stressdrop.arrays import Floats, Rows
from stressdrop.catalogue import record_runs
from stressdrop.catalogue.motion import load_motion
from stressdrop.catalogue.selection import NO_CUTOFF_S
from stressdrop.catalogue.snapshot import open_snapshot
from stressdrop.config.jobs import load_job
from stressdrop.errors import StressdropError, UsageError
from stressdrop.home import Home
from stressdrop.pipeline.motions import green
from stressdrop.pipeline.select import select
from stressdrop.pipeline.writer import open_writer
from stressdrop.queries import lookups
from stressdrop.seismology import arma
from stressdrop.seismology.source import moment_nm

# Selection rules that speak of the waveform itself.
_FAULTS = {
    "excluded",
    "strong_shaking",
    "sea_floor",
    "doubtful_match",
    "window_off_record",
    "dead_channel",
    "clipped",
    "spike",
    "earlier_shock",
    "second_shock",
}
_LONGEST_PERIOD_S = 3.0


@dataclass(frozen=True)
class ElementMotion:
    gal: Floats
    """East and north, at the ARMA model's rate."""
    distance_km: float
    m0_nm: float | None
    stress_drop_mpa: float | None
    decay_exponent: float
    valid_km: tuple[float, float]
    """The distances that it speaks for."""
    facts: dict[str, Any]
    warnings: list[str]


def newest_fit(home: Home, stations: list[str]) -> Rows:
    with open_snapshot(home) as snapshot:
        for station in stations:
            lookups.station(snapshot, station)
        rows = lookups.green_coefficients(snapshot, green.pool_name(stations))
    if not rows:
        raise StressdropError(
            f"{green.pool_name(stations)} has no fit; run `stressdrop green fit {' '.join(stations)}` first"
        )
    return rows


def statistical(fit: Rows, mj: float, distance_km: float, seed: int) -> ElementMotion:
    """Its moment takes Mj for Mw."""
    (model, warnings), random = green.predict(fit, mj, distance_km), np.random.default_rng(seed)
    warnings.append("a statistical motion is fitted from 0.8 Hz up; do not rely on PGV or on periods beyond about 1 s")
    gal = np.array([arma.simulate(model, random) for _ in range(2)])
    decay = green.decay_exponent(fit), green.fitted_range(fit, "distance_km")
    return ElementMotion(gal, distance_km, float(moment_nm(mj)), None, *decay, {"run_id": fit[0]["run_id"]}, warnings)


def recorded(home: Home, record_id: str) -> ElementMotion:
    """With the moment and stress drop that the nightly job last found, if it did."""
    job = load_job(home)
    with open_snapshot(home) as snapshot:
        event_id, station, sensor = lookups.record_names(snapshot, record_id)
        source = lookups.newest_stress_drop(snapshot, event_id)
    with open_writer(home) as writer:
        funnel = select(writer.database, job, NO_CUTOFF_S)
        record = record_runs.judged_record(writer.database, event_id, station) if sensor == "surface" else None
    motion = record and load_motion(home.waveforms, record, vertical=False)
    if not record or not motion or len(motion.gal) < 2:
        raise UsageError(f"{record_id} is no surface record with both horizontals; choose another")

    warnings = [
        f"the record is doubtful: {rule['explanation']}"
        for rule in funnel
        if rule["reason"] in _FAULTS and record["fails"][rule["reason"]]
    ]
    if source and source["quality"] != "good":
        warnings.append(f"the element's stress drop is doubtful: {source['reason']}")
    warnings += _noise_warnings(record["snr"], job.window.frequencies_hz, job.selection.min_snr)
    return ElementMotion(
        arma.band_passed(motion.gal, motion.sampling_hz),
        record["distance_km"],
        source["m0_nm"] if source else record["m0_nm"],
        source["stress_drop_mpa"] if source else None,
        1.0,
        (record["distance_km"] / 2, record["distance_km"] * 2),
        {"record": record_id, "run_id": source["run_id"] if source else None},
        warnings,
    )


def _noise_warnings(snr: list[float] | None, frequencies_hz: Floats, least: float) -> list[str]:
    """The sum raises long-period noise as much as it does the signal."""
    if snr is None:
        return ["the record's noise could not be measured, and may be what its long periods hold"]
    noisy_hz = frequencies_hz[
        (np.array(snr) < least) & (frequencies_hz >= 1 / _LONGEST_PERIOD_S) & (frequencies_hz < 5)
    ]
    if not len(noisy_hz):
        return []
    return [f"the record's S/N is under {least:g} at {noisy_hz.max():.2g} Hz; longer periods may be its noise"]
