"""miniSEED and SAC waveforms, through ObsPy. They name no event, and mostly no unit."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stressdrop.errors import FormatError, PassedOver
from stressdrop.formats import channels, knet, obspy_calls, text
from stressdrop.formats.values import ChannelTrace

# SAC's idep: how often the quantity, in nanometres, must be differentiated to give acceleration.
_SAC_DERIVATIVES = {6: 2, 7: 1, 8: 0}
_HINET_BROADBAND = ("UB", "NB", "EB")


def looks_like_miniseed(head: bytes) -> bool:
    return re.match(rb"[\d \0]{6}[DRQM][ \0][ -~\0]{12}(\x07.|.\x07|\x08.|.\x08)", head, re.DOTALL) is not None


def looks_like_sac(head: bytes) -> bool:
    return (
        len(head) >= 632
        and head[304:308] in (b"\6\0\0\0", b"\0\0\0\6", b"\7\0\0\0", b"\0\0\0\7")
        and b"-12345" in head[440:632]
    )


def read_miniseed(data: bytes) -> list[ChannelTrace]:
    import obspy

    damage = ("end of file", "integrity", "not a seed record", "skip", "corrupt")
    with obspy_calls.reading("miniSEED", damage):
        stream = obspy.read(io.BytesIO(data), format="MSEED")
        if not stream or len(data) % min(trace.stats.mseed.record_length for trace in stream):
            raise FormatError("it is cut short inside a record", "let the copy finish, or download the file again")
        return _convert(stream.sort())


def read_sac(data: bytes) -> list[ChannelTrace]:
    import obspy

    with obspy_calls.reading("SAC"):
        stream = obspy.read(io.BytesIO(data), format="SAC")
        if "nzyear" not in stream[0].stats.sac:
            raise FormatError("it has no reference time", "set the header's date and time")
        return _convert(stream)


def _convert(stream: Any) -> list[ChannelTrace]:
    usable = [
        (trace, parts)
        for trace in stream
        if (parts := channels.split_channel(trace.stats.channel))
        and trace.stats.sampling_rate >= knet.LOWEST_RATE_HZ
        and trace.stats.npts >= trace.stats.sampling_rate
    ]
    if not usable:
        raise PassedOver(f"it has no seismometer channel of known direction at {knet.LOWEST_RATE_HZ} Hz or more")
    return [_channel_trace(trace, *parts) for trace, parts in usable]


def _channel_trace(trace: Any, instrument: str, component: channels.Component) -> ChannelTrace:
    stats, sac = trace.stats, trace.stats.get("sac", {})
    station, location = channels.full_station(stats.network, stats.station, stats.location)
    counts, size_of_count = _as_counts(trace.data)
    from_hinet = stats.station.upper().startswith("N.")
    derivatives = _SAC_DERIVATIVES.get(sac.get("idep", 0))
    if derivatives is None and from_hinet and stats.channel.upper() in (*_HINET_BROADBAND, "U", "N", "E"):
        derivatives = 1
    place = None
    if "stla" in sac and "stlo" in sac:
        place = text.coordinates(f"{sac.stla:.5f}", f"{sac.stlo:.5f}")
    # Hi-net's own short-period sensors, and KiK-net's channel 1, are down a hole.
    is_borehole = instrument == "1" or (from_hinet and station.endswith("H")) or sac.get("stdp", 0) >= 50
    return ChannelTrace(
        station=station,
        network=stats.network.upper(),
        location=location,
        channel=stats.channel.upper(),
        instrument=instrument,
        sensor="borehole" if is_borehole else "surface",
        component=component,
        latitude=place and place[0],
        longitude=place and place[1],
        height_m=float(sac["stel"]) if "stel" in sac else None,
        start_s=round(stats.starttime.timestamp, 6),
        may_be_jst=from_hinet,
        sampling_hz=round(float(stats.sampling_rate), 4),
        size_of_count=size_of_count,
        nanometre_derivatives=derivatives,
        counts=counts,
    )


def _as_counts(samples: Any) -> tuple[NDArray[np.int32], float]:
    """Whole numbers stay as they are. Others are scaled to 24 bits, which is all that SAC holds."""
    values = np.asarray(samples, float)
    if not np.isfinite(values).all():
        raise FormatError("some samples are not numbers")
    peak = float(np.abs(values).max())
    size = 1.0 if peak < 2**31 and (values == np.round(values)).all() else peak / 2**24
    return np.round(values / size).astype(np.int32), size
