"""Instrument responses from StationXML, RESP and SAC pole-zero files.

Each becomes gain x prod(s - zeros) / prod(s - poles), in counts for each m/s2. Digital filters are taken to be
flat, which they are below 80 % of the Nyquist frequency.
"""

import io
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from stressdrop.errors import FormatError, PassedOver
from stressdrop.formats import channels, obspy_calls, text
from stressdrop.formats.values import Response

_UNIT = re.compile(r"(?P<length>[NUMC]?M)(?P<per_second>/S(?P<twice>\*\*2|\^?2|/S)?)?")
_METRES = {"NM": 1e-9, "UM": 1e-6, "MM": 1e-3, "CM": 1e-2, "M": 1.0}
_PZ_KEYWORD = re.compile(r"^\s*(ZEROS|POLES|CONSTANT)\s+(\S+)", re.IGNORECASE | re.MULTILINE)
_PZ_NAME = re.compile(
    r"SAC_PZs_(?P<NETWORK>[^_]*)_(?P<STATION>[^_]+)_(?P<CHANNEL>[^_]+)_*(?P<LOCATION>\w\w(?=_|$))?", re.I
)


def looks_like_stationxml(head: str) -> bool:
    return re.search(r"<(\w+:)?FDSNStationXML[\s>]", head[:5000]) is not None


def looks_like_resp(head: str) -> bool:
    return re.search(r"^\s*B050F03\s", head, re.MULTILINE) is not None


def looks_like_pole_zero(head: str) -> bool:
    return {keyword.upper() for keyword, _ in _PZ_KEYWORD.findall(head)} >= {"POLES", "CONSTANT"}


def read_stationxml(data: bytes) -> list[Response]:
    import obspy

    with obspy_calls.reading("StationXML"):
        return _from_inventory(obspy.read_inventory(obspy_calls.xml_stream(data), format="STATIONXML"), has_places=True)


def read_resp(content: str) -> list[Response]:
    import obspy

    with obspy_calls.reading("RESP"):
        stream = io.BytesIO(content.encode("ascii", "replace"))
        return _from_inventory(obspy.read_inventory(stream, format="RESP"), has_places=False)


def _per_acceleration(unit: str, gain: float, zeros: list[complex], poles: list[complex]) -> dict[str, Any]:
    name = re.sub(r"[\s()]", "", unit.upper()).replace("METERS", "M").replace("SEC", "S")
    match = _UNIT.fullmatch("CM/S2" if name == "GAL" else name)
    if match is None:
        raise FormatError(f"the unit {text.quoted(unit)} is unknown", "state it as M, M/S or M/S**2")
    if not math.isfinite(gain) or not 1e-30 < abs(gain) < 1e60:
        raise FormatError("a response's gain is zero or impossible", "correct it")
    zeros, poles = list(zeros), list(poles)
    for _ in range(2 - bool(match["per_second"]) - bool(match["twice"])):
        if 0 in zeros:
            zeros.remove(0)
        else:
            poles.append(0j)
    return {"gain": gain / _METRES[match["length"]], "zeros": tuple(zeros), "poles": tuple(poles)}


def _from_inventory(inventory: Any, has_places: bool) -> list[Response]:
    responses = []
    for network, station, channel in ((n, s, c) for n in inventory for s in n for c in s):
        sensitivity = channel.response and channel.response.instrument_sensitivity
        if not channels.split_channel(channel.code) or not sensitivity or sensitivity.value is None:
            continue
        zeros: list[complex] = []
        poles: list[complex] = []
        for stage in channel.response.response_stages:
            kind = getattr(stage, "pz_transfer_function_type", "")
            if kind.startswith("LAPLACE"):
                to_radians = 2 * np.pi if "HERTZ" in kind else 1
                zeros += [complex(zero) * to_radians for zero in stage.zeros]
                poles += [complex(pole) * to_radians for pole in stage.poles]
        # The overall sensitivity fixes the level, so stages' own normalisations do not matter.
        s = 2j * np.pi * (float(sensitivity.frequency or 0) or 1e-3)
        gain = sensitivity.value * abs(math.prod(s - pole for pole in poles) / math.prod(s - zero for zero in zeros))
        responses.append(
            Response(
                *channels.full_station(network.code, station.code, channel.location_code),
                channel.code.upper(),
                channel.start_date and channel.start_date.timestamp,
                channel.end_date and channel.end_date.timestamp,
                *(
                    map(float, (channel.latitude, channel.longitude, channel.elevation, channel.depth))
                    if has_places
                    else [None] * 4
                ),
                **_per_acceleration(sensitivity.input_units or "", gain, zeros, poles),
            )
        )
    if not responses:
        raise PassedOver("it has no seismometer response; download it again at the response level")
    return responses


def read_pole_zero(content: str, path: str) -> list[Response]:
    """The channel is named by the comments, or else by a file name like SAC_PZs_BO_ABU_BHZ."""
    named = _PZ_NAME.search(re.split(r"[/\\!]", path)[-1])
    responses = []
    for block in re.findall(r".*?^\s*CONSTANT[ \t]+\S+", content, re.IGNORECASE | re.MULTILINE | re.DOTALL):
        said = {
            key.upper(): value.strip() for key, value in re.findall(r"(?m)^\s*\* *(\w+(?: UNIT)?)[^:\n]*:(.*)", block)
        }
        said = (named.groupdict("") if named else {}) | said
        if not said.get("STATION") or not said.get("CHANNEL"):
            raise FormatError("it does not say which channel it describes", "name it like SAC_PZs_BO_ABU_BHZ")
        roots = dict(_roots(block))
        gain = text.number(_PZ_KEYWORD.findall(block)[-1][1], "the constant", -1e60, 1e60)
        place: list[Any] = [
            text.number(said[key], key.lower(), -limit, limit) if said.get(key) else None
            for key, limit in (("LATITUDE", 90), ("LONGITUDE", 360), ("ELEVATION", 12_000), ("DEPTH", 12_000))
        ]
        responses.append(
            Response(
                *channels.full_station(said.get("NETWORK", ""), said["STATION"], said.get("LOCATION", "")),
                said["CHANNEL"].upper(),
                _epoch_s(said.get("START")),
                _epoch_s(said.get("END")),
                *place,
                # By convention these files take displacement in metres.
                **_per_acceleration(
                    said.get("INPUT UNIT") or "M", gain, roots.get("ZEROS", []), roots.get("POLES", [])
                ),
            )
        )
    return responses


def _roots(block: str) -> Iterator[tuple[str, list[complex]]]:
    pieces = _PZ_KEYWORD.split(re.sub(r"(?m)^\s*\*.*", "", block))
    for keyword, count, listed in list(zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True))[:-1]:
        numbers = [text.number(word, "a pole or zero", -1e9, 1e9) for word in listed.split()]
        missing = int(text.number(count, f"the number of {keyword.lower()}", 0, 100)) - len(numbers) // 2
        if len(numbers) % 2 or missing < 0 or (missing and keyword.upper() == "POLES"):
            raise FormatError(f"the {keyword.lower()} listed are not the {count} announced")
        # Zeros at the origin may be left out.
        yield (
            keyword.upper(),
            [complex(*pair) for pair in zip(numbers[::2], numbers[1::2], strict=True)] + [0j] * missing,
        )


def _epoch_s(written: str | None) -> float | None:
    if not written or written == "None":
        return None
    try:
        return datetime.fromisoformat(written.replace("/", "-")).replace(tzinfo=UTC).timestamp()
    except ValueError:
        raise FormatError(f"{text.quoted(written)} is not a time", "write it as 2024-04-02T00:00:00") from None
