"""Searches for the distance at which crustal spreading turns from 1/X to 1/sqrt(X)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stressdrop.arrays import Flags, Floats, Integers
from stressdrop.seismology.attenuation import log10_loss_per_second, log10_spreading
from stressdrop.seismology.inversion import Observations, QPrior, record_variance, systems_by_frequency
from stressdrop.seismology.residuals import frequency_correlation

# A late crossover with high Q can fit nearly as well as an early one with low Q, so ties lean to the default.
_DEFAULT_ERROR_LOG10 = 0.2


@dataclass(frozen=True)
class Crossovers:
    distance_km: Floats
    """By spreading group."""
    resolved: Flags
    """The records rule out every candidate but this one and its neighbours."""
    source_error_log10: Floats
    """By event: how much the candidates that remain possible would change its source spectrum."""
    q_error_log10: Floats
    """By path model, likewise."""


def search_crossovers(
    data: Observations, prior: QPrior, candidates_km: Sequence[float], default_km: float, use: Flags
) -> Crossovers:
    """Find each group's crossover with the least error over the frequencies in `use`, refitting all else."""
    group_count, model_count = int(data.spreading_group.max(initial=-1)) + 1, len(data.travel_s)
    options_km = np.unique(candidates_km).astype(float)
    nearest_km = options_km[np.abs(options_km - default_km).argmin()]
    use = use & np.isfinite(data.log10_amplitude).any(axis=1)
    if group_count == 0 or len(options_km) == 1 or not use.any():
        no_error = np.zeros(data.event.max() + 1), np.zeros(model_count)
        return Crossovers(np.full(group_count, nearest_km), np.zeros(group_count, bool), *no_error)

    choices = np.array(list(itertools.product(range(len(options_km)), repeat=group_count)))
    chi_squared, source, log_q = _try_choices(data, prior, options_km, choices, use)
    chi_squared += ((np.log10(options_km[choices] / default_km) / _DEFAULT_ERROR_LOG10) ** 2).sum(axis=1)
    best = int(np.argmin(chi_squared))
    chance = np.exp((chi_squared[best] - chi_squared) / 2)
    chance /= chance.sum()
    return Crossovers(
        options_km[choices[best]],
        chance @ (np.abs(choices - choices[best]) <= 1) > 0.95,
        np.sqrt((source - source[:, [best]]) ** 2 @ chance),
        np.sqrt((log_q - log_q[:, [best]]) ** 2 @ chance),
    )


def _try_choices(
    data: Observations, prior: QPrior, options_km: Floats, choices: Integers, use: Flags
) -> tuple[Floats, Floats, Floats]:
    """For each choice: chi-squared, and each event's source term and each model's log10 Q averaged over frequency."""
    plain, model_count = log10_spreading(data.distance_km), len(data.travel_s)
    # A crossover only changes the data, so each choice is a mix of the same few rows.
    rows = np.empty((1 + model_count + choices.shape[1] * len(options_km), len(plain)))
    rows[1 : 1 + model_count] = data.travel_s
    for row, (group, option_km) in enumerate(itertools.product(range(choices.shape[1]), options_km), 1 + model_count):
        rows[row] = (log10_spreading(data.distance_km, option_km) - plain) * (data.spreading_group == group)
    mixes = np.zeros((len(choices), len(rows)))
    mixes[:, 0] = 1
    np.put_along_axis(mixes, 1 + model_count + choices + len(options_km) * np.arange(choices.shape[1]), -1, axis=1)

    chi_squared, source, log_q = np.zeros(len(choices)), np.zeros((data.event.max() + 1, len(choices))), []
    source_count, residuals = np.zeros(len(source)), np.full(data.log10_amplitude.shape, np.nan, np.float32)
    path = slice(1, 1 + model_count)
    for index, records, system in systems_by_frequency(data, np.flatnonzero(use).tolist()):
        rows[0] = data.log10_amplitude[index] - plain
        present = rows.take(records, axis=1)
        event_terms, station_terms, products = system.project(present)
        prior_loss = log10_loss_per_second(data.frequencies_hz[index]) / prior.q[index]
        mixes[:, path] = prior_loss
        change, misfit = _refit_q(products, mixes, prior_loss * (10**prior.error_log10 - 1), system.degrees_of_freedom)
        mixes[:, path] += change
        chi_squared += misfit - misfit.min()
        source += event_terms @ mixes.T * system.event_tied[:, None]
        source_count += system.event_tied
        log_q.append(-np.log10(np.maximum(mixes[:, path] / prior_loss, 0.1)).T)
        best = mixes[np.argmin(misfit)]
        residuals[index, records] = system.residuals(best @ present, event_terms @ best, station_terms @ best)
    # Frequencies repeat each other's evidence as far as their errors are correlated.
    repeats = np.abs(frequency_correlation(data.frequencies_hz[use], residuals[use])).sum(axis=1).mean()
    return chi_squared / repeats, source / np.maximum(source_count, 1)[:, None], np.mean(log_q, axis=0)


def _refit_q(products: Floats, mixes: Floats, loss_error: Floats, freedom: int) -> tuple[Floats, Floats]:
    """Each mix's best change to the path losses, under a Gaussian form of their prior, and its chi-squared."""
    path = slice(1, 1 + len(loss_error))
    squares, gradient = ((mixes @ products) * mixes).sum(axis=1), (mixes @ products)[:, path]
    free = squares - ((gradient @ np.linalg.pinv(products[path, path], 1e-10, True)) * gradient).sum(axis=1)
    variance = record_variance(float(free.min()), freedom - len(loss_error))
    change = -np.linalg.solve(products[path, path] + np.diag(variance / loss_error**2), gradient.T).T
    return change, (squares + (change * gradient).sum(axis=1)) / variance
