-- One row for each run of a stress-field job and event, at the nearest node that used it.
SELECT
    run_id,
    event_id,
    misfit_deg,  -- The least rotation that makes its slip follow the node's stress
    fault_plane,  -- Which nodal plane fits better: 1 or 2, as in events
    latitude AS node_latitude,  -- The node's latitude
    longitude AS node_longitude,  -- The node's longitude
    node_distance_km,  -- Epicentral distance to the node
    regime,
    regime_share,
    stress_ratio,
    shmax_azimuth_deg,
    shmax_range_deg
FROM (
    SELECT *, unnest(event_ids) AS event_id, unnest(distances_km) AS node_distance_km,
        unnest(misfits_deg) AS misfit_deg, unnest(fault_planes) AS fault_plane
    FROM store.run_stress_nodes
)
QUALIFY row_number() OVER (PARTITION BY run_id, event_id ORDER BY node_distance_km, latitude, longitude) = 1
