"""Computes a stored run again from its own settings, selection and event descriptions."""

import json
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stressdrop.catalogue import selection
from stressdrop.catalogue.database import Database
from stressdrop.config.job_model import Job
from stressdrop.config.toml_files import validate
from stressdrop.errors import StressdropError, UsageError
from stressdrop.pipeline.measuring.measure import window_key
from stressdrop.pipeline.spectral.analyse import analyse
from stressdrop.pipeline.spectral.ground import load_ground

_COMPARED = {
    "run_events": ("event_id", "stress_drop_mpa"),
    "run_paths": ("dataset, frequency_hz", "q"),
    "run_coefficients": ("model, population, coefficient", "value"),
}


@dataclass(frozen=True)
class Repetition:
    compared: int
    largest_relative_difference: float


def repeat_run(database: Database, run_id: int) -> Repetition:
    """Nothing is stored."""
    runs = database.rows(
        "FROM runs WHERE run_id = $run_id AND run_id IN (SELECT run_id FROM run_events)", run_id=run_id
    )
    if not runs:
        raise UsageError(f"there is no run {run_id} with stress drops; see the runs view")
    identity = {"name": runs[0]["job"], "description": "", "schedule": ""}
    job = validate(Job, json.loads(runs[0]["settings"]) | identity, f"the settings of run {run_id}")
    selection.restore_verdicts(database, run_id, window_key(job.window), job.window.length_s)
    events, present = selection.stored_events(database, run_id), selection.selected_events(database)
    now = dict(zip(present["event_id"].to_pylist(), present["records_key"].to_pylist(), strict=True))
    revised = [row["event_id"] for row in events.to_pylist() if now.get(row["event_id"]) != row["records_key"]]
    if revised:
        raise StressdropError(
            f"run {run_id} cannot be repeated here: the records of {len(revised)} events, such as {revised[0]}, "
            "have been revised or measured by other code since. Repeat it in a restored backup of that time"
        )
    tables = analyse(events, selection.selected_records(database), load_ground(database), job).tables
    differences = []
    for name, (keys, column) in _COMPARED.items():
        again = tables[name] if isinstance(tables[name], pa.Table) else pa.Table.from_pylist(tables[name])
        pairs = database.table(
            f"""SELECT CASE WHEN old.{column} IS NOT DISTINCT FROM again.{column} THEN 0
                ELSE coalesce(abs(again.{column} / old.{column} - 1), 1) END AS difference
            FROM again LEFT JOIN (FROM {name} WHERE run_id = $run_id) AS old USING ({keys})""",
            run_id=run_id,
            again=again,
        )
        differences.append(pairs["difference"].to_numpy())
    return Repetition(sum(map(len, differences)), float(np.concatenate(differences).max()))
