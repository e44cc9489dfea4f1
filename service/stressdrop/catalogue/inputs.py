"""Stores what was read from files."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from stressdrop.arrays import Rows
from stressdrop.catalogue import waveforms
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import revision, write_mark
from stressdrop.shipped import shipped_sql

ZONE_NEEDED = "needed"
REFUSED_BY_DISK = "disk"


@dataclass(slots=True)
class FileReading:
    """The outcome for one file or archive member, with the rows that it adds to each table."""

    source_path: str
    path: str
    modified_s: float
    status: str
    kind: str | None = None
    reason: str | None = None
    content_id: int | None = None
    rows: dict[str, Rows | pa.Table] = field(default_factory=dict)
    assumed_zone: str | None = None
    unreadable: bool = False
    spoils_members: bool = False


def changed_sources(database: Database, found: pa.Table, zone: str | None, code: str, retry: bool) -> Rows:
    """The files among `found` that are new, changed or worth another try.

    A catalogue keeps the zone it was read in, unless it is `named` outright with another.
    """
    return database.rows(
        """
        SELECT found.*,
            CASE WHEN found.named AND $zone IS NOT NULL THEN $zone
                ELSE coalesce(CASE WHEN same_file THEN nullif(assumed_zone, $needed) END, $zone) END AS zone,
            coalesce(same_file AND found.named AND assumed_zone NOT IN ($zone, $needed), false) AS rezoned
        FROM found LEFT JOIN sources USING (source_path),
            LATERAL (SELECT found.size_bytes = sources.size_bytes AND found.modified_ns = sources.modified_ns)
            AS comparison(same_file)
        WHERE same_file IS NOT TRUE OR found.changed_ns <> sources.changed_ns
            OR ($zone IS NOT NULL AND (assumed_zone = $needed OR (found.named AND assumed_zone <> $zone)))
            OR ($retry AND refused_by <> $code)
        ORDER BY source_path
        """.replace("$zone", "$zone::VARCHAR"),
        found=found,
        zone=zone,
        needed=ZONE_NEEDED,
        code=code,
        retry=retry,
    )


def store_readings(
    database: Database,
    store: Path,
    sources: Rows,
    readings: Sequence[FileReading],
    drafts: dict[Path, list[int]],
) -> None:
    """Replace the rows of `sources` with `readings`, in one transaction."""
    next_revision = revision(database) + 1
    columns = ("source_path", "path", "kind", "status", "reason", "content_id", "modified_s")
    files = pa.table({column: [getattr(reading, column) for reading in readings] for column in columns})
    with database.transaction():
        database.execute(
            """
            CREATE OR REPLACE TEMP TABLE touched AS
                SELECT content_id, rezoned, sources.assumed_zone IS NOT NULL AS zone_was_assumed
                FROM files JOIN read_sources USING (source_path) LEFT JOIN sources USING (source_path)
                UNION SELECT content_id::BIGINT, false, false FROM read_files;
            DELETE FROM files WHERE source_path IN (SELECT source_path FROM read_sources);
            DELETE FROM sources WHERE source_path IN (SELECT source_path FROM read_sources);
            DELETE FROM overrides WHERE path IN (SELECT path FROM read_files WHERE status = 'read');
            INSERT INTO sources BY NAME SELECT * EXCLUDE (rezoned) FROM read_sources;
            INSERT INTO files BY NAME SELECT *, $revision AS revision, $now AS ingested_s FROM read_files
            """,
            read_sources=pa.Table.from_pylist(sources),
            read_files=files,
            revision=next_revision,
            now=time.time(),
        )
        tables = _gather(readings)
        if traces := [tables[name].select(["samples_id"]) for name in ("traces", "channel_traces") if name in tables]:
            _keep_waveforms(database, store, pa.concat_tables(traces), drafts)
        for name, new_rows in tables.items():
            key = "report_id" if name == "reports" else "content_id"
            database.execute(
                f"INSERT INTO {name} BY NAME SELECT {'DISTINCT ON (report_id)' * (name == 'reports')} * "
                f"FROM new_rows ANTI JOIN {name} USING ({key})",
                new_rows=new_rows,
            )
        _mark_stale(database)
        write_mark(database, "revision", next_revision)


def _gather(readings: Sequence[FileReading]) -> dict[str, pa.Table]:
    small: dict[str, Rows] = defaultdict(list)
    large: dict[str, list[pa.Table]] = defaultdict(list)
    for reading in {reading.content_id: reading for reading in readings}.values():
        for name, rows in reading.rows.items():
            if isinstance(rows, list):
                small[name] += rows
            else:
                large[name].append(rows)
    for name, rows in small.items():
        if rows:
            large[name].append(pa.Table.from_pylist(rows))
    return {name: pa.concat_tables(parts, promote_options="permissive") for name, parts in large.items()}


def _keep_waveforms(database: Database, store: Path, traces: pa.Table, drafts: dict[Path, list[int]]) -> None:
    new = database.table("SELECT samples_id FROM new_traces ANTI JOIN waveforms USING (samples_id)", new_traces=traces)
    missing = set(new["samples_id"].to_pylist())
    rows = []
    for draft, samples_ids in drafts.items():
        if wanted := missing.intersection(samples_ids):
            missing -= wanted
            part, kept = waveforms.keep_part(store, draft, samples_ids, wanted)
            rows += [{"samples_id": samples_id, "part": part, "part_row": row} for row, samples_id in enumerate(kept)]
    database.append("waveforms", rows)


def _mark_stale(database: Database) -> None:
    database.execute(
        """
        INSERT INTO stale_times
            SELECT DISTINCT origin_s FROM reports
            WHERE report_id IN (SELECT report_id FROM report_contents SEMI JOIN touched USING (content_id));
        INSERT INTO stale_contents SELECT content_id FROM touched WHERE content_id IS NOT NULL;
        -- Rows read in the wrong zone never happened. It was wrong if the same rows are now nine hours away.
        UPDATE touched SET rezoned = true WHERE zone_was_assumed AND content_id IN (
            SELECT content_id FROM report_contents SEMI JOIN (FROM touched WHERE zone_was_assumed) USING (content_id)
            JOIN reports AS old USING (report_id) JOIN reports AS new USING (latitude, longitude, m0_nm)
            WHERE abs(abs(old.origin_s - new.origin_s) - 9 * 3600) < 0.01);
        DELETE FROM report_contents
            WHERE content_id IN (SELECT content_id FROM touched ANTI JOIN contents USING (content_id) WHERE rezoned);
        DELETE FROM reports WHERE EXISTS (FROM touched WHERE rezoned)
            AND report_id NOT IN (SELECT report_id FROM report_contents)
        """
    )


def override_paths(database: Database) -> list[str]:
    return list(database.table("SELECT DISTINCT path FROM overrides")["path"].to_pylist())


def drop_moved_overrides(database: Database, gone_paths: list[str]) -> None:
    """Rows of a vanished table that a present one also gives were moved, and now live there alone."""
    database.execute(
        """DELETE FROM overrides AS old WHERE list_contains($gone, path) AND EXISTS (
            FROM overrides AS new WHERE NOT list_contains($gone, new.path) AND new.kind = old.kind
                AND (new.event_id, new.station, new.sensor) IS NOT DISTINCT FROM (old.event_id, old.station, old.sensor)
                AND (new.kind <> 'line' OR new.value = old.value))""",
        gone=gone_paths,
    )


def outcomes_since(database: Database, earlier_revision: int) -> tuple[dict[str, int], Rows]:
    """How many files came to each status since a revision, and the first few that were rejected."""
    groups = database.rows(
        f"""SELECT status, count(*) AS n, min({{path: path, reason: reason}}, 10) AS first
        FROM ({shipped_sql("file_status")}) WHERE revision > $since GROUP BY status ORDER BY status""",
        since=earlier_revision,
    )
    rejected = [row for group in groups if group["status"] == "rejected" for row in group["first"]]
    return {group["status"]: group["n"] for group in groups}, rejected
