"""Soil logs: K-NET's metre-by-metre table and KiK-net's list of layers."""

import re
from dataclasses import replace
from typing import Literal

from stressdrop.errors import FormatError
from stressdrop.formats import text
from stressdrop.formats.values import SoilLayer, SoilLog

_KNET_HEADER = re.compile(r"n-value\s+p,\s*s-velocity", re.IGNORECASE)
_KIKNET_HEADER = re.compile(r"no\W+thickness\W+depth\W+vp\W+vs", re.IGNORECASE)
_METRE_ROW = re.compile(r"\s*(\d{1,3})m\b(.*)", re.IGNORECASE)
_STRATUM = re.compile(r"(\d{1,3}\.\d+)m\s*-\s*(\d{1,3}\.\d+)m\s*(\w*)", re.IGNORECASE)
_STATION = re.compile(rf"(?<![A-Z0-9]){text.NIED_CODE_PATTERN}(?!\d)", re.IGNORECASE)
# Where N, Vp, Vs and density end in a K-NET row, counted from the "m" of the depth.
_COLUMN_ENDS = (10, 20, 26, 36)
_SOILS: dict[str, Literal["sand", "clay", "rock"]] = {
    **dict.fromkeys(("G", "GF", "S", "SF"), "sand"),
    **dict.fromkeys(("M", "C", "O", "V", "PT"), "clay"),
    "R": "rock",
}


def looks_like_soil_log(head: str) -> bool:
    return bool(_KNET_HEADER.search(head) or _KIKNET_HEADER.search(head))


def read_soil_log(content: str, path: str) -> SoilLog:
    """Read a log. Its station is named only in `path`: by the file or by the folder or archive around it."""
    named = [codes for part in re.split(r"[/\\!]", path)[-2:] if (codes := _STATION.findall(part))]
    if not named or len({code.upper() for code in named[-1]}) > 1:
        raise FormatError(
            "a soil log does not hold its station's code, and the name of the file or folder gives no single one",
            "rename it like IWT009_soil.txt",
        )
    layers, note = read_layers(content)
    return SoilLog(named[-1][0].upper(), tuple(layers), note)


def read_layers(content: str) -> tuple[list[SoilLayer], str | None]:
    """The layers, and any repair that was made to them."""
    layers = _knet_layers(content) if _KNET_HEADER.search(content) else _kiknet_layers(content)
    if not any(layer.vs_m_s or layer.n_value is not None for layer in layers):
        raise FormatError("the log has no velocities or N values")
    note = None
    if 0 < max(layer.vs_m_s or 0 for layer in layers) < 10:
        note = "velocities are in km/s under an m/s header, and were converted"
        layers = [replace(layer, vp_m_s=_kilo(layer.vp_m_s), vs_m_s=_kilo(layer.vs_m_s)) for layer in layers]
    if any(layer.vs_m_s and layer.vs_m_s < 10 for layer in layers):
        raise FormatError("the log mixes m/s and km/s", "write every velocity in m/s")
    return layers, note


def _kilo(value: float | None) -> float | None:
    return value and round(value * 1000, 6)


def _measured(cell: str, name: str, high: float, line: int) -> float | None:
    return text.number(cell, name, 0, high, line) if cell.strip(" -") else None


def _knet_layers(content: str) -> list[SoilLayer]:
    strata = [(float(top), float(base), soil.upper()) for top, base, soil in _STRATUM.findall(content)]
    layers: list[SoilLayer] = []
    for line, row in enumerate(content.split("\n"), 1):
        if match := _METRE_ROW.match(row):
            depth_m = int(match[1])
            if depth_m != len(layers) + 1:
                raise FormatError(f"the row for {len(layers) + 1} m is missing", line=line)
            n_value, vp, vs, density = _knet_cells(_STRATUM.sub("", match[2]), line)
            soil = next((soil for top, base, soil in strata if top <= depth_m - 0.5 < base), "")
            layers.append(
                SoilLayer(
                    thickness_m=1.0,
                    vp_m_s=_measured(vp, "Vp", 10_000, line) or None,
                    vs_m_s=_measured(vs, "Vs", 6_000, line) or None,
                    density_g_cm3=_measured(density, "the density", 5, line) or None,
                    n_value=_measured(n_value, "the N value", 1000, line),
                    soil=_SOILS.get(soil),
                )
            )
    while layers and layers[-1].vs_m_s is None and layers[-1].n_value is None:
        layers.pop()
    return layers


def _knet_cells(row: str, line: int) -> list[str]:
    words = list(re.finditer(r"\S+", row))
    if len(words) == len(_COLUMN_ENDS):
        return [word[0] for word in words]
    cells = [""] * len(_COLUMN_ENDS)
    for word in words:
        column = next((index for index, end in enumerate(_COLUMN_ENDS) if abs(word.end() - end) <= 1), None)
        if column is None:
            raise FormatError(f"it is unclear which column {text.quoted(word[0])} belongs to", line=line)
        cells[column] = word[0]
    return cells


def _kiknet_layers(content: str) -> list[SoilLayer]:
    layers: list[SoilLayer] = []
    depth_m = 0.0
    for line, row in enumerate(content.split("\n"), 1):
        if not re.match(r"\s*\d", row):
            continue
        cells = [cell.strip() for cell in row.split(",")]
        if len(cells) < 5 or any(cells[5:]):
            raise FormatError("a layer needs a number, thickness, depth, Vp and Vs, between commas", line=line)
        thickness_m = _measured(cells[1], "the thickness", 10_000, line)
        vp, vs = _measured(cells[3], "Vp", 10_000, line), _measured(cells[4], "Vs", 6_000, line)
        if thickness_m == 0 or not any(cells[1:]):
            continue
        if layers and layers[-1].thickness_m is None:
            raise FormatError("a layer follows the half-space", line=line)
        depth_m += thickness_m or 0
        stated_m = _measured(cells[2], "the depth", 10_000, line)
        if stated_m is not None and abs(stated_m - depth_m) > 0.51:
            raise FormatError(f"the layers add up to {depth_m:g} m but the depth is {stated_m:g} m", line=line)
        layers.append(SoilLayer(thickness_m, vp or None, vs or None))
    return layers
