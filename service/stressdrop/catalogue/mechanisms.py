"""Reads mechanisms for the stress field, and withdraws those of our own making."""

import pyarrow as pa

from stressdrop.arrays import Rows
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.marks import revision, write_mark


def mechanisms(
    database: Database, types: list[str], min_depth_km: float, max_depth_km: float, cutoff_s: float
) -> pa.Table:
    return database.table(
        """SELECT event_id, latitude, longitude, strike_dip_rake_deg[:3] AS angles
        FROM events JOIN classes USING (event_id)
        WHERE strike_dip_rake_deg IS NOT NULL AND list_contains($types, tectonic_type)
            AND depth_km BETWEEN $min_depth_km AND $max_depth_km AND origin_s < $cutoff_s
        ORDER BY origin_s, event_id""",
        types=types,
        min_depth_km=min_depth_km,
        max_depth_km=max_depth_km,
        cutoff_s=cutoff_s,
    )


def solved_nodes(database: Database, run_id: int) -> Rows:
    """A run's stress nodes, each with its events' misfits."""
    return database.rows("SELECT * EXCLUDE run_id FROM run_stress_nodes WHERE run_id = $run_id", run_id=run_id)


def withdraw_own_tensors(database: Database, origins_s: list[float]) -> None:
    """Forget what `tensor` found for these events before, when their origin times may have been a little off."""
    database.execute(
        """CREATE OR REPLACE TEMP TABLE withdrawn AS SELECT report_id, origin_s FROM reports
            SEMI JOIN (SELECT unnest($origins_s::DOUBLE[]) AS given_s) ON origin_s BETWEEN given_s - 2 AND given_s + 2
            WHERE source = 'egt';
        INSERT INTO stale_times SELECT origin_s FROM withdrawn;
        DELETE FROM report_contents WHERE report_id IN (SELECT report_id FROM withdrawn);
        DELETE FROM reports WHERE report_id IN (SELECT report_id FROM withdrawn)""",
        origins_s=origins_s,
    )
    write_mark(database, "revision", revision(database) + 1)
