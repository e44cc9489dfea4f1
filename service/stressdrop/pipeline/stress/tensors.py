"""Solves a cluster's moment tensors with empirical Green's tensors, and scores the method on the known ones."""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from stressdrop.arrays import Floats
from stressdrop.catalogue import inputs
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.mechanisms import withdraw_own_tensors
from stressdrop.errors import StressdropError
from stressdrop.formats.mechanism_tables import ClusterEvent
from stressdrop.formats.values import MomentTensor, Report
from stressdrop.pipeline.columns import to_table
from stressdrop.pipeline.intake.rows import Content, catalogue_content
from stressdrop.pipeline.stress.clusters import ClusterRecord
from stressdrop.seismology import green_tensors as egt
from stressdrop.seismology.geography import KM_PER_DEGREE
from stressdrop.seismology.mechanisms import double_couple, kagan_angle_deg, nodal_planes
from stressdrop.seismology.source import brune_stress_drop_mpa

MAX_KAGAN_DEG = 30.0
"""If the method misses the known mechanisms by more than this in the median, it is not trusted with the others."""
_FEWEST_STATIONS = 2
_WIDEST_KM = 5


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
    warnings: list[str]


def _ray_km(source: Floats, record: ClusterRecord) -> Floats:
    east_km = (record.longitude - source[1]) * KM_PER_DEGREE * np.cos(np.radians(source[0]))
    return np.array([(record.latitude - source[0]) * KM_PER_DEGREE, east_km, -source[2] - 1e-3])


def solve_cluster(
    events: list[ClusterEvent], records: list[ClusterRecord], top_hz: float, correct: bool = True
) -> ClusterSolutions:
    """Events with a mechanism calibrate. `correct` moves every record to their centroid first."""
    if not records:
        raise StressdropError(
            "no three-component record covers any of the events; check the files, and that origin times are UTC"
        )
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
            by_event[record.event][record.station] = egt.Seismogram(window, round(egt.SLACK_S * egt.RATE_HZ), turn)

    def count_sites(sensors: Iterable[str]) -> int:
        """Two sensors in one place see the same ray."""
        return len({sensor.partition(".")[0] for sensor in sensors})

    def calibrated(numbers: list[int]) -> dict[str, egt.GreenTensor]:
        by_station: dict[str, dict[int, egt.Seismogram]] = defaultdict(dict)
        for number in numbers:
            for station, seismogram in by_event[number].items():
                by_station[station][number] = seismogram
        return egt.calibrate(by_station, unit, m0_nm)

    def solve(number: int, green: dict[str, egt.GreenTensor], doubt: str | None = None) -> Solution:
        if count_sites(by_event[number].keys() & green.keys()) < _FEWEST_STATIONS:
            return Solution(events[number], None, f"fewer than {_FEWEST_STATIONS} calibrated stations recorded it")
        fit = egt.fit_double_couple(by_event[number], green)
        if fit.residual > egt.MAX_RESIDUAL:
            doubt = f"the residual is over {egt.MAX_RESIDUAL}"
        elif fit.is_out_of_step:
            doubt = f"its S waves come {egt.SLACK_S} s or more from where they should; check its origin time"
        return Solution(events[number], fit, doubt)

    green = calibrated(known)
    if count_sites(green) < _FEWEST_STATIONS:
        raise StressdropError(
            f"only {count_sites(green)} stations have three-component records of enough calibration events, "
            f"and {_FEWEST_STATIONS} are needed. Check that times are UTC, or add records"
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
    return ClusterSolutions(
        sorted(green),
        resolution,
        scores,
        median_deg,
        solutions,
        _warnings(places - centroid, centroid, m0_nm[known], top_hz),
    )


def _warnings(offsets: Floats, centroid: Floats, known_m0_nm: Floats, top_hz: float) -> list[str]:
    km_per_unit = [KM_PER_DEGREE, KM_PER_DEGREE * np.cos(np.radians(centroid[0])), 1]
    radius_km = float(np.linalg.norm(offsets * km_per_unit, axis=1).max())
    # Brune's corner for 3 MPa in the crust.
    corner_hz = float(np.cbrt(3 / brune_stress_drop_mpa(known_m0_nm.max(), 1, 3.4)))
    checks = (
        (radius_km > _WIDEST_KM, f"events lie up to {radius_km:.0f} km from the centroid; the method holds for a few"),
        (
            corner_hz < top_hz,
            f"the largest calibration event's corner is near {corner_hz:.1f} Hz, which biases the moments; "
            "lower --band-hz",
        ),
    )
    return [message for applies, message in checks if applies]


def store_accepted(database: Database, store: Path, solutions: list[Solution]) -> int:
    """Put the accepted solutions in place of any earlier ones, marked `egt`. A catalogue's tensor wins over these."""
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
    content, attempted = catalogue_content(reports), [solution.event for solution in solutions if solution.fit]
    places = {name: np.array([getattr(e, name) for e in attempted]) for name in ("origin_s", "latitude", "longitude")}
    with database.transaction():
        withdraw_own_tensors(database, to_table(places), content.rows["reports"])
        if reports:
            _store(database, store, content)
    return len(reports)


def _store(database: Database, store: Path, content: Content) -> None:
    path = f"tensor/{content.content_id:016x}"
    note = "made by `stressdrop tensor`"
    reading = inputs.FileReading(
        path, path, time.time(), "read", "moment_tensors", note, content.content_id, content.rows
    )
    source = {"source_path": path, "size_bytes": 0, "modified_ns": 0, "changed_ns": 0, "rezoned": False}
    inputs.store_readings(database, store, [source], [reading], {})
