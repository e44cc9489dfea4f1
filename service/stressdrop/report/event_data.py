"""What the page needs to draw one event or site. The browser does the drawing, so 10,000 events cost no 10,000 figures.

The data are scripts, since a page opened from disk may load those but may not fetch.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stressdrop.arrays import Rows
from stressdrop.catalogue.database import Database
from stressdrop.catalogue.motion import load_motion
from stressdrop.catalogue.waveforms import DamagedStoreError
from stressdrop.report.assets import Assets

SITE_METHODS = {
    "inversion": "Inversion",
    "s_wave_hv": "S-wave H/V",
    "noise_hv": "Noise H/V",
    "surface_over_borehole": "Surface over borehole",
    "soil_log": "Soil log",
}
SECTIONS_A_TIME = 300
_STEP_S = 0.25
_BEFORE_S, _AFTER_S = 10, 35


def _script(key: str, value: object) -> bytes:
    return f"stressdrop.receive({json.dumps(key)},{json.dumps(value, separators=(',', ':'), allow_nan=False)})".encode()


def spectra_links(snapshot: Database, run_id: int, assets: Assets) -> dict[str, str]:
    """A file for each year's source spectra and mechanisms, by year."""
    rows = snapshot.rows(
        """
        SELECT event_id, s.m0_nm, corner_hz, lowest_hz, highest_hz, s.reason, type_reason, left_out, spectrum,
            predicted_m0_nm, predicted_corner_hz,
            CASE WHEN strike_deg IS NOT NULL THEN [strike_deg, dip_deg, rake_deg] END AS plane
        FROM stress_drops AS s LEFT JOIN events USING (event_id) LEFT JOIN (
            SELECT event_id, list([round(log10(frequency_hz), 2), round(log10(amplitude_nm_s2), 2),
                round(std_error_log10, 2)] ORDER BY frequency_hz) AS spectrum
            FROM source_spectra WHERE run_id = $run_id GROUP BY event_id) USING (event_id)
        WHERE run_id = $run_id ORDER BY event_id
        """,
        run_id=run_id,
    )
    return _sharded(assets, ((row["event_id"][:4], row["event_id"], row) for row in rows))


def site_links(snapshot: Database, run_id: int, assets: Assets) -> dict[str, str]:
    """A file of response curves for each first letter of the sites' names."""
    curves = ", ".join(f"round(log10({name}), 2)" for name in SITE_METHODS)
    rows = snapshot.rows(
        f"""SELECT site, list([round(log10(frequency_hz), 2), {curves}] ORDER BY frequency_hz) AS curves
        FROM site_response WHERE run_id = $run_id GROUP BY site ORDER BY site""",
        run_id=run_id,
    )
    return _sharded(assets, ((row["site"][0], row["site"], row["curves"]) for row in rows))


def _sharded(assets: Assets, items: Iterable[tuple[str, str, object]]) -> dict[str, str]:
    shards: dict[str, dict[str, Any]] = defaultdict(dict)
    for shard, name, value in items:
        shards[shard][name] = value
    scripts = {shard: _script(shard, values) for shard, values in shards.items()}
    return {shard: assets.link(".js", script, partial(bytes, script)) for shard, script in scripts.items()}


def section_links(
    snapshot: Database, run_id: int, store: Path, assets: Assets, allowance: int | None
) -> dict[str, str]:
    """A file for each event's record section, by event. At most `allowance` are made anew, the newest first."""
    sections = """FROM store.section_records JOIN store.records USING (record_key) JOIN store.events USING (event_id)
        WHERE s_s IS NOT NULL"""
    keys = snapshot.rows(
        f"""SELECT event_id,
            bit_xor(md5_number_lower(concat_ws(' ', samples_key, s_s, p_s, origin_s, distance_km))) AS key
        {sections} AND event_id IN (SELECT event_id FROM stress_drops WHERE run_id = $run_id)
        GROUP BY event_id ORDER BY event_id DESC""",
        run_id=run_id,
    )
    missing = [row["event_id"] for row in keys if not assets.has(".js", row)][:allowance]
    records = defaultdict(list)
    for record in snapshot.rows(
        f"""SELECT event_id, station, distance_km, channels, start_s, sampling_hz, origin_s, p_s, s_s {sections}
        AND event_id IN (SELECT unnest($missing::VARCHAR[])) ORDER BY distance_km""",
        missing=missing,
    ):
        records[record["event_id"]].append(record)
    links = {}
    for row in keys:
        if (event_id := row["event_id"]) in records or assets.has(".js", row):
            try:
                links[event_id] = assets.link(".js", row, partial(_section, store, event_id, records[event_id]))
            except DamagedStoreError:
                # The results stand without this picture; `check` reports the damage.
                continue
    return links


def _section(store: Path, event_id: str, records: Rows) -> bytes:
    traces = []
    for record in records:
        if (motion := load_motion(store, record, vertical=False)) is None:
            continue
        first_s = max(record["p_s"] - _BEFORE_S - record["start_s"], 0)
        step = round(_STEP_S * motion.sampling_hz)
        gal = motion.gal[0][
            round(first_s * motion.sampling_hz) : max(
                round((record["s_s"] + _AFTER_S - record["start_s"]) * motion.sampling_hz), 0
            )
        ]
        if len(gal) < step:
            continue
        steps = (gal - gal.mean())[: len(gal) // step * step].reshape(-1, step)
        extremes = np.column_stack([steps.max(axis=1), steps.min(axis=1)]).ravel()
        since_origin = {name: round(record[name] - record["origin_s"], 2) for name in ("p_s", "s_s")}
        traces.append(
            since_origin
            | {
                "station": record["station"],
                "distance_km": round(record["distance_km"]),
                "first_s": round(record["start_s"] + first_s - record["origin_s"], 2),
                "step_s": step / motion.sampling_hz / 2,
                "percent": np.round(99 * extremes / max(np.abs(extremes).max(), 1e-30)).astype(int).tolist(),
            }
        )
    return _script(event_id, traces)
