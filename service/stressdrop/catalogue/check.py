"""Checks the catalogue against the waveform store."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from stressdrop.catalogue import events, waveforms
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import advance_revision
from stressdrop.progress import progress
from stressdrop.workers import Workers

# What must never be found, and the query that counts it.
_FAULTS = {
    "traces of ingested files without stored samples": """SELECT count(*) FROM stored_traces ANTI JOIN waveforms
        USING (samples_id) SEMI JOIN contents USING (content_id)""",
    "records without an event": "SELECT count(*) FROM records ANTI JOIN events USING (event_id)",
    "successful runs without results": """SELECT count(*) FROM runs ANTI JOIN run_funnel USING (run_id)
        ANTI JOIN run_stress_nodes USING (run_id) ANTI JOIN run_record_sources USING (run_id)
        ANTI JOIN run_green_models USING (run_id) WHERE status = 'succeeded'""",
    "results without a run": "SELECT count(*) FROM run_events ANTI JOIN runs USING (run_id)",
}


@dataclass(frozen=True)
class Findings:
    parts: int
    traces: int
    damaged_parts: dict[str, str]
    faults: dict[str, int]
    unused_parts: list[str]
    """Left by an interrupted ingest or a restore; harmless."""

    @property
    def is_sound(self) -> bool:
        return not self.damaged_parts and not self.faults


def _damage(store: Path, part: dict[str, Any]) -> str | None:
    waveforms.forget_cached_parts()
    try:
        for trace in part["traces"]:
            counts = waveforms.read_counts(store, part["part"], trace["part_row"], trace["samples_id"])
            if waveforms.samples_digest(counts) != trace["samples_id"]:
                return "its samples have changed"
    except waveforms.DamagedStoreError as error:
        return str(error.args[1])
    return None


def check(database: Database, store: Path, workers: Workers) -> Findings:
    """Read every stored trace back and compare it with its digest."""
    parts = database.table(
        """SELECT part, list({part_row: part_row, samples_id: samples_id} ORDER BY part_row) AS traces
        FROM waveforms GROUP BY part ORDER BY part"""
    )
    names, damaged = parts["part"].to_pylist(), {}
    tasks = (part for batch in parts.to_batches(50) for part in batch.to_pylist())
    with progress("checking", len(names)) as advance:
        for name, damage in zip(names, workers.map(partial(_damage, store), tasks), strict=True):
            if damage:
                damaged[name] = damage
            advance(1)
    on_disk = {path.relative_to(store).as_posix() for path in store.glob("??/*.parquet")}
    faults = {name: count for name, query in _FAULTS.items() if (count := database.value(query))}
    traces = database.value("SELECT count(*) FROM waveforms")
    return Findings(len(names), traces, damaged, faults, sorted(on_disk - set(names)))


def forget_parts(database: Database, parts: list[str]) -> None:
    """Give up on damaged parts, so that their files are read again when next offered."""
    with database.transaction():
        database.execute(
            """
            DELETE FROM waveforms WHERE list_contains($parts, part);
            CREATE OR REPLACE TEMP TABLE lost AS
                SELECT content_id FROM stored_traces ANTI JOIN waveforms USING (samples_id);
            DELETE FROM sources WHERE source_path IN (SELECT source_path FROM files SEMI JOIN lost USING (content_id));
            UPDATE files SET status = 'rejected', content_id = NULL,
                reason = 'its stored samples were damaged; ingest the file again' WHERE content_id IN (FROM lost)
            """,
            parts=parts,
        )
        events.mark_all_stale(database)
        advance_revision(database)
