"""Least squares for value = event term + station term, on any pattern of records.

Event terms are eliminated, which leaves one small dense system in the stations for Cholesky to solve.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from stressdrop.arrays import Flags, Floats, Integers

_BLOCK_EVENTS = 128


class TwoWaySystem:
    """The factored normal equations of one pattern of records.

    Each connected group of events and stations leaves one constant free. It is fixed so that the group's
    reference stations average zero. A group with no reference is still solved, since it says as much about
    the path as any other, but its terms are not `tied` and mean nothing on their own.
    """

    def __init__(self, event: Integers, station: Integers, event_count: int, is_reference: Flags) -> None:
        self.event, self.station = event, station
        station_count = len(is_reference)
        self.records_of_event = np.bincount(event, minlength=event_count)
        self.records_of_station = np.bincount(station, minlength=station_count)
        self._event_share = 1 / np.maximum(self.records_of_event, 1)
        self._pairs = sparse.csr_array((np.ones(len(event)), (event, station)), (event_count, station_count))

        normal = np.diag(self.records_of_station.astype(float))
        for events, stations, block in self._blocks():
            scaled = block * np.sqrt(self._event_share[events])[:, None]
            normal[np.ix_(stations, stations)] -= scaled.T @ scaled
        group_count, self.station_group = connected_components(sparse.csr_array(normal != 0), directed=False)
        self.event_group = np.zeros(event_count, int)
        self.event_group[event] = self.station_group[station]
        recorded = self.records_of_station > 0
        self.degrees_of_freedom = int(
            len(event) - np.count_nonzero(self.records_of_event) - station_count + group_count
        )

        has_reference = np.bincount(self.station_group, is_reference & recorded) > 0
        self.station_tied = has_reference[self.station_group]
        self.event_tied = has_reference[self.event_group] & (self.records_of_event > 0)
        anchors = np.flatnonzero(is_reference | ~self.station_tied)
        groups = self.station_group[anchors]
        share = 1 / np.bincount(groups)[groups]
        normal[np.ix_(anchors, anchors)] += np.outer(share, share) * (groups[:, None] == groups)
        self._factor = linalg.cholesky(normal.T, lower=True, overwrite_a=True, check_finite=False)

    def _blocks(self) -> list[tuple[Integers, Integers, Floats]]:
        """Small dense pieces of the event-station table. Events that share stations are put together."""
        pairs = self._pairs
        recorded = np.flatnonzero(self.records_of_event)
        order = recorded[np.argsort(pairs.indices[pairs.indptr[recorded]], kind="stable")]
        blocks: list[tuple[Integers, Integers, Floats]] = []
        for start in range(0, len(order), _BLOCK_EVENTS):
            events = order[start : start + _BLOCK_EVENTS]
            rows = pairs[events]
            used = np.bincount(rows.indices, minlength=pairs.shape[1]) > 0
            packed = (rows.data, (np.cumsum(used) - 1)[rows.indices], rows.indptr)
            blocks.append((events, np.flatnonzero(used), sparse.csr_array(packed).toarray()))
        return blocks

    def sums(self, values: Floats, records: Integers | slice = slice(None)) -> tuple[Floats, Floats]:
        """Totals by event and by station of one value a record."""
        return (
            np.asarray(np.bincount(self.event[records], values, len(self.records_of_event)), float),
            np.asarray(np.bincount(self.station[records], values, len(self.records_of_station)), float),
        )

    def terms(self, event_sums: Floats, station_sums: Floats) -> tuple[Floats, Floats]:
        """Event and station terms from `sums`. Several sets of sums may stand side by side as columns."""
        share = self._event_share.reshape(-1, *[1] * (event_sums.ndim - 1))
        reduced = station_sums - self._pairs.T @ (share * event_sums)
        station_terms = linalg.cho_solve((self._factor, True), reduced, check_finite=False)
        return share * (event_sums - self._pairs @ station_terms), station_terms

    def residuals(self, values: Floats, event_terms: Floats, station_terms: Floats) -> Floats:
        return np.asarray(values - event_terms.take(self.event) - station_terms.take(self.station))

    def project(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """Fit each row of values. Return the event terms, station terms and products of the residuals."""
        event_sums, station_sums = (np.column_stack(part) for part in zip(*map(self.sums, rows), strict=True))
        event_terms, station_terms = self.terms(event_sums, station_sums)
        products = rows @ rows.T - event_terms.T @ event_sums - station_terms.T @ station_sums
        return event_terms, station_terms, (products + products.T) / 2

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        """For records of unit variance: what the stations' errors add to each event term, and their own.

        An event term's whole variance is the first plus one over its number of records.
        """
        inverse, _ = linalg.lapack.dpotri(self._factor, lower=True)
        diagonal = inverse.diagonal()
        of_events = np.zeros(len(self.records_of_event))
        for events, stations, block in self._blocks():
            # Only the lower triangle of the inverse is filled in; the upper is zero.
            lower = ((block @ inverse.T[np.ix_(stations, stations)]) * block).sum(axis=1)
            of_events[events] = (2 * lower - block**2 @ diagonal[stations]) * self._event_share[events] ** 2
        # Fixing a group's constant added exactly one to every covariance within it.
        return np.maximum(of_events - 1, 0), np.maximum(diagonal - 1, 0)
