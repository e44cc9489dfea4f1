"""Picks a run, and reads a view's rows for it."""

import pyarrow as pa

from stressdrop.catalogue.database import Database
from stressdrop.errors import StressdropError, UsageError
from stressdrop.queries.diff import stored_run


def choose_run(snapshot: Database, job: str, run_id: int | None) -> int:
    """`run_id` if there is such a run; without one, the job's newest successful run."""
    if run_id is not None:
        return int(stored_run(snapshot, run_id)["run_id"])
    newest = snapshot.value("SELECT max(run_id) FROM runs WHERE job = $job AND status = 'succeeded'", job=job.lower())
    if newest is None:
        raise StressdropError(f"job {job} has no successful run yet; run it, or name another run")
    return int(newest)


def read_view(snapshot: Database, view: str, job: str | None, run_id: int | None) -> pa.Table:
    """Without a job or a run, every row."""
    names = snapshot.table("SELECT view_name FROM duckdb_views() WHERE NOT internal ORDER BY 1")[
        "view_name"
    ].to_pylist()
    if view not in names:
        raise UsageError(f"there is no view {view!r}; choose from {', '.join(names)}")
    if "run_id" not in snapshot.table(f"FROM {view} LIMIT 0").column_names or (job is None and run_id is None):
        return snapshot.table(f"FROM {view} ORDER BY ALL")
    return snapshot.table(
        f"FROM {view} WHERE run_id = $run_id ORDER BY ALL", run_id=choose_run(snapshot, job or "", run_id)
    )
