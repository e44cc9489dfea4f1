"""Stress drop against depth under other assumptions, and against time."""

from dataclasses import replace

import numpy as np

from stressdrop.arrays import Floats, Rows
from stressdrop.config.job_model import Job
from stressdrop.pipeline.columns import Columns
from stressdrop.pipeline.spectral import fit, invert, regress
from stressdrop.seismology.source import moment_magnitude

_FEWEST_FOR_A_BAND = 3


def _log_inputs(events: Columns) -> tuple[list[Floats], Floats, Floats]:
    return [events["depth_km"]], np.log10(events["stress_drop_mpa"]), events["shared_errors"]


DEPTH_LOG = regress.Model("depth_log", ("surface_mpa", "slope_log10_per_km"), _log_inputs, "sigma_log10")


def _with_magnitude(model: regress.Model, coefficient: str) -> regress.Model:
    def inputs(events: Columns) -> tuple[list[Floats], Floats, Floats]:
        predictors, values, shared_errors = model.inputs(events)
        return [*predictors, moment_magnitude(events["m0_nm"]) - 5], values, shared_errors

    return replace(model, coefficients=(*model.coefficients, coefficient), inputs=inputs)


def depth_trend_rows(separation: invert.Separation, events: Columns, results: Columns, job: Job) -> Rows:
    """Coefficients of the depth laws with each thing that could fake them allowed for, and with all three."""
    rows = regress.coefficient_rows(results, job.regression, (DEPTH_LOG,))
    if np.count_nonzero(~results["left_out"].astype(bool)) < job.regression.min_events:
        return rows
    profile = np.interp(events["depth_km"], job.trends.profile_depths_km, job.trends.profile_beta_km_s)
    deep_beta, deep_q = events | {"beta_km_s": profile}, invert.with_q_by_depth(separation, events, job)
    plain = (regress.DEPTH_LAW, DEPTH_LOG)
    by_size = (_with_magnitude(regress.DEPTH_LAW, "mpa_per_mw"), _with_magnitude(DEPTH_LOG, "log10_per_mw"))
    variants = {
        "beta_by_depth": (fit.fit_events(separation, deep_beta, job), plain),
        "q_by_depth": (fit.fit_events(deep_q, events, job), plain),
        "magnitude": ({}, by_size),
        "combined": (fit.fit_events(deep_q, deep_beta, job), by_size),
    }
    for name, (refitted, models) in variants.items():
        named = tuple(replace(model, name=f"{model.name}_{name}") for model in models)
        rows += regress.coefficient_rows(results | refitted, job.regression, named)
    return rows


def time_trend_rows(results: Columns, job: Job) -> Rows:
    """The geometric mean in each period. Its band leaves out the error that all periods share."""
    used = ~results["left_out"].astype(bool)
    events = {name: column[used] for name, column in results.items()}
    events["shared_errors"] = np.zeros_like(events["shared_errors"])
    months = events["origin_s"].astype("datetime64[s]").astype("datetime64[M]").astype(int)
    period = (months - months % job.trends.period_months).astype("datetime64[M]").astype("datetime64[D]")
    rows = []
    for population, members in regress.populations(events):
        for start in np.unique(period[members]):
            chosen = {name: column[members & (period == start)] for name, column in events.items()}
            count = len(chosen["event_id"])
            mean = regress.fit_model(regress.GEOMETRIC_MEAN, chosen, _FEWEST_FOR_A_BAND)[0]
            if count < _FEWEST_FOR_A_BAND:
                value = float(10 ** np.log10(chosen["stress_drop_mpa"]).mean())
                mean |= {"value": value, "reason": "too few events for a band"}
            kept = {key: mean[key] for key in ("value", "low", "high", "reason")}
            rows.append(kept | {"population": population, "period_start": start.item(), "n_events": count})
    return rows
