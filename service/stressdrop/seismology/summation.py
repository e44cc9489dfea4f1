"""A large earthquake as a sum of a small one over its fault (Irikura 1986).

Places are in km: along strike, horizontally towards the dip, and down, from the point above the middle of the top edge.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from stressdrop.arrays import Floats
from stressdrop.seismology.fault_scaling import BETA_KM_S, crack_area_km2

RUPTURE_KM_S = 0.8 * BETA_KM_S
_MOST_CELLS = 1600


@dataclass(frozen=True)
class Patch:
    area_km2: float
    m0_nm: float
    rise_time_s: float


@dataclass(frozen=True)
class Fault:
    length_km: float
    width_km: float
    dip_deg: float
    top_km: float
    start: tuple[float, float]
    """Where rupture begins, as fractions of the length and the width."""
    asperities: Sequence[Patch]
    background: Patch

    def place_km(self, on_fault_km: Floats) -> Floats:
        """From distances along the fault and down it."""
        along, down, dip = *on_fault_km.T, np.radians(self.dip_deg)
        return np.column_stack([along - self.length_km / 2, down * np.cos(dip), self.top_km + down * np.sin(dip)])

    def distance_km(self, site_km: Floats) -> float:
        """To the fault's centre."""
        return float(np.linalg.norm(self.place_km(np.array([[self.length_km, self.width_km]]) / 2) - site_km))

    def asperity_distances_km(self, site_km: Floats) -> Floats:
        """To the centre of each."""
        centres_km = np.array([first + size / 2 for first, size in self.asperity_boxes_km()])
        return np.asarray(np.linalg.norm(self.place_km(centres_km) - site_km, axis=1))

    def asperity_boxes_km(self) -> list[Floats]:
        """Each one's first corner and its size. They lie in a row at mid-depth, as nearly square as fits."""
        areas = np.array([asperity.area_km2 for asperity in self.asperities])
        slots = self.length_km * areas / areas.sum()
        widths = np.minimum(areas / np.minimum(np.sqrt(areas), slots), self.width_km)
        sizes = np.column_stack([areas / widths, widths])
        centres = np.column_stack([np.cumsum(slots) - slots / 2, np.full(len(areas), self.width_km / 2)])
        return list(np.stack([centres - sizes / 2, sizes], axis=1))


@dataclass(frozen=True)
class Element:
    m0_nm: float
    stress_drop_mpa: float
    distance_km: float
    decay_exponent: float = 1.0
    """Amplitude falls with distance to this power within `decay_range_km`, and as 1/R outside it."""
    decay_range_km: tuple[float, float] = (1.0, 1.0)

    def gain(self, away_km: Floats) -> Floats:
        """Its amplitude at other distances, over that at its own."""
        within = np.clip(self.distance_km, *self.decay_range_km) / np.clip(away_km, *self.decay_range_km)
        return np.asarray(self.distance_km / away_km * within ** (self.decay_exponent - 1))


def scaling(patch: Patch, element: Element) -> tuple[float, float]:
    """N and C, with N^3 = M0 / (C m0). C is the ratio of the stress drops that the moments and areas imply."""
    size_ratio = float(np.sqrt(patch.area_km2 / crack_area_km2(element.m0_nm, element.stress_drop_mpa)))
    return size_ratio, patch.m0_nm / (element.m0_nm * size_ratio**3)


def _cells_km(box_km: Floats, count: float, random: np.random.Generator) -> Floats:
    """A point at random in each cell, since a regular grid would ring."""
    side_km = np.sqrt(box_km[1].prod() / np.clip(count, 4, _MOST_CELLS))
    shape = np.maximum(np.round(box_km[1] / side_km), 1).astype(int)
    corners = np.mgrid[: shape[0], : shape[1]].reshape(2, -1).T
    return np.asarray(box_km[0] + (corners + random.random(corners.shape)) * box_km[1] / shape)


def _arrivals(
    fault: Fault, element: Element, site_km: Floats, random: np.random.Generator
) -> list[tuple[Patch, Floats, Floats]]:
    """For each patch, its cells' delays after the first arrival and their amplitudes by distance."""
    boxes, size_km = fault.asperity_boxes_km(), np.array([fault.length_km, fault.width_km])
    cells = [
        _cells_km(box, scaling(patch, element)[0] ** 2, random)
        for patch, box in zip(fault.asperities, boxes, strict=True)
    ]
    count = scaling(fault.background, element)[0] ** 2 * size_km.prod() / fault.background.area_km2
    rest = _cells_km(np.array([[0, 0], size_km]), max(count, 25), random)
    is_inside = np.any([((rest >= first) & (rest <= first + size)).all(axis=1) for first, size in boxes], axis=0)
    cells.append(rest if is_inside.all() else rest[~is_inside])
    start_km = size_km * fault.start
    first_km = np.linalg.norm(fault.place_km(start_km[None]) - site_km)
    found = []
    for patch, points in zip([*fault.asperities, fault.background], cells, strict=True):
        away_km = np.linalg.norm(fault.place_km(points) - site_km, axis=1)
        delays_s = np.linalg.norm(points - start_km, axis=1) / RUPTURE_KM_S + (away_km - first_km) / BETA_KM_S
        found.append((patch, delays_s, element.gain(away_km)))
    return found


def synthesize(
    motion: Floats, sampling_hz: float, fault: Fault, element: Element, site_km: Floats, random: np.random.Generator
) -> Floats:
    """Sum the element's rows. Each patch's spectrum tends to C N^3 times the element's, and at high frequency C N."""
    arrivals = _arrivals(fault, element, site_km, random)
    longest_s = max(delays_s.max() + patch.rise_time_s for patch, delays_s, _ in arrivals)
    count = motion.shape[1] + int(np.ceil(longest_s * sampling_hz))
    size = fft.next_fast_len(count + round(sampling_hz), real=True)
    angular = 2j * np.pi * fft.rfftfreq(size, 1 / sampling_hz)
    transfer = np.zeros_like(angular)
    for patch, delays_s, spreading in arrivals:
        size_ratio, stress_ratio = scaling(patch, element)
        # Weighting by the cells there are keeps both limits exact when N is not a whole number.
        cell_weight = stress_ratio * size_ratio / np.sqrt(len(delays_s))
        repeats = size_ratio**2 / np.sqrt(len(delays_s))
        decay = 1 + angular * patch.rise_time_s
        slip = 1 + (repeats - 1) * (1 - np.exp(-decay)) / (decay * (1 - np.exp(-1)))
        cells = sum(gain * np.exp(-angular * delay_s) for gain, delay_s in zip(spreading, delays_s, strict=True))
        transfer += cell_weight * slip * cells
    return np.asarray(fft.irfft(fft.rfft(motion, size) * transfer, size))[:, :count]
