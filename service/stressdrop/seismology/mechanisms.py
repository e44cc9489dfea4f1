"""Double-couple geometry (Aki and Richards 2002). Vectors are north, east, down; angles are degrees."""

import numpy as np
from numpy.typing import ArrayLike

from stressdrop.arrays import Floats, Labels


def fault_vectors(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> tuple[Floats, Floats]:
    """The upward unit normal of a fault and the slip of its hanging wall, with the axes last."""
    strike, dip, rake = np.broadcast_arrays(np.radians(strike_deg), np.radians(dip_deg), np.radians(rake_deg))
    along_strike = np.stack([np.cos(strike), np.sin(strike), np.zeros_like(strike)], axis=-1)
    normal = np.stack([-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip)], axis=-1)
    up_dip = np.cross(normal, along_strike)
    return normal, np.cos(rake)[..., None] * along_strike + np.sin(rake)[..., None] * up_dip


def axis_plunges_deg(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Plunges of the T, P and B axes."""
    normal, slip = fault_vectors(strike_deg, dip_deg, rake_deg)
    axes = ((normal + slip) / np.sqrt(2), (normal - slip) / np.sqrt(2), np.cross(normal, slip))
    tension, pressure, null = (np.degrees(np.arcsin(np.minimum(np.abs(axis[..., 2]), 1))) for axis in axes)
    return tension, pressure, null


def faulting_style(strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Labels:
    """reverse, normal, strike_slip or oblique after Frohlich (1992); None where the angles are NaN."""
    tension, pressure, null = axis_plunges_deg(strike_deg, dip_deg, rake_deg)
    styles = np.array([None, "reverse", "normal", "strike_slip", "oblique"], dtype=object)
    return np.asarray(styles[np.select([np.isnan(tension), tension > 50, pressure > 60, null > 60], range(4), 4)])
