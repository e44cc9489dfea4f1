"""Writes runs. Nothing here updates or deletes one."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from stressdrop.catalogue.database import Database
from stressdrop.catalogue.inputs import Rows


def next_run_id(database: Database) -> int:
    return int(database.value("SELECT coalesce(max(run_id), 0) + 1 FROM runs"))


def last_completed(database: Database, job: str) -> dict[str, Any] | None:
    """The job's newest run that did not fail."""
    rows = database.rows("FROM runs WHERE job = $job AND status <> 'failed' ORDER BY run_id DESC LIMIT 1", job=job)
    return rows[0] if rows else None


def store_run(database: Database, run: dict[str, Any], results: Mapping[str, pa.Table | Rows]) -> None:
    """Store a run and its rows for each run_* table, together or not at all."""
    with database.transaction():
        database.append("runs", [run])
        for name, rows in results.items():
            if len(rows):
                database.execute(
                    f"INSERT INTO {name} BY NAME SELECT $run_id AS run_id, * FROM result",
                    run_id=run["run_id"],
                    result=rows if isinstance(rows, pa.Table) else pa.Table.from_pylist(rows),
                )


def selection_rows(database: Database, residuals: pa.Table | None) -> pa.Table:
    """The verdicts of the last selection, with each selected record's mean residual."""
    if residuals is None:
        return database.table("FROM verdicts ORDER BY record_key")
    return database.table(
        "SELECT * FROM verdicts LEFT JOIN residuals USING (record_key) ORDER BY record_key",
        residuals=residuals,
    )
