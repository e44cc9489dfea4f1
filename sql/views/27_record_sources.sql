-- One row for each run of a single-record job and selected record, with no correction for path or site.
SELECT
    run_id,
    event_id,
    station,
    p_corner_hz,  -- Corner of the P spectrum on the vertical; NULL if the usable band does not show it
    p_m0_nm,  -- Moment from its plateau
    s_corner_hz,  -- Corner of the S spectrum on the horizontals; NULL likewise
    s_m0_nm,  -- Moment from its plateau
    radius_km,  -- Mean of Madariaga's (1976) radii from P and S
    madariaga_mpa  -- Stress drop from that radius and the S moment
FROM store.run_record_sources
