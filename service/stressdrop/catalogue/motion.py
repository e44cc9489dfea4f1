"""Loads a record's samples from the store as ground acceleration."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stressdrop.arrays import Floats, Integers
from stressdrop.catalogue.waveforms import read_counts
from stressdrop.seismology import picking
from stressdrop.seismology.instruments import to_acceleration

M_S2_PER_GAL = 0.01


@dataclass(frozen=True)
class Motion:
    """Some components of a record, one a row: east before north."""

    counts: Integers
    """As the logger wrote them."""
    gal: Floats
    sampling_hz: float

    def envelope(self) -> Floats:
        return picking.power_envelope(self.sampling_hz, *self.gal)

    def m_s2(self, samples: slice) -> Floats:
        return self.gal[:, samples] * M_S2_PER_GAL

    def peak_gal(self) -> float:
        return float(np.abs(self.gal - self.gal.mean(axis=1, keepdims=True)).max())


def load_motion(store: Path, record: dict[str, Any], vertical: bool) -> Motion | None:
    """The vertical or the horizontals of a row of `records`; None if it has none."""
    channels = [channel for channel in record["channels"] if (channel["component"] == "up") == vertical]
    if not channels:
        return None
    stretches = [
        read_counts(store, c["part"], c["part_row"], c["samples_id"])[c["first_sample"] :][: c["sample_count"]]
        for c in channels
    ]
    length = min(map(len, stretches))
    counts = np.array([stretch[:length] for stretch in stretches])
    gal = counts * np.array([[channel["gal_per_count"]] for channel in channels])
    for row, channel in zip(gal, channels, strict=True):
        if channel["poles"] or channel["zeros"]:
            zeros, poles = (np.array(channel[name], float).view(complex) for name in ("zeros", "poles"))
            row[:] = to_acceleration(row, record["sampling_hz"], zeros, poles)
    return Motion(counts, gal, record["sampling_hz"])
