"""Velocity profiles that users type: a row a layer from the surface down, ending in the half-space."""

from stressdrop.errors import FormatError
from stressdrop.formats import text
from stressdrop.formats.tables import named_rows
from stressdrop.formats.values import SoilLayer

_ALIASES = {
    **dict.fromkeys(("thickness", "h", "h_m"), "thickness_m"),
    **dict.fromkeys(("vs", "vs_ms", "vs_mps"), "vs_m_s"),
    **dict.fromkeys(("density", "rho", "rho_g_cm3", "density_t_m3", "density_gcm3"), "density_g_cm3"),
}
_HALF_SPACE = ("", "0", "inf", "infinity", "halfspace", "half-space", "half space")


def _is_header(columns: set[str]) -> bool:
    return "thickness_m" in columns and bool(columns & {"vs_m_s", "vs_km_s"})


def read_profile(content: str) -> list[SoilLayer]:
    try:
        columns, rows = named_rows(content, _ALIASES, _is_header)
    except FormatError as error:
        if error.line:
            raise
        raise FormatError(
            "it is no soil log, and has no profile's header", "start it with thickness_m,vs_m_s,density_g_cm3"
        ) from None
    if not rows:
        raise FormatError("it has no layers", "add a row for each, and one for the half-space")
    known = ("density_g_cm3", "density_kg_m3")
    if unknown := [name for name in columns if name.startswith(("dens", "rho", "damp")) and name not in known]:
        raise FormatError(
            f"the column {unknown[0]} is not understood", "name it density_g_cm3, and give damping as --damping"
        )
    vs, vs_unit = ("vs_m_s", 1) if "vs_m_s" in columns else ("vs_km_s", 1000)
    density, density_unit = ("density_kg_m3", 1000) if "density_kg_m3" in columns else ("density_g_cm3", 1)
    layers = []
    for row in rows:
        is_half_space = row is rows[-1] and row.get("thickness_m").lower().strip("-").removesuffix(".0") in _HALF_SPACE
        layers.append(
            SoilLayer(
                None if is_half_space else text.number(row.get("thickness_m"), "thickness_m", 0.001, 20_000, row.line),
                None,
                vs_unit * text.number(row.get(vs), vs, 10 / vs_unit, 6000 / vs_unit, row.line),
                text.number(row.get(density), density, 0.5 * density_unit, 5 * density_unit, row.line) / density_unit
                if row.get(density)
                else None,
            )
        )
    return layers
