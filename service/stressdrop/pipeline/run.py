"""One execution of a job: select, analyse, and store a new version unless nothing has changed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import structlog

from stressdrop.catalogue import mechanisms, record_runs, runs, selection, sites
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import read_mark, write_mark
from stressdrop.config.job_model import Job
from stressdrop.errors import StressdropError, is_disk_full
from stressdrop.pipeline.ground import load_ground
from stressdrop.pipeline.measure import measure
from stressdrop.pipeline.select import select, why_empty
from stressdrop.pipeline.site_response import gather_evidence, response_rows
from stressdrop.progress import progress
from stressdrop.version import code_version, digest
from stressdrop.workers import Workers

log = structlog.get_logger()


@dataclass(frozen=True)
class RunOutcome:
    run_id: int
    job: str
    status: str
    """succeeded, empty or failed."""
    is_new: bool
    """False if the job's last run already had these inputs, settings and code."""
    message: str | None


def run_job(
    database: Database,
    store: Path,
    job: Job,
    workers: Workers,
    cutoff_s: float | None = None,
    measured: int = 0,
    reuse: bool = False,
) -> RunOutcome:
    """Run a job on the events before `cutoff_s`. A failure is stored as a run if the disk allows.

    With `reuse`, any earlier run with the same fingerprint will do, and not just the last.
    """
    run = _describe(database, job, cutoff_s) | {"records_measured": measured}
    with structlog.contextvars.bound_contextvars(job=job.name, run=run["run_id"]):
        try:
            return _run(database, store, job, workers, run, reuse)
        except Exception as error:
            if is_disk_full(error):
                raise
            is_expected = isinstance(error, StressdropError | OSError)
            message = str(error) if is_expected else f"{type(error).__name__}: {error}"
            log.error("run failed", error=message, exc_info=not is_expected)
            return _store(database, run | {"status": "failed", "message": message}, {})


def store_failure(database: Database, job: Job, message: str) -> RunOutcome:
    """Record a run that could not record its own failure, such as one that was stopped."""
    return _store(database, _describe(database, job, None) | {"status": "failed", "message": message}, {})


def _describe(database: Database, job: Job, cutoff_s: float | None) -> dict[str, Any]:
    return {
        "run_id": runs.next_run_id(database),
        "job": job.name,
        "started_s": time.time(),
        "as_of_s": time.time() if cutoff_s is None else cutoff_s,
        "has_cutoff": cutoff_s is not None,
        "settings": job.settings_json(),
        "code_version": code_version(),
    }


def _run(database: Database, store: Path, job: Job, workers: Workers, run: dict[str, Any], reuse: bool) -> RunOutcome:
    cutoff_s = run["as_of_s"] if run["has_cutoff"] else selection.NO_CUTOFF_S
    previous = runs.last_completed(database, job.name)
    state = digest(read_mark(database, "linked"), run["settings"], cutoff_s)
    if job.method == "single_record":
        state = digest(state, record_runs.joint_run_id(database))
    if previous and read_mark(database, f"ran {job.name}") == f"{state} {previous['run_id']}":
        return _unchanged(previous)

    plan = {"spectra": _plan_spectra, "stress_field": _plan_stress_field}.get(job.method, _plan_records)
    inputs, compute = plan(database, store, job, workers, run, cutoff_s)
    run["fingerprint"] = f"{digest(inputs, run['settings'], run['code_version']):016x}"
    if run["has_cutoff"] and reuse:
        previous = runs.same_run(database, run) or previous
    is_known = previous is not None and previous["fingerprint"] == run["fingerprint"]
    outcome = _unchanged(previous) if previous and is_known else _store(database, run, compute())
    write_mark(database, f"ran {job.name}", f"{state} {outcome.run_id}")
    return outcome


# A digest of a run's inputs, and the work that turns them into its tables and sets its status.
_Plan = tuple[int, Callable[[], dict[str, Any]]]


def _plan_spectra(
    database: Database, store: Path, job: Job, workers: Workers, run: dict[str, Any], cutoff_s: float
) -> _Plan:
    run["records_measured"] += measure(database, store, job.window, workers)
    funnel = select(database, job, cutoff_s)
    events, verdicts = selection.selected_events(database), selection.verdicts_digest(database)
    if not len(events):
        run |= {"status": "empty", "message": why_empty(funnel)}
        return verdicts, lambda: {"run_funnel": funnel, "run_selection": runs.selection_rows(database, None)}
    ground, behind_front = load_ground(database), sites.backarc_records(database)
    evidence = gather_evidence(database, store, job, workers)

    def compute() -> dict[str, Any]:
        # SciPy is loaded only now, so that a night with nothing new stays cheap.
        from stressdrop.pipeline.analyse import analyse

        log.info("inverting", events=len(events), records=funnel[-1]["remaining"])
        found = analyse(
            events, selection.selected_records(database), ground, job, runs.baseline(database, run), behind_front
        )
        run.update(status="succeeded", message=found.message, anchor=found.anchor)
        chosen = {"run_funnel": funnel, "run_selection": runs.selection_rows(database, found.residuals)}
        return chosen | found.tables | response_rows(evidence, found.tables["run_sites"], ground, store, job)

    others = ground.fingerprint(), behind_front["arrival_key"].to_pylist(), evidence.fingerprint()
    return digest(events.to_pydict(), verdicts, others), compute


def _plan_stress_field(
    database: Database, _: Path, job: Job, workers: Workers, run: dict[str, Any], cutoff_s: float
) -> _Plan:
    from stressdrop.pipeline.stress_field import lay_nodes, solve_nodes

    settings = job.stress_field
    assert settings is not None
    found = mechanisms.mechanisms(
        database, list(settings.types), settings.min_depth_km, settings.max_depth_km, cutoff_s
    )
    nodes, previous = list(lay_nodes(found, settings)), runs.last_completed(database, job.name)
    too_few = (
        f"No node has {settings.min_events} mechanisms within {settings.max_radius_km:g} km. "
        "Put F-net's moment-tensor catalogue in the inbox, or raise stress_field.max_radius_km."
    )
    run |= {"status": "succeeded", "message": None} if nodes else {"status": "empty", "message": too_few}

    def compute() -> dict[str, Any]:
        earlier = mechanisms.solved_nodes(database, previous["run_id"]) if previous else []
        return {"run_stress_nodes": solve_nodes(nodes, earlier, workers)}

    return digest([node.place for node in nodes]), compute


def _plan_records(
    database: Database, store: Path, job: Job, workers: Workers, run: dict[str, Any], cutoff_s: float
) -> _Plan:
    from stressdrop.pipeline import green, record_sources

    run["records_measured"] += measure(database, store, job.window, workers)
    funnel = select(database, job, cutoff_s)
    stations = sorted({station.upper() for station in job.green.stations}) if job.green else None
    records = record_runs.selected_waveforms(database, stations)
    joint_run_id = None if stations else record_runs.joint_run_id(database)

    def each_record(work: Callable[[dict[str, Any]], Any]) -> list[dict[str, Any]]:
        rows = []
        with progress("fitting records", len(records)) as advance:
            for row in workers.map(work, records):
                rows += [row] if row else []
                advance(1)
        return rows

    def sources() -> dict[str, Any]:
        run.update(status="succeeded" if records else "empty", message=None if records else why_empty(funnel))
        rows = each_record(partial(record_sources.measure_source, store, job.medium))
        return {
            "run_record_sources": [row | {"joint_run_id": joint_run_id} for row in rows],
            "run_coefficients": record_sources.corner_slopes(rows),
        }

    def models() -> dict[str, Any]:
        assert stations
        rows = each_record(partial(green.fit_record, store))
        refusal = green.why_too_few(rows, stations)
        run.update(status="empty" if refusal else "succeeded", message=refusal)
        coefficients = [] if refusal else green.regress_models(rows, "+".join(stations))
        return {"run_green_models": rows, "run_coefficients": coefficients}

    used = [[record[key] for key in ("event_id", "arrival_key", "mj", "distance_km", "setting")] for record in records]
    return digest(used, joint_run_id), models if stations else sources


def _unchanged(previous: dict[str, Any]) -> RunOutcome:
    log.info("nothing has changed", run=previous["run_id"])
    return RunOutcome(previous["run_id"], previous["job"], previous["status"], False, previous["message"])


def _store(database: Database, run: dict[str, Any], tables: dict[str, Any]) -> RunOutcome:
    runs.store_run(database, run | {"duration_s": time.time() - run["started_s"]}, tables)
    log.info("run stored", status=run["status"])
    return RunOutcome(run["run_id"], run["job"], run["status"], True, run["message"])
