"""The Python interface. The package exports `ingest`, `run` and `query`."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stressdrop.errors import StressdropError, UsageError
from stressdrop.formats.values import Zone
from stressdrop.home import Home

if TYPE_CHECKING:
    import pyarrow as pa

    from stressdrop.pipeline.run import RunOutcome
    from stressdrop.pipeline.writer import IngestOutcome

PathName = str | PathLike[str]


def ingest(
    paths: PathName | Sequence[PathName] = (),
    *,
    home: PathName | None = None,
    fnet_timezone: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> "IngestOutcome":
    """Read the home's inbox and `paths` into the catalogue, and publish."""
    from stressdrop.pipeline.writer import open_writer
    from stressdrop.workers import open_workers

    sources, zone = _existing(paths), _zone(fnet_timezone)
    with open_writer(Home.locate(home), open_workers(workers, scheduler)) as writer:
        outcome = writer.ingest(sources, zone)
        writer.publish()
    return outcome


def run(
    paths: PathName | Sequence[PathName] = (),
    *,
    home: PathName | None = None,
    job: PathName = "nightly",
    settings: Mapping[str, Any] | None = None,
    as_of: datetime | None = None,
    fnet_timezone: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> "RunOutcome":
    """Ingest, analyse and publish. `settings` overrides job keys, as in {"selection.min_mj": 3}.

    `as_of` without a zone is UTC. A run that fails is stored, and then raised as a `StressdropError`.
    """
    overrides = [f"{key}={json.dumps(value)}" for key, value in (settings or {}).items()]
    cutoff_s = None if as_of is None else as_of.replace(tzinfo=as_of.tzinfo or UTC).timestamp()
    _, outcome = ingest_and_run(
        Home.locate(home), paths, str(job), overrides, cutoff_s, fnet_timezone, workers, scheduler
    )
    if outcome.status == "failed":
        raise StressdropError(f"run {outcome.run_id} of {outcome.job} failed: {outcome.message}")
    return outcome


def query(sql: str, *, home: PathName | None = None) -> "pa.Table":
    """Run one read-only query on the newest snapshot."""
    from stressdrop.catalogue.snapshot import open_snapshot

    with open_snapshot(Home.locate(home)) as snapshot:
        kinds = snapshot.statement_types(sql)
        if not kinds or not set(kinds) <= {"SELECT", "EXPLAIN"}:
            raise StressdropError("the snapshot is read-only; give a query, such as SELECT, DESCRIBE or SHOW TABLES")
        return snapshot.table(sql)


def ingest_and_run(
    home: Home,
    paths: PathName | Sequence[PathName],
    job_name: str,
    overrides: Sequence[str],
    cutoff_s: float | None,
    fnet_timezone: str | None,
    workers: int | None,
    scheduler: str | None,
) -> "tuple[IngestOutcome, RunOutcome]":
    from stressdrop.config.jobs import load_job
    from stressdrop.pipeline.writer import open_writer
    from stressdrop.workers import open_workers

    # Mistakes in the request are found before anything is written.
    job, sources, zone = load_job(home, job_name, overrides), _existing(paths), _zone(fnet_timezone)
    with open_writer(home, open_workers(workers, scheduler)) as writer:
        ingested = writer.ingest(sources, zone)
        outcome = writer.run(job, cutoff_s)
        writer.publish()
    return ingested, outcome


def replay(
    home: Home,
    paths: Sequence[PathName],
    job_name: str,
    overrides: Sequence[str],
    period: str,
    fnet_timezone: str | None,
    workers: int | None,
    scheduler: str | None,
) -> "list[tuple[float | None, RunOutcome]]":
    """Run the job as of the end of each past year or month with records, and then on everything."""
    from stressdrop.catalogue.runs import event_periods
    from stressdrop.config.jobs import load_job
    from stressdrop.pipeline.writer import open_writer
    from stressdrop.workers import open_workers

    job, sources, zone = load_job(home, job_name, overrides), _existing(paths), _zone(fnet_timezone)
    with open_writer(home, open_workers(workers, scheduler)) as writer:
        writer.ingest(sources, zone)
        # The last period is the present.
        cutoffs_s = [*event_periods(writer.database, period, job.method == "stress_field")[:-1], None]
        steps = [(cutoff_s, writer.run(job, cutoff_s, reuse=True)) for cutoff_s in cutoffs_s]
        writer.publish()
    return steps


def _existing(paths: PathName | Sequence[PathName]) -> list[Path]:
    found = [Path(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
    for path in found:
        if not path.exists():
            raise UsageError(f"{path}: there is no such file or folder; check the path")
    return found


def _zone(name: str | None) -> Zone | None:
    zones: dict[str, Zone] = {"JST": "JST", "UT": "UT", "UTC": "UT"}
    if name is not None and name.upper() not in zones:
        raise UsageError(f"fnet_timezone is {name!r}; give JST or UT")
    return None if name is None else zones[name.upper()]
