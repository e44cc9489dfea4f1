"""Places the S and noise windows on a record. Times are seconds from its first sample."""

from typing import Literal

_P_MARGIN_S = 1.5
_SHORTEST_NOISE_S = 4.0


def s_window(s_s: float, lead_s: float, length_s: float, sampling_hz: float, sample_count: int) -> slice | None:
    """The samples of the S window, or None if it runs off the record. It is never shortened."""
    first = round((s_s - lead_s) * sampling_hz)
    last = first + round(length_s * sampling_hz)
    return slice(first, last) if first >= 0 and last <= sample_count else None


def noise_window(
    p_s: float, signal: slice, sampling_hz: float, live: slice
) -> tuple[slice, Literal["pre_event", "tail"]] | None:
    """Noise before P if there are four seconds of it, else the record's tail; no longer than the signal.

    `live` is the record less any padding at its ends. The tail holds coda, so it errs toward a low S/N.
    """
    length, shortest = signal.stop - signal.start, round(_SHORTEST_NOISE_S * sampling_hz)
    before_p = min(round((p_s - _P_MARGIN_S) * sampling_hz), signal.start)
    if before_p - live.start >= shortest:
        return slice(max(before_p - length, live.start), before_p), "pre_event"
    if live.stop - signal.stop >= shortest:
        # The later half of what follows the window is the quieter.
        length = min(length, max((live.stop - signal.stop) // 2, shortest))
        return slice(live.stop - length, live.stop), "tail"
    return None


def p_coda_window(signal: slice, sampling_hz: float, live: slice) -> tuple[slice, Literal["p_coda"]] | None:
    """What comes just before the S window, up to as long as it (Maeda and Sasatani 2001)."""
    first = max(2 * signal.start - signal.stop, live.start)
    return (slice(first, signal.start), "p_coda") if signal.start - first >= _SHORTEST_NOISE_S * sampling_hz else None
