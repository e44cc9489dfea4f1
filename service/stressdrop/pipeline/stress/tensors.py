"""Solves a cluster's moment tensors with empirical Green's tensors, and scores the method on the known ones."""

import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from stressdrop.arrays import Floats
from stressdrop.catalogue import inputs
from stressdrop.catalogue.database import Database
from stressdrop.errors import StressdropError
from stressdrop.formats.mechanism_tables import ClusterEvent
from stressdrop.formats.values import MomentTensor, Report
from stressdrop.pipeline.intake.rows import catalogue_content
from stressdrop.pipeline.stress.clusters import ClusterRecord
from stressdrop.seismology import green_tensors as egt
from stressdrop.seismology.geography import KM_PER_DEGREE
from stressdrop.seismology.mechanisms import double_couple, kagan_angle_deg, nodal_planes

LEAD_S, LENGTH_S, P_LENGTH_S, SLACK_S = 0.5, 5.0, 1.3, 0.4
MAX_RESIDUAL = 0.7
MAX_KAGAN_DEG = 30.0
"""If the method misses the known mechanisms by more than this in the median, it is not trusted with the others."""
_FEWEST_STATIONS = 2


@dataclass(frozen=True)
class Solution:
    event: ClusterEvent
    fit: egt.TensorFit | None
    reason: str | None
    """Why it is not accepted, or could not be scored."""

    @property
    def tensor(self) -> Floats:
        assert self.fit is not None
        return double_couple(*self.fit.strike_dip_rake_deg)

    @property
    def kagan_deg(self) -> float | None:
        known = self.event.strike_dip_rake_deg
        return kagan_angle_deg(self.tensor, double_couple(*known)) if known and self.fit else None


@dataclass(frozen=True)
class ClusterSolutions:
    stations: list[str]
    resolution: float
    leave_one_out: list[Solution]
    median_kagan_deg: float | None
    solutions: list[Solution]


def cut(band_hz: tuple[float, float], samples: Floats, sampling_hz: float, s_s: float, lag_s: float) -> Floats | None:
    """A short window on P and then the S window. They slide together, since the lag between them is well known."""
    spans_s = ((s_s - lag_s, P_LENGTH_S + SLACK_S), (s_s, LENGTH_S + 2 * SLACK_S))
    p_wave, s_wave = (
        egt.cut_window(samples, sampling_hz, onset_s - LEAD_S - SLACK_S, length_s, band_hz)
        for onset_s, length_s in spans_s
    )
    return None if p_wave is None or s_wave is None else np.hstack([p_wave, s_wave])


def _ray_km(source: Floats, record: ClusterRecord) -> Floats:
    east_km = (record.longitude - source[1]) * KM_PER_DEGREE * np.cos(np.radians(source[0]))
    return np.array([(record.latitude - source[0]) * KM_PER_DEGREE, east_km, -source[2] - 1e-3])


def solve_cluster(events: list[ClusterEvent], records: list[ClusterRecord], correct: bool = True) -> ClusterSolutions:
    """Events with a mechanism calibrate. `correct` moves every record to their centroid first."""
    known = [number for number, event in enumerate(events) if event.strike_dip_rake_deg]
    unit = np.array(
        [egt.components(double_couple(*(event.strike_dip_rake_deg or (0, 0, 0)))) for event in events]
    ).reshape(-1, 5)
    resolution = egt.resolution(unit[known])
    if resolution < egt.LEAST_RESOLUTION:
        fault = (
            "are too few"
            if len(known) < 5
            else f"are too alike (resolution {resolution:.2f}, where {egt.LEAST_RESOLUTION} is needed)"
        )
        raise StressdropError(
            f"the {len(known)} calibration mechanisms cannot resolve five tensor components: they {fault}. "
            "Give at least five, and better nine, of different kinds"
        )
    places = np.array([(event.latitude, event.longitude, event.depth_km) for event in events])
    m0_nm, centroid = np.array([event.m0_nm or 1.0 for event in events]), places[known].mean(axis=0)
    by_event: dict[int, dict[str, egt.Seismogram]] = defaultdict(dict)
    for record in records:
        if np.ptp(record.window, axis=1).all():
            ray_km = _ray_km(places[record.event] if correct else centroid, record)
            window, turn = egt.to_centroid(record.window, ray_km, _ray_km(centroid, record))
            by_event[record.event][record.station] = egt.Seismogram(window, round(SLACK_S * egt.RATE_HZ), turn)

    def calibrated(numbers: list[int]) -> dict[str, egt.GreenTensor]:
        by_station: dict[str, dict[int, egt.Seismogram]] = defaultdict(dict)
        for number in numbers:
            for station, seismogram in by_event[number].items():
                by_station[station][number] = seismogram
        return egt.calibrate(by_station, unit, m0_nm)

    def solve(number: int, green: dict[str, egt.GreenTensor], doubt: str | None = None) -> Solution:
        if len(by_event[number].keys() & green.keys()) < _FEWEST_STATIONS:
            return Solution(events[number], None, f"fewer than {_FEWEST_STATIONS} calibrated stations recorded it")
        fit = egt.fit_double_couple(by_event[number], green)
        return Solution(
            events[number], fit, f"the residual is over {MAX_RESIDUAL}" if fit.residual > MAX_RESIDUAL else doubt
        )

    green = calibrated(known)
    if len(green) < _FEWEST_STATIONS:
        raise StressdropError(
            f"only {len(green)} stations have three-component records of enough calibration events to resolve five "
            f"tensor components, and {_FEWEST_STATIONS} are needed. Check that times are UTC, or add records"
        )
    with threadpool_limits(1):  # Threads only slow these small matrices.
        scores = [solve(number, calibrated([other for other in known if other != number])) for number in known]
    angles = [score.kagan_deg for score in scores if score.kagan_deg is not None]
    median_deg = float(np.median(angles)) if angles else None
    doubt = None
    if median_deg is None:
        doubt = "no calibration event can be left out as a check"
    elif median_deg > MAX_KAGAN_DEG:
        doubt = f"the calibration misses its own mechanisms by {median_deg:.0f} degrees"
    solutions = [solve(number, green, doubt) for number in range(len(events)) if number not in known]
    return ClusterSolutions(sorted(green), resolution, scores, median_deg, solutions)


def store_accepted(database: Database, store: Path, solutions: list[Solution]) -> int:
    """Add the accepted solutions to the catalogue, marked `egt`. A catalogue's tensor always wins over one of these."""
    reports = []
    for solution in solutions:
        if solution.fit and not solution.reason:
            event, fit = solution.event, solution.fit
            planes = tuple(nodal_planes(solution.tensor).round(1).ravel().tolist())
            parts = tuple((fit.m0_nm * solution.tensor[np.triu_indices(3)]).tolist())
            tensor = MomentTensor(fit.m0_nm, None, planes, parts, 100 * (1 - fit.residual))
            reports.append(
                Report("egt", event.origin_s, True, event.latitude, event.longitude, event.depth_km, None, tensor)
            )
    if reports:
        content = catalogue_content(reports)
        path = f"tensor/{content.content_id:016x}"
        note = "made by `stressdrop tensor`"
        reading = inputs.FileReading(
            path, path, time.time(), "read", "moment_tensors", note, content.content_id, content.rows
        )
        source = {"source_path": path, "size_bytes": 0, "modified_ns": 0, "changed_ns": 0, "rezoned": False}
        inputs.store_readings(database, store, [source], [reading], {})
    return len(reports)
