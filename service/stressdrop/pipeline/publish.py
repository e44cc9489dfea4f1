"""Publishes the catalogue's present state, if the snapshot does not already show it."""

import structlog

from stressdrop.catalogue import runs
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import read_mark, write_mark
from stressdrop.catalogue.snapshot import write_snapshot
from stressdrop.config.settings import load_settings
from stressdrop.home import Home

log = structlog.get_logger()


def publish(database: Database, home: Home, always: bool = False) -> None:
    state = f"{read_mark(database, 'linked')} {read_mark(database, 'default window')} {runs.next_run_id(database)}"
    if always or read_mark(database, "published") != state or not home.snapshot.exists():
        write_snapshot(database, home)
        write_mark(database, "published", state)
        log.info("published", snapshot=str(home.snapshot))
    # The report follows the runs, so the ingests between them do not pay for it.
    run_id = str(runs.next_run_id(database))
    is_current = read_mark(database, "reported") == run_id and (home.report / "index.html").exists()
    if load_settings(home).report and (always or not is_current):
        from stressdrop.report.site import write_report

        write_report(home)
        write_mark(database, "reported", run_id)
