"""Turns a seismometer's output into ground acceleration."""

import numpy as np
from numpy.typing import ArrayLike

from stressdrop.arrays import Floats

_LOW_CUT_HZ = 0.03


def to_acceleration(samples: Floats, sampling_hz: float, zeros: ArrayLike, poles: ArrayLike) -> Floats:
    """Divide by prod(s - zeros) / prod(s - poles), with s in rad/s. A lone pole at zero differentiates.

    The result rolls off below 0.03 Hz and above 80 % of the Nyquist frequency, where the division would
    blow up noise.
    """
    ramp = np.minimum(np.arange(len(samples)) / sampling_hz, 1)
    tapered = (samples - samples.mean()) * np.sin(np.pi / 2 * ramp * ramp[::-1]) ** 2
    length = 1 << int(np.ceil(np.log2(1.5 * len(samples))))
    frequency_hz = np.fft.rfftfreq(length, 1 / sampling_hz)[1:]
    s = 2j * np.pi * frequency_hz[:, None]
    inverse = np.prod(s - np.asarray(poles), axis=1) / np.prod(s - np.asarray(zeros), axis=1)
    high_cut = np.cos(np.pi / 2 * np.clip((2 * frequency_hz / sampling_hz - 0.8) / 0.2, 0, 1)) ** 2
    band = high_cut / (1 + (_LOW_CUT_HZ / frequency_hz) ** 6)
    return np.fft.irfft(np.fft.rfft(tapered, length) * np.append(0, inverse * band), length)[: len(samples)]
