"""Instrument responses from StationXML, RESP and SAC pole-zero files.

Each becomes gain x prod(s - zeros) / prod(s - poles), in counts for each m/s2. Digital filters are taken to be
flat, which holds to about 5 % below 60 % of the Nyquist frequency.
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


# By SEED's band letters, and Hi-net's names.
_SHORT_PERIOD = re.compile(r"[SEDG][HLP]\w|[UNE]", re.IGNORECASE)
_GAINS_AGREE_WITHIN = 1.2

Responses = tuple[list[Response], str | None]
"""Those that can be used, and a note on the channels left out."""


def looks_like_stationxml(head: str) -> bool:
    return re.search(r"<(\w+:)?FDSNStationXML[\s>]", head[:5000]) is not None


def looks_like_resp(head: str) -> bool:
    return re.search(r"^\s*B050F03\s", head, re.MULTILINE) is not None


def looks_like_pole_zero(head: str) -> bool:
    return {keyword.upper() for keyword, _ in _PZ_KEYWORD.findall(head)} >= {"POLES", "CONSTANT"}


def read_stationxml(data: bytes) -> Responses:
    import obspy

    with obspy_calls.reading("StationXML"):
        return _from_inventory(obspy.read_inventory(obspy_calls.xml_stream(data), format="STATIONXML"), has_places=True)


def read_station_places(data: bytes) -> dict[str, tuple[float, float]]:
    """Latitude and longitude by station, from StationXML of any level."""
    import obspy

    with obspy_calls.reading("StationXML"):
        return {
            channels.full_station(network.code, station.code, location)[0]: (station.latitude, station.longitude)
            for network in obspy.read_inventory(obspy_calls.xml_stream(data), format="STATIONXML")
            for station in network
            for location in {channel.location_code for channel in station} or {""}
        }


def read_resp(content: str) -> Responses:
    import obspy

    with obspy_calls.reading("RESP"):
        stream = io.BytesIO(content.encode("ascii", "replace"))
        return _from_inventory(obspy.read_inventory(stream, format="RESP"), has_places=False)


def _per_acceleration(code: str, unit: str, gain: float, zeros: list[complex], poles: list[complex]) -> dict[str, Any]:
    name = re.sub(r"[\s()]", "", unit.upper()).replace("METERS", "M").replace("SEC", "S")
    match = _UNIT.fullmatch("CM/S2" if name == "GAL" else name)
    if match is None:
        raise FormatError(f"the unit {text.quoted(unit)} is unknown", "state it as M, M/S or M/S**2")
    if not math.isfinite(gain) or not 1e-30 < abs(gain) < 1e60:
        raise FormatError("a response's gain is zero or impossible", "correct it")
    # Accelerometers and broadband sensors are flat in our band. A short-period one taken so could be 25 times off.
    if not poles and not match["twice"] and _SHORT_PERIOD.fullmatch(code):
        raise FormatError("a short-period sensor's response has no poles", "fetch it at the response level")
    zeros, poles = list(zeros), list(poles)
    for _ in range(2 - bool(match["per_second"]) - bool(match["twice"])):
        if 0 in zeros:
            zeros.remove(0)
        else:
            poles.append(0j)
    return {"gain": gain / _METRES[match["length"]], "zeros": tuple(zeros), "poles": tuple(poles)}


def _from_inventory(inventory: Any, has_places: bool) -> Responses:
    responses, left_out = [], []
    for network, station, channel in ((n, s, c) for n in inventory for s in n for c in s):
        sensitivity = channel.response and channel.response.instrument_sensitivity
        if not channels.split_channel(channel.code) or not sensitivity or sensitivity.value is None:
            continue
        names = channels.full_station(network.code, station.code, channel.location_code)
        try:
            model = _model(channel.code, sensitivity, channel.response.response_stages)
        except FormatError as error:
            left_out.append(FormatError(f"{station.code} {channel.code}: {error.cause}", error.remedy))
            continue
        epoch_s = (date and date.timestamp for date in (channel.start_date, channel.end_date))
        place: Any = map(float, (channel.latitude, channel.longitude, channel.elevation, channel.depth))
        responses.append(Response(*names, channel.code.upper(), *epoch_s, *(place if has_places else ()), **model))
    if not responses:
        raise left_out[0] if left_out else PassedOver("it has no seismometer response; fetch it at the response level")
    return responses, f"{len(left_out)} of its channels are left out, such as {left_out[0]}" if left_out else None


def _model(code: str, sensitivity: Any, stages: list[Any]) -> dict[str, Any]:
    """The overall sensitivity fixes the level, and the stages must bear it out."""
    zeros: list[complex] = []
    poles: list[complex] = []
    at_hz, by_stages = float(sensitivity.frequency or 0), 1.0
    for stage in stages:
        kind = getattr(stage, "pz_transfer_function_type", "") or getattr(stage, "cf_transfer_function_type", "")
        by_stages *= 1 if stage.stage_gain is None else stage.stage_gain
        if kind.startswith("LAPLACE"):
            to_radians = 2 * np.pi if "HERTZ" in kind else 1
            roots = [[complex(root) * to_radians for root in listed] for listed in (stage.zeros, stage.poles)]
            by_stages *= _shape(at_hz, *roots) / _shape(float(stage.stage_gain_frequency or 0), *roots)
            # A mistyped pole shows in the factor that should bring the shape to one. Some files just write 1.
            if stage.normalization_factor not in (0, 1) and stage.normalization_frequency == stage.stage_gain_frequency:
                factor = stage.normalization_factor * to_radians ** (len(stage.poles) - len(stage.zeros))
                by_stages *= factor * _shape(float(stage.normalization_frequency), *roots)
            zeros, poles = zeros + roots[0], poles + roots[1]
        elif getattr(stage, "response_list_elements", None) or (kind.startswith("ANALOG") and stage.denominator):
            raise FormatError("its response is a table or a polynomial", "supply it as poles and zeros")
    model = _per_acceleration(
        code, sensitivity.input_units or "", sensitivity.value / _shape(at_hz, zeros, poles), zeros, poles
    )
    ratio = abs(by_stages / sensitivity.value)
    if stages and (ratio > _GAINS_AGREE_WITHIN or ratio < 1 / _GAINS_AGREE_WITHIN):
        raise FormatError(f"its stages give {ratio:.2g} times its stated sensitivity", "correct the one that is wrong")
    return model


def _shape(frequency_hz: float, zeros: list[complex], poles: list[complex]) -> float:
    s = 2j * np.pi * (frequency_hz or 1e-3)
    return float(abs(math.prod(s - zero for zero in zeros) / math.prod(s - pole for pole in poles)))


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
                    said["CHANNEL"], said.get("INPUT UNIT") or "M", gain, roots.get("ZEROS", []), roots.get("POLES", [])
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
