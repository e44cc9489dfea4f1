"""Sums an element over a scenario's fault, and says where the result should not be trusted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stressdrop.arrays import Floats, Rows
from stressdrop.errors import UsageError
from stressdrop.formats.scenario_files import SavedScenario
from stressdrop.pipeline.motions.elements import ElementMotion, statistical
from stressdrop.pipeline.motions.green import fitted_range
from stressdrop.seismology import arma, summation

# At N = 15 the sum has 0.6 of an omega-squared source's level near 1 Hz, and at 27 a third.
_LARGEST_SIZE_RATIO = 10


@dataclass(frozen=True)
class Synthesis:
    gal: Floats
    """East and north, at the ARMA model's rate."""
    facts: dict[str, Any]
    warnings: list[str]


def place_fault(saved: SavedScenario, dip_deg: float, top_km: float, start: tuple[float, float]) -> summation.Fault:
    *asperities, background = (summation.Patch(**part.model_dump()) for part in (*saved.asperities, saved.background))
    return summation.Fault(saved.length_km, saved.width_km, dip_deg, top_km, start, asperities, background)


def statistical_element(fit: Rows, mj: float, fault: summation.Fault, site_km: Floats, seed: int) -> ElementMotion:
    """For the nearest asperity, which shakes most; but never for a distance that the fit has not seen."""
    distance_km = np.clip(fault.asperity_distances_km(site_km).min(), *fitted_range(fit, "distance_km"))
    return statistical(fit, mj, float(distance_km), seed)


def synthesize(fault: summation.Fault, site_km: Floats, small: ElementMotion, seed: int) -> Synthesis:
    if not (small.m0_nm and small.stress_drop_mpa):
        option = "--element-stress-drop-mpa" if small.m0_nm else "--element-m0-nm and --element-stress-drop-mpa"
        raise UsageError(f"give {option}: the sum scales from the small earthquake's own, which is not known")
    element = summation.Element(
        small.m0_nm, small.stress_drop_mpa, small.distance_km, small.decay_exponent, small.valid_km
    )
    ratios = [summation.scaling(patch, element) for patch in (*fault.asperities, fault.background)]
    if min(size for size, _ in ratios[:-1]) < 1:
        raise UsageError("the element is larger than an asperity; choose a smaller earthquake")

    warnings, away_km = list(small.warnings), fault.asperity_distances_km(site_km)
    if beyond_km := [km for km in sorted(away_km) if not small.valid_km[0] <= km <= small.valid_km[1]]:
        warnings.append(
            f"an asperity is {beyond_km[0]:.0f} km away, and the element speaks for {small.valid_km[0]:.0f} to "
            f"{small.valid_km[1]:.0f} km; beyond that, spreading is corrected but attenuation and duration are not"
        )
    if (largest := max(size for size, _ in ratios)) > _LARGEST_SIZE_RATIO:
        warnings.append(
            f"N reaches {largest:.0f}, and so small an element leaves periods near 1 s too weak; use a larger one"
        )
    facts = small.facts | {
        "distance_km": fault.distance_km(site_km),
        "nearest_asperity_km": float(away_km.min()),
        "element": {"m0_nm": element.m0_nm, "stress_drop_mpa": element.stress_drop_mpa},
        "first_asperity": dict(zip("nc", ratios[0], strict=True)),
        "background": dict(zip("nc", ratios[-1], strict=True)),
    }
    gal = summation.synthesize(small.gal, arma.RATE_HZ, fault, element, site_km, np.random.default_rng([seed, 1]))
    return Synthesis(gal, facts, warnings)
