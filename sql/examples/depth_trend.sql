-- Does the crustal depth trend survive other assumptions?
SELECT assumption, slope_mpa_per_km, low_mpa_per_km, high_mpa_per_km, slope_log10_per_km, n_events
FROM depth_trends
WHERE population = 'crustal'
    AND run_id = (SELECT max(run_id) FROM runs WHERE job = 'nightly' AND status = 'succeeded')
ORDER BY assumption;
