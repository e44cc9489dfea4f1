-- One row for each run of a stress-field job and node of its grid.
SELECT
    run_id,
    latitude,
    longitude,
    sigma1.azimuth_deg AS sigma1_azimuth_deg,  -- Of the most compressive axis, clockwise from north
    sigma1.plunge_deg AS sigma1_plunge_deg,  -- Its plunge
    sigma1.range_deg AS sigma1_range_deg,  -- How far it strays within the 95 % region
    sigma2.azimuth_deg AS sigma2_azimuth_deg,  -- Of the middle axis
    sigma2.plunge_deg AS sigma2_plunge_deg,  -- Its plunge
    sigma3.azimuth_deg AS sigma3_azimuth_deg,  -- Of the least compressive axis
    sigma3.plunge_deg AS sigma3_plunge_deg,  -- Its plunge
    sigma3.range_deg AS sigma3_range_deg,  -- How far it strays within the 95 % region
    stress_ratio,  -- R = (s1 - s2) / (s1 - s3)
    stress_ratio_low,  -- Its least value in the 95 % region
    stress_ratio_high,  -- Its greatest
    shmax_azimuth_deg,  -- Direction of the greatest horizontal compression
    shmax_range_deg,  -- How far it strays within the 95 % region; at 90 it could be any direction
    regime,  -- normal, strike_slip or reverse, by which axis is steepest
    regime_share,  -- The share of the stresses in the 95 % region that have this regime
    shear_share,  -- Median shear on the chosen planes over the greatest; under about 0.3 the fit is an artefact
    mean_misfit_deg,  -- Mean of the events' misfits; a large one suggests more than one stress
    len(event_ids) AS n_events,
    list_max(distances_km) AS radius_km,  -- Distance to the furthest of them
    recomputed  -- False if its mechanisms were those of a node in the job's previous run
FROM store.run_stress_nodes
