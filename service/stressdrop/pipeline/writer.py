"""A turn as the home's one writer, and the steps that can be taken in it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import filelock
import structlog

from stressdrop.catalogue import inputs
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import read_mark, revision, write_mark
from stressdrop.catalogue.schema import open_catalogue
from stressdrop.config.job_model import Job
from stressdrop.config.jobs import load_job, load_shipped_job
from stressdrop.config.settings import load_settings
from stressdrop.errors import UsageError
from stressdrop.formats.values import Zone
from stressdrop.home import Home
from stressdrop.logs import configure_logging
from stressdrop.pipeline.ingest import ingest
from stressdrop.pipeline.link import link
from stressdrop.pipeline.measure import measure, window_key
from stressdrop.pipeline.publish import publish
from stressdrop.pipeline.run import RunOutcome, run_job
from stressdrop.pipeline.scan import scan
from stressdrop.workers import Workers

log = structlog.get_logger()


@dataclass(frozen=True)
class IngestOutcome:
    files_by_status: dict[str, int] = field(default_factory=dict)
    """Of the files read this time."""
    first_rejected: list[tuple[str, str]] = field(default_factory=list)
    """Path and reason."""
    records_measured: int = 0


class Writer:
    def __init__(self, home: Home, database: Database, workers: Workers) -> None:
        self.home, self.database, self.workers = home, database, workers
        self._measured = 0

    def ingest(self, paths: Sequence[Path] = (), zone: Zone | None = None) -> IngestOutcome:
        """Read the inbox and `paths`, and bring events, records and their measurements up to date."""
        database, before = self.database, revision(self.database)
        zone = zone or load_settings(self.home).fnet_timezone
        ingest(database, self.home.waveforms, scan(self.home, paths), zone, self.workers)
        link(database)
        window = self._default_job().window
        self._measured = measure(database, self.home.waveforms, window, self.workers)
        if read_mark(database, "default window") != str(window_key(window)):
            write_mark(database, "default window", window_key(window))
        if revision(database) == before:
            return IngestOutcome(records_measured=self._measured)
        counts, rejected = inputs.outcomes_since(database, before)
        for row in rejected:
            log.warning("file rejected", **row)
        return IngestOutcome(counts, [(row["path"], row["reason"]) for row in rejected], self._measured)

    def _default_job(self) -> Job:
        try:
            return load_job(self.home)
        except UsageError:
            # A broken job file is reported when that job runs; it must not stop ingest.
            return load_shipped_job()

    def run(self, job: Job, cutoff_s: float | None = None) -> RunOutcome:
        measured, self._measured = self._measured, 0
        return run_job(self.database, self.home.waveforms, job, self.workers, cutoff_s, measured)

    def publish(self) -> None:
        publish(self.database, self.home)


@contextmanager
def writers_turn(home: Home) -> Iterator[None]:
    """Wait until no one else writes to the home. The system frees the lock if its holder dies."""
    if not structlog.is_configured():
        configure_logging(level=logging.WARNING)
    home.create()
    lock = filelock.FileLock(home.state / "writer.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        log.info("another stressdrop is writing to this home; waiting for its turn to end")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_writer(home: Home, workers: Workers | None = None) -> Iterator[Writer]:
    with writers_turn(home), open_catalogue(home) as database, workers or Workers() as pool:
        yield Writer(home, database, pool)
