"""Builds events and records from reports and traces, around the times where something changed."""

from collections.abc import Callable, Iterable

import pyarrow as pa

from stressdrop.catalogue.database import Database
from stressdrop.shipped import shipped_sql

Grouper = Callable[[Iterable[tuple[int, int]]], dict[int, int]]


def rebuild_stale(database: Database, group: Grouper) -> None:
    """`group` takes pairs of matching reports, best first, and maps reports to a label for their earthquake."""
    if not database.value("SELECT count(*) FROM stale_times"):
        return
    with database.transaction():
        database.execute(shipped_sql("nearby_reports"))
        pairs = database.table(shipped_sql("matching"))
        labels = group(zip(pairs["first_id"].to_pylist(), pairs["second_id"].to_pylist(), strict=True))
        groups = pa.table(
            {
                "report_id": pa.array(list(labels), pa.int64()),
                "label": pa.array(list(labels.values()), pa.int64()),
            }
        )
        database.execute(shipped_sql("build_events"), report_groups=groups)
        database.execute(shipped_sql("build_records"))
        database.execute("DELETE FROM stale_times")


def mark_all_stale(database: Database) -> None:
    database.execute("INSERT INTO stale_times SELECT DISTINCT origin_s FROM reports")


def unclassified_events(database: Database, limit: int) -> pa.Table:
    return database.table(
        """
        SELECT event_id, latitude, longitude, depth_km, centroid_depth_km,
            coalesce(strike_dip_rake_deg, [NULL, NULL, NULL, NULL, NULL, NULL]) AS planes_deg
        FROM events ANTI JOIN classes USING (event_id) LIMIT $limit
        """,
        limit=limit,
    )


def forget_classes(database: Database) -> None:
    database.execute("DELETE FROM classes")
