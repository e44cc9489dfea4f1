"""Publishes the catalogue's present state, if the snapshot does not already show it."""

import structlog

from stressdrop.catalogue import runs
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import read_mark, write_mark
from stressdrop.catalogue.snapshot import write_snapshot
from stressdrop.home import Home

log = structlog.get_logger()


def publish(database: Database, home: Home, always: bool = False) -> None:
    state = f"{read_mark(database, 'linked')} {read_mark(database, 'default window')} {runs.next_run_id(database)}"
    if not always and read_mark(database, "published") == state and home.snapshot.exists():
        return
    write_snapshot(database, home)
    write_mark(database, "published", state)
    log.info("published", snapshot=str(home.snapshot))
