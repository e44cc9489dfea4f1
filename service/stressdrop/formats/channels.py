"""SEED channel codes, and where NIED's six-character station codes hide in them."""

import re
from typing import Literal

from stressdrop.errors import FormatError
from stressdrop.formats import text

Component = Literal["north", "east", "up"]
_NIED_CODE = re.compile(text.NIED_CODE_PATTERN)
# X is north, as Hi-net's tools have it.
_COMPONENTS: dict[str, Component] = {
    **dict.fromkeys(("N", "1", "NS", "X", "R"), "north"),
    **dict.fromkeys(("E", "2", "EW", "Y", "T"), "east"),
    **dict.fromkeys(("Z", "U", "UD"), "up"),
}


def full_station(network: str, station: str, location: str) -> tuple[str, str]:
    """The station's whole code, and what remains of the location.

    miniSEED has room for five characters, so a longer code ends in the location field.
    """
    station, location = station.strip().upper().removeprefix("N."), location.strip(" -").upper()
    if _NIED_CODE.fullmatch(station + location):
        return station + location, ""
    if _NIED_CODE.fullmatch(station + "0") and network.upper() in ("BO", ""):
        raise FormatError(
            f"the station code {station} has lost its sixth character, and could be any of ten stations",
            f"write it with station {station[:4]} and the last two digits as the location",
        )
    return text.station_code(station), location


def split_channel(channel: str) -> tuple[str, Component] | None:
    """What names the instrument, and the component. Any two horizontals at right angles serve as north and east."""
    # K-NET's own names as ObsPy keeps them, then Hi-net's, then SEED's.
    for pattern in (
        r"(?P<way>NS|EW|UD)(?P<kind>[12]?)",
        r"(?P<way>[UNE])(?P<kind>[AB]?)",
        r"(?P<kind>\w[HLN]|)(?P<way>\w)",
    ):
        if (match := re.fullmatch(pattern, channel.upper())) and match["way"] in _COMPONENTS:
            return match["kind"], _COMPONENTS[match["way"]]
    return None
