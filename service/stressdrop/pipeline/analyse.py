"""From selected records to the rows of a run."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from stressdrop.catalogue.inputs import Rows
from stressdrop.config.job_model import Job
from stressdrop.pipeline import fit, invert, regress
from stressdrop.pipeline.columns import to_columns, to_table

_NOT_STORED = ("tensor_source", "level_shared_error_log10")


@dataclass(frozen=True)
class Analysis:
    tables: dict[str, pa.Table | Rows]
    residuals: pa.Table
    anchor: str | None
    message: str | None


def analyse(selected_events: pa.Table, records: pa.Table, job: Job) -> Analysis:
    events = to_columns(selected_events)
    separation = invert.separate(events, records, job)
    results = events | fit.fit_events(separation, events, job)
    results |= regress.prepare(results, job.regression)
    q_models = invert.q_model_rows(separation, events, job)
    tables = {
        "run_events": to_table({name: column for name, column in results.items() if name not in _NOT_STORED}),
        "run_sources": fit.source_rows(separation, events, job),
        "run_sites": invert.site_rows(separation),
        "run_paths": invert.path_rows(separation),
        "run_q_models": q_models,
        "run_coefficients": regress.coefficient_rows(results, job.regression) + regress.q_coefficient_rows(q_models),
    }
    message = None
    if np.isnan(results["stress_drop_mpa"]).all():
        message = f"No event has a stress drop: {results['reason'][0]}."
    return Analysis(tables, invert.residual_rows(separation, records, job), invert.describe_anchor(separation), message)
