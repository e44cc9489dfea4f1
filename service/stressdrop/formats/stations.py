"""NIED's station lists, which come in three layouts without a header."""

import re

from stressdrop.errors import FormatError
from stressdrop.formats import text
from stressdrop.formats.knet import station_height_m
from stressdrop.formats.tables import split_rows
from stressdrop.formats.values import StationListing

_ROW = re.compile(
    rf'^\W*(?:(?:K-NET|KiK-net)\W+)?{text.NIED_CODE_PATTERN}"?\s*[,;\t].*[,;\t]\W*\d\d[.,]\d+\W+1\d\d[.,]\d',
    re.IGNORECASE | re.MULTILINE,
)
_CODE = re.compile(text.NIED_CODE_PATTERN, re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[-+]?\d+(\.|$)")


def looks_like_station_list(head: str) -> bool:
    return _ROW.search(head) is not None


def network_of(station: str) -> str:
    return "KiK-net" if station[3:4] == "H" else "K-NET"


def read_station_list(content: str) -> list[StationListing]:
    listings: list[StationListing] = []
    for line, cells in split_rows(content):
        if cells[0].upper() in ("K-NET", "KIK-NET"):
            cells = cells[1:]
        if cells and _CODE.fullmatch(cells[0]):
            listings.append(_read_row(cells, line))
        elif sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells) >= 2:
            raise FormatError("this row does not start with a station code", "mend or remove the row", line)
    if not listings:
        raise FormatError("it lists no station", "download NIED's station list again")
    return listings


def _read_row(cells: list[str], line: int) -> StationListing:
    # One name or two come first. A later pair of coordinates is in the old Tokyo datum.
    first = 2 if len(cells) > 2 and _STARTS_AS_NUMBER.match(cells[2]) else 3
    if len(cells) < first + 4:
        raise FormatError("this row is cut short", "download NIED's station list again", line)
    station = cells[0].upper()
    return StationListing(
        station,
        network_of(station),
        cells[first - 1],
        *text.coordinates(cells[first], cells[first + 1], line),
        height_m=station_height_m(cells[first + 2], line),
    )
