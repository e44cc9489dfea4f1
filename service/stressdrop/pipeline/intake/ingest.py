"""Reads new and changed files into the catalogue."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import structlog

from stressdrop.arrays import Rows
from stressdrop.catalogue import inputs, waveforms
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.inputs import FileReading
from stressdrop.formats.archives import MEMBER_SEPARATOR, Member
from stressdrop.formats.values import Zone
from stressdrop.pipeline.intake.read import Source, members_of, read_batch
from stressdrop.progress import progress
from stressdrop.version import code_version
from stressdrop.workers import Workers

# A task is about this much ASCII. Archives hold some five times their size.
_TASK_BYTES = 24 << 20
_TASK_FILES = 400
_SPLIT_ABOVE_BYTES = 16 << 20
_COMMIT_FILES = 10_000
log = structlog.get_logger()


def ingest(
    database: Database, store: Path, found: pa.Table, zone: Zone | None, workers: Workers, retry: bool = True
) -> None:
    """Read the files among `found` that need it. With `retry`, also those refused by the disk or older code."""
    changed = inputs.changed_sources(database, found, zone, code_version(), retry)
    if not changed:
        return
    log.info("reading", files=len(changed))
    waveforms.clear_incoming(store)
    finishes: deque[Rows] = deque()
    done: Rows = []
    readings: list[FileReading] = []
    drafts: dict[Path, list[int]] = {}

    def tasks() -> Iterator[list[Source]]:
        for sources, finished in _plan(changed):
            finishes.append(finished)
            yield sources

    with progress("reading files", sum(row["size_bytes"] + 1 for row in changed)) as advance:
        for batch in workers.map(partial(read_batch, store), tasks()):
            finished = finishes.popleft()
            done += finished
            readings += batch.readings
            drafts[batch.draft] = batch.samples_ids
            advance(sum(row["size_bytes"] + 1 for row in finished))
            # A file is committed whole, since an archive's checksum comes at its end.
            if finished and (len(readings) >= _COMMIT_FILES or finished[-1] is changed[-1]):
                _commit(database, store, done, readings, drafts)
                done, readings, drafts = [], [], {}
    waveforms.clear_incoming(store)


def _plan(changed: Rows) -> Iterator[tuple[list[Source], Rows]]:
    """Group small files and split large archives. Each task comes with the files that it finishes."""
    group: Rows = []
    weight = 0
    for row in changed:
        is_large = row["size_bytes"] > _SPLIT_ABOVE_BYTES
        if group and (is_large or weight >= _TASK_BYTES or len(group) >= _TASK_FILES):
            yield [_source(member) for member in group], group
            group, weight = [], 0
        if is_large:
            yield from _split(row)
        else:
            group.append(row)
            weight += row["size_bytes"] * (5 if row["source_path"].lower().endswith(("gz", "zip", "tar")) else 1)
    if group:
        yield [_source(member) for member in group], group


def _split(row: dict[str, Any]) -> Iterator[tuple[list[Source], Rows]]:
    source = _source(row)
    members: list[Member] = []
    weight = 0
    for member in members_of(source):
        if weight >= _TASK_BYTES // 2 or len(members) >= _TASK_FILES:
            yield [replace(source, members=tuple(members))], []
            members, weight = [], 0
        members.append(member)
        weight += len(member.data)
    yield [replace(source, members=tuple(members))], [row]


def _source(row: dict[str, Any]) -> Source:
    return Source(row["source_path"], row["raw_path"], row["zone"])


def _commit(
    database: Database, store: Path, done: Rows, readings: list[FileReading], drafts: dict[Path, list[int]]
) -> None:
    spoiled = tuple(reading.path + MEMBER_SEPARATOR for reading in readings if reading.spoils_members)
    readings = [reading for reading in readings if not reading.path.startswith(spoiled)]
    by_source = defaultdict(list)
    for reading in readings:
        by_source[reading.source_path].append(reading)
    sources = [_source_row(row, by_source[row["source_path"]]) for row in done]
    with database.transaction():
        inputs.store_readings(database, store, sources, readings, drafts)
        if any(reading.kind == "overrides" for reading in readings):
            # Paths in the inbox are named from the home, in which the store lies.
            tables = inputs.override_paths(database)
            gone = [path for path in tables if not (store.parent / path.partition(MEMBER_SEPARATOR)[0]).exists()]
            if gone := [path for path in gone if path not in {reading.path for reading in readings}]:
                inputs.drop_moved_overrides(database, gone)


def _source_row(row: dict[str, Any], readings: list[FileReading]) -> dict[str, Any]:
    refused_by = None
    if any(reading.status != "read" for reading in readings):
        refused_by = inputs.REFUSED_BY_DISK if any(reading.unreadable for reading in readings) else code_version()
    return {key: row[key] for key in ("source_path", "size_bytes", "modified_ns", "changed_ns", "rezoned")} | {
        "assumed_zone": next((reading.assumed_zone for reading in readings if reading.assumed_zone), None),
        "refused_by": refused_by,
    }
